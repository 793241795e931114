"""Rohde & Schwarz NRP18S. It answers in watts, which can be negative near its noise floor."""

import math

from polbench.instruments.identity import SIMULATED_SERIAL
from polbench.instruments.simulated.dialects import parser
from polbench.instruments.simulated.dialects.meters.power_meter import SimulatedMeter
from polbench.instruments.simulated.dialects.parser import HERTZ, ScpiError
from polbench.instruments.simulated.physics.world import World

_READING_S = 0.04


class SimulatedNrp(SimulatedMeter):
    identity = f"ROHDE&SCHWARZ,NRP18S,{SIMULATED_SERIAL},02.40"
    zero_s = 4.0
    real_format = ".6E"
    integer_format = "d"
    no_error = '0,"No error"'

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._done_s = 0.0
        self.add_word("UNIT:POWer", "unit", "W", "DBM")
        self.add_word("INITiate:CONTinuous", "continuous", "OFF", "0")
        self.add_number("[SENSe[1]:]FREQuency", "frequency_hz", 1e9, (10e6, 18e9), HERTZ)
        self.add_number("[SENSe[1]:]AVERage:COUNt", "averages", 4, (1, 65536), rounding=round)
        self.add_switch("[SENSe[1]:]AVERage:COUNt:AUTO", "automatic", True)
        self.add_switch("[SENSe[1]:]AVERage[:STATe]", "averaging", True)
        self.add_word("[SENSe[1]:]AVERage:TCONtrol", "control", "REPeat", "MOVing")
        self.on("[SENSe[1]:]FUNCtion", self._set_function)
        self.on("INITiate[:IMMediate]", self._measure)
        self.on("STATus:OPERation:CONDition?", lambda: "16" if world.now_s < self._done_s else "0")
        self.on("FETCh[1]?", self._fetch)

    def _set_function(self, text: str) -> None:
        parser.parse_word(parser.parse_string(text), "POWer:AVG")

    def _measure(self) -> None:
        averages = self.state["averages"] if self.state["averaging"] else 1
        self._reading_mw = self._sensor.read_mw(averages)
        self._done_s = self.dwell(averages * _READING_S)

    def _fetch(self) -> str:
        if self._reading_mw is None:
            raise ScpiError(-230, "Data corrupt or stale")
        self.finish()
        if self.state["unit"] == "W":
            return self.measured(self._reading_mw / 1000)
        return self.measured(10 * math.log10(self._reading_mw) if self._reading_mw > 0 else -9.9e37)
