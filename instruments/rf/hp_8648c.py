"""HP 8648C, with its rear switch at SCPI."""

from polbench.instruments.errors import BenchError
from polbench.instruments.rf.scpi_rf import ScpiRfGenerator

_REVERSE_POWER = 1
_WEAKER_ABOVE_HZ = 2500e6


class Hp8648C(ScpiRfGenerator):
    _FREQUENCY = "FREQ:CW"
    _LEVEL = "POW:AMPL"
    _LEVEL_STEP_DB = 0.1
    _PLAIN_CW = ("POW:REF:STAT OFF", "FREQ:REF:STAT OFF", "POW:ATT:AUTO ON")

    def set_frequency(self, frequency_hz: float) -> float:
        held_hz = super().set_frequency(frequency_hz)
        self.max_level_dbm = 10.0 if held_hz > _WEAKER_ABOVE_HZ else 13.0
        return held_hz

    def set_output(self, on: bool) -> None:
        super().set_output(on)
        if on and int(self._scpi.read_number("STAT:QUES:POW:COND?")) & _REVERSE_POWER:
            raise BenchError(
                f"{self._scpi.link} has tripped on reverse power. "
                "Make sure that the radar's transmitter is off."
            )

    def _read_limits(self) -> None:
        # From the data sheet: it is not known to answer MIN and MAX.
        self._max_frequency_hz, self.min_level_dbm, self.max_level_dbm = 3200e6, -136.0, 13.0
