"""HP 8648C, Keysight N5182A and R&S SMB100A. Each drives the bench's one RF oscillator."""

from polbench.instruments.identity import SIMULATED_SERIAL
from polbench.instruments.simulated.dialects import parser
from polbench.instruments.simulated.dialects.device import ScpiDevice
from polbench.instruments.simulated.dialects.parser import HERTZ
from polbench.instruments.simulated.floor import Setting, Shaping
from polbench.instruments.simulated.physics.world import World
from polbench.instruments.units import dbm_to_vpp

_DBM = {"DBM": 1.0}


class _RfGenerator(ScpiDevice):
    _SETTLING_S: float
    _limit_dbm = 30.0  # Only the SMB lets it be set. A reset leaves it alone.

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.add_switch("OUTPut[:STATe]", "on", False, self._apply)

    def reset(self) -> None:
        super().reset()
        self._apply()

    def shaping(self) -> Shaping:
        return {
            key: Setting(self.state[key], self._SETTLING_S, key == "on" or self.state["on"])
            for key in ("on", "hz", "dbm")
        }

    def _add_frequency(self, preset_hz: float, highest_hz: float, digits: int) -> None:
        header, limits = "[SOURce:]FREQuency[:CW]", (9e3, highest_hz)
        self.add_number(
            header, "hz", preset_hz, limits, HERTZ, lambda hz: round(hz, digits), self._apply
        )

    def _add_level(
        self, header: str, preset_dbm: float, limits: tuple[float, float], digits: int
    ) -> None:
        self.add_number(
            header, "dbm", preset_dbm, limits, _DBM, lambda dbm: round(dbm, digits), self._apply
        )

    def _apply(self) -> None:
        self.world.oscillators["rf"].change(
            self.work(self._SETTLING_S),
            on=self.state["on"],
            frequency_hz=self.state["hz"],
            level_vpp=dbm_to_vpp(min(self.state["dbm"], self._limit_dbm)),
        )


class Simulated8648C(_RfGenerator):
    identity = f"Hewlett-Packard, 8648C, {SIMULATED_SERIAL}, B.04.08"
    _SETTLING_S = 0.1

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._add_frequency(100e6, 3200e6, -1)
        self._add_level("[SOURce:]POWer[:AMPLitude]", -136.0, (-136, 13), 1)
        self.add_switch("POWer:ATTenuation:AUTO", "attenuator", True)
        self.add_switch("POWer:REFerence:STATe", "relative_level", False)
        self.add_switch("FREQuency:REFerence:STATe", "relative_frequency", False)
        self.on("STATus:QUEStionable:POWer:CONDition?", self._power_condition)

    def real(self, value: float) -> str:
        mantissa, exponent = f"{value:+.14E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"

    def _power_condition(self) -> str:
        tripped = self.world.faults.has("reverse-power")
        beyond_specification = self.state["hz"] > 2500e6 and self.state["dbm"] > 10
        return f"{tripped + 2 * beyond_specification:+d}"

    def _next_error(self) -> str:
        return super()._next_error().replace('"No error"', '"No error; "')


class SimulatedMxg(_RfGenerator):
    identity = f"Agilent Technologies, N5182A, {SIMULATED_SERIAL}, A.01.86"
    real_format = "+.13E"
    _SETTLING_S = 0.005

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._add_frequency(6e9, 6e9, 2)
        self._add_level("[SOURce:]POWer[:LEVel][:IMMediate][:AMPLitude]", -110.0, (-144, 19), 2)
        self.add_switch("OUTPut:MODulation[:STATe]", "modulation", True)
        self.add_switch("[SOURce:]POWer:ALC[:STATe]", "alc", True)


class SimulatedSmb(_RfGenerator):
    identity = f"Rohde&Schwarz,SMB100A,{SIMULATED_SERIAL},3.1.19.15-3.20.390.24"
    real_format = ".15g"
    _SETTLING_S = 0.003

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._add_frequency(1e9, 6e9, 3)
        self._add_level("[SOURce:]POWer:POWer", -30.0, (-145, 18), 2)
        self.add_number("[SOURce:]POWer:OFFSet", "offset_db", 0.0, (-100, 100), {"DB": 1.0})
        self.add_word("OUTPut:AMODe", "attenuator", "AUTO", "FIXed")
        self.on("[SOURce:]POWer:LIMit[:AMPLitude]", self._set_limit)
        self.on("[SOURce:]POWer:LIMit[:AMPLitude]?", lambda: self.real(self._limit_dbm))
        with_offset = "[SOURce:]POWer[:LEVel][:IMMediate][:AMPLitude]"
        self.on(with_offset, self._set_with_offset)
        self.on(f"{with_offset}?", lambda: self.real(self.state["dbm"] + self.state["offset_db"]))

    def _set_limit(self, text: str) -> None:
        self._limit_dbm = self.clip(text, (-145, 30), _DBM)
        self._apply()

    def _set_with_offset(self, text: str) -> None:
        level_dbm = parser.parse_number(text, _DBM) - self.state["offset_db"]
        self.state["dbm"] = round(self.within(level_dbm, (-145, 18)), 2)
        self._apply()

    def _next_error(self) -> str:
        return super()._next_error().removeprefix("+")


RF_DIALECTS = {"hp-8648c": Simulated8648C, "keysight-mxg": SimulatedMxg, "rs-smb": SimulatedSmb}
