"""Keysight MXG, EXG and the E8257D."""

from polbench.instruments.rf.scpi_rf import ScpiRfGenerator


class KeysightMxg(ScpiRfGenerator):
    _FREQUENCY = "SOUR:FREQ"
    _LEVEL = "SOUR:POW"
    _PLAIN_CW = ("OUTP:MOD OFF", "POW:ALC ON")
