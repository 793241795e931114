"""What a perfect processor would report. Closed formulas only, sharing no code with estimators."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polbench.bench.measurement.estimate import Estimate

COSINE_WINDOWS = {
    "rectangular": (1.0,),
    "hamming": (0.54, -0.46),
    "hann": (0.5, -0.5),
    "blackman": (0.42, -0.5, 0.08),
}


def doppler_offset_hz(velocity_m_s: float, wavelength_cm: float) -> float:
    return -2 * velocity_m_s / (wavelength_cm / 100)


def folded_velocity_m_s(offset_hz: float, wavelength_cm: float, prf_hz: float) -> float:
    return -wavelength_cm / 100 * math.remainder(offset_hz, prf_hz) / 2


def range_term_db(range_km: float, gas_attenuation_db_km: float) -> float:
    return 20 * math.log10(range_km) + gas_attenuation_db_km * range_km


def two_tone_rhohv(offset_hz: float, prf_hz: float, samples: int, window: str) -> float:
    """Without a window this is |sin Nx / (N sin x)|, x = π Δf / PRF."""
    n = np.arange(samples)
    weights = sum(
        coefficient * np.cos(2 * np.pi * k * n / (samples - 1))
        for k, coefficient in enumerate(COSINE_WINDOWS[window])
    )
    return float(abs(np.average(np.exp(2j * np.pi * offset_hz / prf_hz * n), weights=weights**2)))


def fm_width_m_s(deviation_hz: float, rate_hz: float, wavelength_cm: float, prf_hz: float) -> float:
    """The pulse-pair (R0/R1) width of a tone under sine FM."""
    from scipy.special import j0

    correlation = abs(j0(2 * deviation_hz / rate_hz * math.sin(math.pi * rate_hz / prf_hz)))
    return (
        wavelength_cm / 100 * prf_hz / (math.sqrt(8) * math.pi) * math.sqrt(-math.log(correlation))
    )


def phase_noise_deg(coherency_db: float) -> float:
    return math.degrees(10 ** (-coherency_db / 20))


def slope(xs: Sequence[float], ys: Sequence[Estimate]) -> Estimate:
    """Least squares. It is a weighted sum of the ys, so their uncertainties carry through."""
    centre = sum(xs) / len(xs)
    spread = sum((x - centre) ** 2 for x in xs)
    fit = sum((y * ((x - centre) / spread) for x, y in zip(xs, ys, strict=True)), Estimate(0.0))
    return replace(fit, unit="", period=None)


def offset_for_rhohv_hz(rhohv: float, prf_hz: float, samples: int, window: str) -> float:
    """The least offset, in twentieths of a Doppler bin, that brings two tones down to this."""
    offsets_hz = (round(n / 20 * prf_hz / samples, 2) for n in range(1, 10 * samples))
    return next((f for f in offsets_hz if two_tone_rhohv(f, prf_hz, samples, window) <= rhohv), 0.0)
