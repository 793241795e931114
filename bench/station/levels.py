"""The power calibration: which generator level gives which level at the processor's input."""

import math
from dataclasses import dataclass

from polbench.bench.measurement.estimate import Estimate, error_term

_SAME_DB = 1e-6


@dataclass(frozen=True)
class _Point:
    generator_dbm: float
    delivered: Estimate

    @property
    def loss_db(self) -> float:
        return self.generator_dbm - self.delivered.value


class LevelTable:
    def __init__(self) -> None:
        self._points: dict[float, _Point] = {}

    def add(self, level_dbm: float, generator_dbm: float, delivered: Estimate) -> None:
        self._points[level_dbm] = _Point(generator_dbm, delivered)

    @property
    def losses_db(self) -> dict[float, float]:
        """From the generator to the processor's input, at each level from the lowest up."""
        return {level: self._points[level].loss_db for level in sorted(self._points)}

    @property
    def span_dbm(self) -> tuple[float, float] | None:
        return (min(self._points), max(self._points)) if self._points else None

    def generator_level_dbm(self, level_dbm: float) -> float:
        below, above = self._around(level_dbm)
        return below.generator_dbm if below is above else level_dbm + below.loss_db

    def delivered(self, level_dbm: float, generator_dbm: float) -> Estimate:
        """What arrives when the generator, asked for this level, holds `generator_dbm`."""
        below, above = self._around(level_dbm)
        delivered = below.delivered + (generator_dbm - below.generator_dbm)
        if below is above:
            return delivered
        # The generator may switch an attenuator anywhere between two calibrated levels.
        step_db = below.loss_db - above.loss_db
        doubt = error_term("level not calibrated", abs(step_db) / math.sqrt(12))
        return delivered + step_db / 2 + doubt

    def _around(self, level_dbm: float) -> tuple[_Point, _Point]:
        below = max(level for level in self._points if level <= level_dbm + _SAME_DB)
        above = min(level for level in self._points if level >= level_dbm - _SAME_DB)
        return self._points[below], self._points[above]
