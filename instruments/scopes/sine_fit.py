"""Amplitude and phase of a tone of known frequency (the three-parameter fit of IEEE 1057)."""

import math
from dataclasses import dataclass

import numpy as np

from polbench.instruments.scopes.role import Waveform


@dataclass(frozen=True)
class Tone:
    level_vpp: float
    phase_deg: float
    residual_vrms: float
    points: int

    @property
    def noise_deg(self) -> float:
        """The standard error of the phase that the residual makes."""
        return math.degrees(2 * self.residual_vrms / self.level_vpp * math.sqrt(2 / self.points))


def fit_sine(waveform: Waveform, frequency_hz: float) -> Tone:
    angle = 2 * np.pi * frequency_hz * waveform.times_s
    basis = np.column_stack([np.cos(angle), -np.sin(angle), np.ones_like(angle)])
    fit = np.linalg.lstsq(basis.T @ basis, basis.T @ waveform.volts, rcond=None)[0]
    return Tone(
        level_vpp=2 * math.hypot(fit[0], fit[1]),
        phase_deg=math.degrees(math.atan2(fit[1], fit[0])),
        residual_vrms=float(np.std(waveform.volts - basis @ fit)),
        points=angle.size,
    )
