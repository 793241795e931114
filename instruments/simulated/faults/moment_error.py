"""A fault of no particular cause: one moment is wrong, in some shape, under some conditions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from polbench.instruments.processors.role import MOMENT_UNITS
from polbench.instruments.units import Floats

MOMENT_ERROR = "moment-error"
SYNTAX = "MOMENT:SHAPE:SIZE[:FACTOR[:AT[:ONLY]]]"
SHAPES = ("slope", "step", "ripple")
RAY_SHAPES = ("wild", "alternating")
# Each factor goes from 0 to 1 between these. Samples are counted in octaves.
SPANS = {
    "level": (-40.0, 0.0),
    "difference": (-8.0, 8.0),
    "velocity": (-16.0, 16.0),
    "phidp": (-180.0, 180.0),
    "range": (0.0, 200.0),
    "prf": (590.0, 1180.0),
    "samples": (4.0, 7.0),
    "window": (0.0, 3.0),
    "filter": (0.0, 1.0),
    "mode": (0.0, 2.0),
}
_WILD_SHARE = 0.03
_CYCLES = 2


@dataclass(frozen=True)
class MomentError:
    """`at` is where a step lies, or where a ripple begins. `only` names a second factor, in whose
    upper half the error acts; with a minus sign, in its lower half.
    """

    moment: str
    shape: str
    size: float
    factor: str = "level"
    at: float = 0.5
    only: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = text.split(":")
        try:
            moment, shape, size, factor, at, only = parts + ["level", "0.5", ""][len(parts) - 3 :]
            error = cls(moment, shape, float(size), factor, float(at), only)
        except ValueError:
            error = None
        if not (
            error
            and error.moment in MOMENT_UNITS
            and error.shape in SHAPES + RAY_SHAPES
            and {error.factor, error.only.removeprefix("-") or "level"} <= SPANS.keys()
            and math.isfinite(error.size + error.at)
        ):
            raise ValueError(
                f"{MOMENT_ERROR} needs {SYNTAX}, such as zdr_db:slope:0.8:range. Shapes are "
                f"{', '.join(SHAPES + RAY_SHAPES)}; factors are {', '.join(SPANS)}"
            )
        return error

    def of_rays(
        self, conditions: Mapping[str, Floats | float], numbers: Floats, rng: np.random.Generator
    ) -> Floats:
        """A condition that does not apply, such as ΦDP with one tone, is NaN and has no effect."""

        def share(factor: str) -> Floats:
            low, high = SPANS[factor]
            return np.clip((conditions[factor] - low) / (high - low) + 0 * numbers, 0, 1)

        x = share(self.factor)
        if self.shape == "wild":
            shape = rng.random(numbers.size) < _WILD_SHARE
        else:
            shape = {
                "slope": 2 * x - 1,
                "step": x > self.at,
                "ripple": np.sin(2 * np.pi * (_CYCLES * x + self.at)),
                "alternating": numbers % 2,
            }[self.shape]
        if self.only:
            # A little off the middle, where the start state has its level, velocity and mode.
            shape = shape * (
                (share(self.only.removeprefix("-")) > 0.45) != self.only.startswith("-")
            )
        return np.asarray(np.nan_to_num(self.size * shape))
