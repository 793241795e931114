"""Rohde & Schwarz NRP power sensors."""

from polbench.instruments.links.scpi import number
from polbench.instruments.meters.watts import WattMeter

_MEASURING = 16
_READING_S = 0.05  # two apertures of 20 ms, and the chopper's pause
_ZERO_S = 30.0


class RohdeNrp(WattMeter):
    def reset(self) -> None:
        self._scpi.begin()
        self._scpi.send("*RST", "INIT:CONT OFF", 'SENS:FUNC "POW:AVG"', extra_s=2.0)
        self._scpi.offer("UNIT:POW W")  # The older sensors know no other unit, nor this command.
        self._scpi.send(
            "SENS:AVER:COUN:AUTO OFF",
            "SENS:AVER:STAT ON",
            "SENS:AVER:TCON REP",  # A moving average would mix in the level before.
        )
        self.tune(50e6, 4)

    def tune(self, frequency_hz: float, averages: int) -> None:
        self._scpi.send(f"SENS:FREQ {number(frequency_hz)}", f"SENS:AVER:COUN {averages}")
        self._reading_s = 2 * averages * _READING_S

    def zero(self) -> None:
        self._scpi.send("CAL:ZERO:AUTO ONCE", extra_s=_ZERO_S)

    def _read_w(self) -> float:
        self._scpi.send("INIT:IMM", extra_s=self._reading_s)
        for _ in self._scpi.polls("reading", self._reading_s):  # in case *OPC? did not wait
            if not int(self._scpi.read_number("STAT:OPER:COND?")) & _MEASURING:
                break
        reply, entry = self._scpi.ask("FETCH?", "SYST:ERR?")
        self._scpi.confirm("FETCH?", entry)
        return self._scpi.parse_number("FETCH?", reply.partition(",")[0])
