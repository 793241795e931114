"""Tektronix AFG31102: a bare phase is in radians, and there is no `APPL` and no lock query."""

import math
from collections.abc import Mapping

from polbench.instruments.identity import SIMULATED_SERIAL
from polbench.instruments.simulated.dialects.generators.sine_generator import SelectsReference
from polbench.instruments.simulated.physics.world import World

_CEILINGS_VPP = {60e6: 10.0, math.inf: 8.0}
_MODES = ("AM", "PM", "FSKey", "PWM", "BURSt")


class SimulatedAfg(SelectsReference):
    identity = f"TEKTRONIX,AFG31102,{SIMULATED_SERIAL},SCPI:99.0 FV:1.0"
    real_format = ".10E"
    integer_format = "d"
    no_error = '0,"No error"'
    frequency_hz = (1e-6, 100e6)
    highest_vpp = _CEILINGS_VPP
    phase_deg = (-180.0, 180.0)
    phase_digits = 2

    def __init__(self, world: World, roles: Mapping[int, str]) -> None:
        super().__init__(world, roles)
        for n, channel in enumerate(self.channels, start=1):
            channel.add_load("IMPedance")
            self.add_word(f"{channel.source}FREQuency:MODE", f"frequency_mode{n}", "CW", "FIXed")
        self.add_idle_modes(*(f"{{source}}{mode}:STATe" for mode in _MODES))
        self.add_idle_modes("{source}FREQuency:CONCurrent", "{source}VOLTage:CONCurrent")
        self.add_reference("[SOURce:]ROSCillator:SOURce")

    def degrees_per_unit(self) -> float:
        return math.degrees(1)
