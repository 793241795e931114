"""Rigol DG4162: replies of 7 digits, phase from 0 to 360, and a load that starts open."""

import math
from collections.abc import Mapping

from polbench.instruments.identity import SIMULATED_SERIAL
from polbench.instruments.simulated.dialects.generators.sine_generator import (
    OPEN_LOAD_OHM,
    SelectsReference,
)
from polbench.instruments.simulated.physics.world import World

_CEILINGS_VPP = {20e6: 10.0, 70e6: 5.0, 120e6: 2.5, math.inf: 1.0}


class SimulatedDg4000(SelectsReference):
    identity = f"Rigol Technologies,DG4162,{SIMULATED_SERIAL},00.01.09"
    real_format = ".6E"
    integer_format = "d"
    no_error = '0,"No error"'
    switch_replies = ("OFF", "ON")
    chains = False
    frequency_hz = (1e-6, 160e6)
    highest_vpp = _CEILINGS_VPP
    phase_deg = (0.0, 360.0)
    fm = "MOD:FM"
    fm_switch = "MOD[:STATe]"

    def __init__(self, world: World, roles: Mapping[int, str]) -> None:
        super().__init__(world, roles)
        for n, channel in enumerate(self.channels, start=1):
            channel.add_load("IMPedance")
            channel.add_load("LOAD")
            channel.load_ohm = OPEN_LOAD_OHM
            self.add_word(f"{channel.source}MOD:TYPe", f"modulation{n}", "FM")
        self.add_idle_modes("{source}SWEep:STATe", "{source}BURSt:STATe", "{output}:NOISe:STATe")
        self.add_word("COUPling:STATe", "coupling", "OFF", "0")
        self.add_reference("SYSTem:ROSCillator:SOURce")

    def reset(self) -> None:
        super().reset()
        for channel in self.channels:
            channel.load_ohm = OPEN_LOAD_OHM
