"""Rohde & Schwarz SMB100A and SMB100B."""

from polbench.instruments.rf.scpi_rf import ScpiRfGenerator


class RsSmb(ScpiRfGenerator):
    _FREQUENCY = "SOUR:FREQ:CW"
    _LEVEL = "SOUR:POW:POW"  # The level at the connector; SOUR:POW would include an offset.
    _PLAIN_CW = ("OUTP:AMOD AUTO",)
