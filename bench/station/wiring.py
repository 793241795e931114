"""Where each cable that moves is plugged in, and asking someone to move it.

`h` and `v` are the IF amplifiers' outputs. `rf_h` and `rf_v` are the arms of the RF splitter.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from polbench.instruments.person import Prompt

USUAL = {"h": "processor", "v": "processor"}
USUAL_ARMS = {"rf_h": "coupler_h", "rf_v": "coupler_v"}


@dataclass(frozen=True)
class CableMove:
    before: Mapping[str, str]
    after: Mapping[str, str]

    @property
    def steps(self) -> list[str]:
        return [self._step(cable) for cable in self._moved]

    @property
    def moves_arms(self) -> bool:
        return any(cable in USUAL_ARMS for cable in self._moved)

    @property
    def prompt(self) -> Prompt:
        """It names both cables of a pair if either moves."""
        shown = [c for pair in (USUAL, USUAL_ARMS) if pair.keys() & self._moved for c in pair]
        cables = {cable: (self.before[cable], self.after[cable]) for cable in shown}
        caution = " The transmitter must be off too." if self.moves_arms else ""
        return Prompt("cables", [f"The generators are off.{caution}", *self.steps], cables=cables)

    @property
    def _moved(self) -> list[str]:
        return [cable for cable, place in self.after.items() if place != self.before[cable]]

    def _step(self, cable: str) -> str:
        side, before, after = cable[-1].upper(), self.before[cable], self.after[cable]
        is_arm = cable in USUAL_ARMS
        name = f"the RF splitter's {side} arm" if is_arm else f"the {side} IF amplifier's output"
        step = f"Move {name} from {_place(side, before)} to {_place(side, after)}"
        if after == "load" and not is_arm:
            return f"{step}, and put another on the processor's {side} input."
        return f"{step}."


def _place(side: str, destination: str) -> str:
    return {
        "processor": f"the processor's {side} input",
        "meter": "the power meter's sensor",
        "analyzer": "the analyzer's input",
        "load": "a 50 ohm load",
        "coupler_h": "the H coupler",
        "coupler_v": "the V coupler",
        "antenna_h": "the antenna's H port",
        "antenna_v": "the antenna's V port",
    }[destination]
