"""Fits the sun's image: a Gaussian in both angles, on the receiver's noise."""

import math
from dataclasses import dataclass

import numpy as np

from polbench.instruments.units import Floats

_HALF_POWER = 4 * math.log(2)
_SIGNIFICANT = 20.0  # the F ratio from which a further term belongs in the fit
_OUTLIER_DB = 0.5


@dataclass(frozen=True)
class Image:
    """Angles are on the sky, from the sun. The widths are between the half-power points."""

    peak_db: float  # without the noise
    across_deg: float
    up_deg: float
    width_deg: float
    height_deg: float
    noise: float = 0.0  # as a share of the peak
    lag: float = 0.0  # of the angle's reading, per unit of turning speed

    def power_db(self, across_deg: Floats, up_deg: Floats, turning: Floats) -> Floats:
        signal = np.exp(
            -_HALF_POWER * np.minimum(self.distance(across_deg, up_deg, turning), 12) ** 2
        )
        return np.asarray(self.peak_db + 10 * np.log10(signal + self.noise))

    def distance(self, across_deg: Floats, up_deg: Floats, turning: Floats) -> Floats:
        """From the centre, in widths."""
        across = (across_deg - self.lag * turning - self.across_deg) / self.width_deg
        return np.asarray(np.hypot(across, (up_deg - self.up_deg) / self.height_deg))


_BOUNDS = {
    "peak_db": (-np.inf, np.inf),
    "across_deg": (-np.inf, np.inf),
    "up_deg": (-np.inf, np.inf),
    "width_deg": (0.05, 50.0),
    "height_deg": (0.05, 50.0),
    "noise": (0.0, 100.0),
    "lag": (-np.inf, np.inf),
}
BASIC = tuple(_BOUNDS)[:5]
Place = tuple[Floats, Floats, Floats]  # across, up and turning


def first_guess(place: Place, power_db: Floats) -> Image:
    strong = power_db >= np.percentile(power_db, 90)
    across_deg, up_deg = (float(np.median(angle[strong])) for angle in place[:2])
    return Image(float(np.median(power_db[strong])), across_deg, up_deg, 1.0, 1.0)


def fit(place: Place, power_db: Floats, start: Image, free: tuple[str, ...]) -> Image:
    from scipy.optimize import least_squares

    def image(values: Floats) -> Image:
        return Image(**{**vars(start), **dict(zip(free, map(float, values), strict=True))})

    solution = least_squares(
        lambda values: image(values).power_db(*place) - power_db,
        [getattr(start, name) for name in free],
        bounds=tuple(zip(*(_BOUNDS[name] for name in free), strict=True)),
        loss="soft_l1",
        f_scale=_OUTLIER_DB,
        x_scale="jac",
        max_nfev=100,
    )
    return image(solution.x)


def best_fit(place: Place, power_db: Floats) -> tuple[Image, tuple[str, ...]]:
    """With noise and lag only where the data call for them. Returns the terms as well."""
    start = first_guess(place, power_db)
    floor = 10 ** ((float(np.percentile(power_db, 2)) - start.peak_db) / 10)
    both_ways = min(np.mean(place[2] > 0), np.mean(place[2] < 0)) > 0.2
    free = (*BASIC, "lag") if both_ways else BASIC
    plain = fit(place, power_db, start, free)
    noisy = fit(place, power_db, Image(**{**vars(start), "noise": floor}), (*free, "noise"))
    # Absolute values, so that a few rays of rain or interference do not decide it.
    without, with_noise = (
        np.abs(i.power_db(*place) - power_db).mean() ** 2 for i in (plain, noisy)
    )
    if (without - with_noise) * (power_db.size - len(free) - 1) > _SIGNIFICANT * with_noise:
        return noisy, (*free, "noise")
    return plain, free
