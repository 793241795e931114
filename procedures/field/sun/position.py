"""Where the sun is, as a radar sees it."""

import math
from datetime import UTC, datetime

import numpy as np

from polbench.instruments.recordings.scans.scan import Site
from polbench.instruments.units import Floats, wrap
from polbench.procedures.field.gates import EARTH_KM

_K = 5 / 4  # the earth's effective radius, for a ray that leaves the atmosphere
_REFRACTIVITY = 313e-6
_ATMOSPHERE_KM = 8.4  # its depth, were it as dense throughout as at the ground
_STEP_S = 30.0


def sun_position(site: Site, time_s: Floats) -> tuple[Floats, Floats]:
    """Azimuth and true elevation."""
    import ephem

    observer, sun = ephem.Observer(), ephem.Sun()
    observer.lat, observer.lon = math.radians(site.latitude_deg), math.radians(site.longitude_deg)
    observer.pressure = 0  # Its refraction is that of light.
    steps = np.unique(np.floor(time_s / _STEP_S))
    known_s = np.union1d(steps, steps + 1) * _STEP_S
    angles = []
    for moment_s in known_s:
        observer.date = datetime.fromtimestamp(moment_s, UTC).replace(tzinfo=None)
        sun.compute(observer)
        angles.append((math.degrees(sun.az), math.degrees(sun.alt)))
    azimuth_deg, elevation_deg = np.array(angles).T
    azimuth_deg = np.interp(time_s, known_s, np.unwrap(azimuth_deg, period=360))
    return wrap(azimuth_deg - 180) + 180, np.interp(time_s, known_s, elevation_deg)


def refraction_deg(true_elevation_deg: Floats) -> Floats:
    """For radio waves, by the model of Holleman and Huuskonen (2013)."""
    angle = np.radians(true_elevation_deg)
    root = np.sqrt(np.sin(angle) ** 2 + (4 * _K - 2) / (_K - 1) * _REFRACTIVITY)
    return np.asarray(np.degrees((_K - 1) / (2 * _K - 1) * np.cos(angle) * (root - np.sin(angle))))


def air_path_km(elevation_deg: Floats) -> Floats:
    sine, depth = np.sin(np.radians(elevation_deg)), _ATMOSPHERE_KM / EARTH_KM
    return np.asarray(EARTH_KM * (np.sqrt(sine**2 + 2 * depth + depth**2) - sine))
