"""A processor that a technician sets and reads at its own display."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from polbench.instruments.errors import Unsupported
from polbench.instruments.identity import Identity
from polbench.instruments.manual.typing_in import Quantity, read_typed
from polbench.instruments.person import Ask, Prompt
from polbench.instruments.processors.role import Capabilities, ProcessorSettings, Rays

SETTING_LABELS = {
    "mode": "the polarization mode",
    "prf_hz": "the PRF in Hz",
    "samples": "the samples per ray",
    "window": "the window",
    "clutter_filter": "the clutter filter",
    "ccor_threshold_db": "the CCOR threshold in dB",
    "noise_threshold_db": "the noise threshold in dB",
    "sqi_threshold": "the SQI threshold (0 to 1)",
    "zdr_offset_db": "the offset added to ZDR in dB",
    "ldr_offset_db": "the offset added to LDR in dB",
    "phase_h_offset_deg": "the offset added to the H phase in degrees",
    "phase_v_offset_deg": "the offset added to the V phase in degrees",
}
QUANTITIES = {
    "z_dbz": Quantity("Z", "dBZ", -150, 150),
    "z_uncorrected_dbz": Quantity("uncorrected Z", "dBZ", -150, 150),
    "z_v_dbz": Quantity("Z of the V channel", "dBZ", -150, 150),
    "velocity_m_s": Quantity("velocity", "m/s", -500, 500),
    "width_m_s": Quantity("spectrum width", "m/s", 0, 500),
    "zdr_db": Quantity("ZDR", "dB", -100, 100),
    "phidp_deg": Quantity("PhiDP", "deg", -360, 360),
    "rhohv": Quantity("rhoHV", "", 0, 1.1),
    "ldr_db": Quantity("LDR", "dB", -100, 100),
    "phase_h_deg": Quantity("the H phase", "deg", -360, 360),
    "phase_v_deg": Quantity("the V phase", "deg", -360, 360),
    "burst_dbm": Quantity("the burst power", "dBm", -150, 50),
    "power_h_dbm": Quantity("the H power", "dBm", -150, 50),
    "power_v_dbm": Quantity("the V power", "dBm", -150, 50),
}
PRF = Quantity("the PRF that it shows", "Hz", 50, 30000)
_NOT_USUAL = ("z_v_dbz", "burst_dbm", "power_h_dbm", "power_v_dbm")
_USUAL_DISPLAY = {moment: 0.01 for moment in QUANTITIES if moment not in _NOT_USUAL}
_CAVEAT = "The scatter of typed moments is not known, and is not in their uncertainty."


class ManualProcessor:
    """Settings are told with the next reading, and only those that have changed by then."""

    original = ProcessorSettings()  # Only the technician's notes have it.

    def __init__(
        self, ask: Ask, model: str, display: Mapping[str, float] | None, phidp_period_deg: float
    ) -> None:
        self._ask = ask
        self.identity = Identity("", model)
        self.capabilities = Capabilities(
            display or _USUAL_DISPLAY,
            phidp_period_deg=phidp_period_deg,
            caveats=[_CAVEAT],
            most_rays=1,
        )
        self.found: dict[str, Any] = {}
        self._told: dict[str, Any] = {}
        self._wanted: dict[str, Any] = {}
        self._prf_hz = 0.0

    def configure(self, settings: ProcessorSettings) -> ProcessorSettings:
        usual = asdict(ProcessorSettings())
        for name, value in asdict(settings).items():
            if name not in SETTING_LABELS and value != usual[name]:
                raise Unsupported(f"a manual processor is not asked to set {name}")
        self._wanted = {
            name: round(value, 2) if "offset" in name else value
            for name, value in asdict(settings).items()
            if name in SETTING_LABELS
        }
        if self._told.get("prf_hz") != settings.prf_hz:
            self._prf_hz = read_typed(self._ask, self._instructions(), PRF)
            self._prf_hz = self._prf_hz if self._prf_hz > 0 else settings.prf_hz
        return replace(settings, **{**self._wanted, "prf_hz": self._prf_hz})

    def read(self, moments: Sequence[str], range_km: float, count: int) -> Rays:
        steps = [*self._instructions(), f"Let the display settle, and read it at {range_km:g} km."]
        values = {}
        for moment in moments:
            values[moment] = np.array([read_typed(self._ask, steps, QUANTITIES[moment])])
            steps = []
        return Rays(range_km, values)

    def restore(self, keep: Mapping[str, float]) -> None:
        if self._told:
            steps = [_instruction(name, round(value, 2)) for name, value in keep.items()]
            put_back = "Put the processor's settings back as you wrote them down."
            self._ask(Prompt("setting", [put_back, *steps]))
            self._told = {}

    def close(self) -> None:
        pass

    def _instructions(self) -> list[str]:
        first = [] if self._told else ["Write the processor's present settings down."]
        changed = {name: v for name, v in self._wanted.items() if self._told.get(name) != v}
        self._told = dict(self._wanted)
        return first + [_instruction(name, value) for name, value in changed.items()]


def _instruction(name: str, value: Any) -> str:
    text = f"{value + 0:g}" if isinstance(value, float) else value
    return f"On the processor, set {SETTING_LABELS[name]} to {text}."
