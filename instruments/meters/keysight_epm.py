"""Keysight EPM power meters (E4418B, E4419B, N1913A, N1914A), sensor on channel A."""

from polbench.instruments.links.scpi import number
from polbench.instruments.meters.watts import WattMeter

_READINGS_PER_S = 20
_ZERO_S = 60.0
_ADVICE = {-231: "Check the sensor's range, and calibrate it on the meter's 1 mW reference."}


class KeysightEpm(WattMeter):
    advice = _ADVICE

    def reset(self) -> None:
        self._scpi.begin()
        self._scpi.send("*RST", "UNIT1:POW W", "INIT1:CONT OFF", extra_s=2.0)
        self._scpi.send("TRIG1:SOUR IMM", "TRIG1:DEL:AUTO ON")
        self.tune(50e6, 4)  # Automatic averaging takes 13 s with no signal.

    def tune(self, frequency_hz: float, averages: int) -> None:
        self._scpi.send(f"SENS1:FREQ {number(frequency_hz)}", f"SENS1:AVER:COUN {averages}")
        self._reading_s = 2 * averages / _READINGS_PER_S

    def zero(self) -> None:
        self._scpi.send("CAL1:ZERO:AUTO ONCE", extra_s=_ZERO_S)

    def _read_w(self) -> float:
        # Not MEAS?, which would switch automatic averaging back on.
        reply, entry = self._scpi.ask("READ1?", "SYST:ERR?", extra_s=self._reading_s)
        self._scpi.confirm("READ1?", entry)
        return self._scpi.parse_number("READ1?", reply)
