"""An RVP's output codes, in its own signs. Code 0 is no data."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polbench.instruments.units import Floats

Decoder = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Coding:
    decode: Decoder
    step: float
    highest_code: int
    clips: bool = False  # A value beyond the codes gets the nearest.

    def values(self, codes: Floats) -> Floats:
        return self.decode(np.where((codes > 0) & (codes <= self.highest_code), codes, np.nan))

    @property
    def span(self) -> tuple[float, float]:
        low, high = self.values(np.array([1.0, self.highest_code]))
        return float(low), float(high)


def _linear(zero_code: int, step: float, highest_code: int, clips: bool = False) -> Coding:
    return Coding(lambda codes: (codes - zero_code) * step, step, highest_code, clips)


def codings(bits: int, nyquist_m_s: float) -> dict[str, Coding]:
    """By moment."""
    if bits == 16:
        z = zdr = ldr = _linear(32768, 0.01, 65534, clips=True)
        velocity, width = _linear(32768, 0.01, 65534), _linear(0, 0.01, 65534)
        phidp, rhohv = _linear(1, 360 / 65534, 65534), _linear(1, 1 / 65533, 65534)
    else:
        z, zdr = _linear(64, 0.5, 255, clips=True), _linear(128, 1 / 16, 255, clips=True)
        ldr = _linear(226, 0.2, 254, clips=True)
        velocity, width = _linear(128, nyquist_m_s / 127.5, 255), _linear(0, nyquist_m_s / 256, 255)
        phidp = _linear(1, 180 / 254, 254)
        # Its steps grow towards zero; this is the largest.
        rhohv = Coding(lambda codes: np.sqrt((codes - 1) / 253), math.sqrt(1 / 253), 254)
    return {
        "z_dbz": z,
        "z_uncorrected_dbz": z,
        "velocity_m_s": velocity,
        "width_m_s": width,
        "zdr_db": zdr,
        "phidp_deg": phidp,
        "rhohv": rhohv,
        "ldr_db": ldr,
    }
