"""Rohde & Schwarz SMB100A and SMB100B."""

import math

from polbench.instruments.errors import BenchError
from polbench.instruments.finding import Finding
from polbench.instruments.rf.scpi_rf import ScpiRfGenerator


class RsSmb(ScpiRfGenerator):
    _FREQUENCY = "SOUR:FREQ:CW"
    _LEVEL = "SOUR:POW:POW"  # The level at the connector; SOUR:POW would include an offset.
    _PLAIN_CW = ("OUTP:AMOD AUTO",)
    _limit_dbm = math.inf

    def set_level(self, level_dbm: float) -> float:
        if round(level_dbm, 2) > self._limit_dbm:
            raise BenchError(
                f"{self._scpi.link} has its level limit at {self._limit_dbm:g} dBm, below the "
                f"{level_dbm:g} dBm needed. If that level is safe, raise Limit in its Level menu."
            )
        return super().set_level(level_dbm)

    def _read_limits(self) -> None:
        """The limit survives a reset and does not show in the level. It may protect something."""
        super()._read_limits()
        self._limit_dbm = self._scpi.read_number("SOUR:POW:LIM?")

    def examine(self) -> list[Finding]:
        if self._limit_dbm >= self.max_level_dbm:
            return super().examine()
        text = f"Its level limit is set to {self._limit_dbm:g} dBm. A run that needs more stops."
        return [*super().examine(), Finding("warning", text)]
