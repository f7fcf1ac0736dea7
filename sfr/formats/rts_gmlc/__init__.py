"""The source data of RTS-GMLC (Barrows et al., 2019), with its day-ahead series."""

from sfr.formats.rts_gmlc.reader import read_rts_gmlc

__all__ = ["read_rts_gmlc"]
