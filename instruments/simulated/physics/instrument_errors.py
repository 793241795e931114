"""Instruments as they come off the shelf: errors drawn from a bench file's default figures."""

import math

import numpy as np

_NODE_DB = 2.0  # Linearity errors this far apart are unrelated.
_LOWEST_DBM, _NODES = -160.0, 100

# Standard deviations: half of each 95 % figure.
REPEATABILITY_DB = 0.005
SKEW_DEG = 0.75


class ScaleError:
    """A level instrument's gain error, and a linearity error that varies smoothly with level."""

    def __init__(self, rng: np.random.Generator, gain_db: float, linearity_db: float) -> None:
        self._gain_db = rng.normal(0, gain_db)
        self._nodes_db = rng.normal(0, linearity_db, _NODES + 1)

    @classmethod
    def of_meter(cls, rng: np.random.Generator) -> "ScaleError":
        return cls(rng, 0.05, 0.01)

    @classmethod
    def of_analyzer(cls, rng: np.random.Generator) -> "ScaleError":
        return cls(rng, 0.2, 0.075)

    def at(self, level_dbm: float) -> float:
        node, share = divmod(min(max((level_dbm - _LOWEST_DBM) / _NODE_DB, 0), _NODES - 1), 1)
        below, above = self._nodes_db[int(node) : int(node) + 2]
        angle = share * math.pi / 2  # These weights keep the variance between the nodes.
        return float(self._gain_db + below * math.cos(angle) + above * math.sin(angle))
