"""Keeps count of irregular rays, and learns the step in which each moment really comes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polbench.bench.measurement.rays import MOMENTS, Irregular
from polbench.instruments.units import Floats

_TO_CONFIRM = 64  # rays, from which the noise is known well enough to call one wild
_FEWEST_TO_CONFIRM = 32
_FEWEST_VALUES = 5
_MOST_VALUES = 4096


class Tally(NamedTuple):
    moment: str
    kind: str
    rays: int
    of: int
    largest: float  # NaN for missing rays
    repeated: bool  # One alone in a whole run may be a spark on the bench.

    @property
    def name(self) -> str:
        return f"{self.kind} rays of {MOMENTS[self.moment].label}"


class RayWatch:
    def __init__(self) -> None:
        self._in_run: Counter[str] = Counter()
        self._rays: Counter[str] = Counter()
        self._found: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
        self._values: defaultdict[str, set[float]] = defaultdict(set)

    def begin_procedure(self) -> None:
        self._rays.clear()
        self._found.clear()

    def rays_wanted(self, moment: str, found: Sequence[Irregular], count: int, most: int) -> int:
        """The first irregular ray of a run is worth a long look for a second."""
        if any(item.sizes.size == 0 for item in found):  # Too few were left to tell.
            return _TO_CONFIRM
        if not found or self._in_run[moment] > 1:
            return 0
        alone = self._in_run[moment] + sum(item.sizes.size for item in found) == 1
        return most if alone and count >= _TO_CONFIRM else _TO_CONFIRM

    def count(self, moment: str, found: Sequence[Irregular], rays: int) -> None:
        self._rays[moment] += rays
        for item in found:
            if rays >= _FEWEST_TO_CONFIRM or self._in_run[moment] > 1 or item.kind == "missing":
                self._in_run[moment] += item.sizes.size
                self._found[moment, item.kind] += item.sizes.tolist()

    def tallies(self) -> list[Tally]:
        """Of the present procedure."""
        tallies = []
        for (moment, kind), sizes in self._found.items():
            step = self.step_seen(moment)
            if beyond := [size for size in sizes if not size <= 1.5 * step]:
                rays, repeated = self._rays[moment], self._in_run[moment] > 1
                tallies.append(Tally(moment, kind, len(beyond), rays, max(beyond), repeated))
        return tallies

    def see(self, moment: str, values: Floats) -> None:
        if len(self._values[moment]) < _MOST_VALUES:
            self._values[moment].update(values[np.isfinite(values)].tolist())

    def step_seen(self, moment: str) -> float:
        """The spacing of a grid on which all of the run's values lie; 0 if there is none."""
        gaps = np.diff(np.unique(np.round([*self._values[moment]], 6)))
        if gaps.size + 1 < _FEWEST_VALUES:
            return 0.0
        steps = gaps / gaps.min()
        return float(gaps.min()) if np.allclose(steps, np.round(steps), rtol=0, atol=0.02) else 0.0
