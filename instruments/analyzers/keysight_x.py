"""Keysight X-series signal analyzers (N9000 to N9040)."""

from polbench.instruments.analyzers.swept import ScpiAnalyzer


class KeysightXSeries(ScpiAnalyzer):
    attenuator = ":SENS:POW:ATT"
    reference_level = ":DISP:WIND:TRAC:Y:RLEV"
    stall_s = 30.0  # a self-alignment

    def _preset(self) -> None:
        self._scpi.begin()
        self._scpi.send(":INST:SEL SA", "*RST", ":INIT:CONT OFF", extra_s=self.stall_s)
        self._scpi.send(":UNIT:POW DBM", ":SENS:DET:TRAC POS", ":FORM ASC")
