"""Keysight MXG (N5181, N5182 and N5183)."""

from polbench.instruments.rf.scpi_rf import ScpiRfGenerator


class KeysightMxg(ScpiRfGenerator):
    _FREQUENCY = "SOUR:FREQ"
    _LEVEL = "SOUR:POW"
    _PLAIN_CW = ("OUTP:MOD OFF", "POW:ALC ON")
