"""Tektronix AFG3000C and AFG31000. Phase reads back in radians, and lock cannot be asked."""

import math
import re

from polbench.instruments.finding import Finding
from polbench.instruments.generators.role import Reference
from polbench.instruments.generators.sine import Headers, SineGenerator
from polbench.instruments.links.link import Link
from polbench.instruments.links.scpi import Manners, number
from polbench.instruments.units import wrap


class TektronixAfg(SineGenerator):
    headers = Headers(
        frequency="SOUR{n}:FREQ:FIX",
        level="SOUR{n}:VOLT:AMPL",
        unit="SOUR{n}:VOLT:UNIT",
        phase="SOUR{n}:PHAS:ADJ",
        output="OUTP{n}:STAT",
        fm="SOUR{n}:FM",
        fm_state="SOUR{n}:FM:STAT",
        set_up=(
            "OUTP{n}:IMP 50",
            "SOUR{n}:FUNC:SHAP SIN",
            "SOUR{n}:VOLT:OFFS 0",
            "SOUR{n}:VOLT:UNIT DBM",
        ),
        fm_set_up=("SOUR{n}:FM:SOUR INT", "SOUR{n}:FM:INT:FUNC SIN"),
        plain=(
            *(f"SOUR{{n}}:{mode}:STAT OFF" for mode in ("AM", "PM", "FSK", "PWM", "BURS")),
            'SOUR{n}:COMB:FEED ""',  # It adds noise or an outside signal.
            "SOUR{n}:FREQ:MODE CW",
            "SOUR{n}:FREQ:CONC OFF",
            "SOUR{n}:VOLT:CONC OFF",
            "OUTP{n}:POL NORM",
        ),
    )

    def __init__(self, link: Link, channel: int | None = None, reference: str = "external") -> None:
        super().__init__(link, channel, reference)
        if re.fullmatch(r"AFG3\d{3}C?", self._model):  # 50 or 20 mVpp, where the AFG31000 has 1
            self.min_level_dbm = -22.0 if self._model.startswith("AFG325") else -29.9

    def _channels(self) -> int:
        return 1 if self._model.rstrip("C").endswith("1") else 2

    def _manners(self) -> Manners:
        return Manners(error_queries=("*ESR?", "SYST:ERR?"))  # The first releases the events.

    def _angle(self, phase_deg: float) -> str:
        return f"{number(round(wrap(phase_deg), 3))}DEG"

    def _degrees(self, reply: float) -> float:
        return math.degrees(reply)

    def _select_reference(self, external: bool) -> None:
        self._scpi.send(f"SOUR:ROSC:SOUR {'EXT' if external else 'INT'}", extra_s=2.0)

    def _read_reference(self) -> Reference:
        external = self._scpi.ask("SOUR:ROSC:SOUR?")[0].upper().startswith("EXT")
        return Reference(external, locked=True, lost_lock=False, sensed=not external)

    def _examine_model(self) -> list[Finding]:
        if self.min_level_dbm > SineGenerator.min_level_dbm:
            text = (
                f"A {self._model} goes no lower than {self.min_level_dbm:g} dBm. For lower levels "
                "fit an attenuator after it, and add that to its `path_loss_db`."
            )
            return [Finding("warning", text)]
        return []
