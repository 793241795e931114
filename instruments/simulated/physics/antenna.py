"""The simulated antenna's position. It turns about one axis at a time, or stands still."""

import numpy as np

from polbench.instruments.units import Floats

_AZIMUTH_DEG_S = 12.0
_ELEVATION_DEG_S = 3.0
_HIGHEST_DEG = 60.0


class Antenna:
    def __init__(self) -> None:
        self._axis = ""
        self._since_s = 0.0
        self._turned_s = {"azimuth": 0.0, "elevation": 0.0}

    def turn(self, axis: str, time_s: float) -> None:
        """No axis stops it."""
        if self._axis:
            self._turned_s[self._axis] += time_s - self._since_s
        self._axis, self._since_s = axis, time_s

    def angles_deg(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Azimuth goes round, and elevation up and down."""
        moving_s = np.maximum(times_s - self._since_s, 0)
        azimuth_s, elevation_s = (
            turned_s + moving_s * (axis == self._axis) for axis, turned_s in self._turned_s.items()
        )
        travel_deg = _ELEVATION_DEG_S * elevation_s % (2 * _HIGHEST_DEG)
        return _AZIMUTH_DEG_S * azimuth_s % 360, _HIGHEST_DEG - np.abs(travel_deg - _HIGHEST_DEG)
