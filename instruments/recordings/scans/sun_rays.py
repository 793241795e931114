"""Rays that may hold the sun: taken from scans, or read from a table that another tool made."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from polbench.instruments.units import Floats


@dataclass(frozen=True)
class SunRays:
    """One value per ray. The sun's elevation is the apparent one, with refraction."""

    time_s: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    sun_azimuth_deg: Floats
    sun_elevation_deg: Floats
    turning: Floats  # the speed in azimuth, in any unit
    power_db: Floats  # of the H channel, against any fixed level
    zdr_db: Floats
    gates: Floats

    def __len__(self) -> int:
        return self.time_s.size

    def __getitem__(self, chosen: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """In order of time."""
        rays = cls(
            *(np.concatenate([[], *(getattr(p, c.name) for p in parts)]) for c in fields(cls))
        )
        return rays[np.argsort(rays.time_s, kind="stable")]
