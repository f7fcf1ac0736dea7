"""PSS/E: a `.raw` power flow, with the machines and governors of its `.dyr` file."""

from sfr.formats.psse.reader import read_psse

__all__ = ["read_psse"]
