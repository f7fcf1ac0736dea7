"""A network that PyPSA wrote with `export_to_csv_folder`."""

from sfr.formats.pypsa.reader import read_pypsa

__all__ = ["read_pypsa"]
