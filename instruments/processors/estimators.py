"""Pulse-pair estimators. I/Q arrays have pulses on their last axis; powers are linear."""

import numpy as np

from polbench.instruments.processors.role import Window
from polbench.instruments.units import Complexes, Floats

_WINDOWS = {
    "rectangular": np.ones,
    "hamming": np.hamming,
    "hann": np.hanning,
    "blackman": np.blackman,
}


def window_weights(window: Window, samples: int) -> Floats:
    return np.asarray(_WINDOWS[window](samples), dtype=np.float64)  # type: ignore[operator]


def remove_clutter(iq: Complexes) -> Complexes:
    """Notch out zero Doppler, and make good the share of a flat spectrum that goes with it."""
    samples = iq.shape[-1]
    return np.asarray((iq - iq.mean(axis=-1, keepdims=True)) * np.sqrt(samples / (samples - 1)))


def power(iq: Complexes, weights: Floats) -> Floats:
    return np.asarray(np.average(iq.real**2 + iq.imag**2, axis=-1, weights=weights**2))


def lag_one(iq: Complexes, weights: Floats) -> Complexes:
    products = iq[..., 1:] * iq[..., :-1].conj()
    return np.asarray(np.average(products, axis=-1, weights=weights[1:] * weights[:-1]))


def cross_correlation(h: Complexes, v: Complexes, weights: Floats) -> Complexes:
    return np.asarray(np.average(h * v.conj(), axis=-1, weights=weights**2))


def less_noise(total: Floats, noise: float) -> Floats:
    """Signal power; NaN where none is left."""
    return np.where(total > noise, total - noise, np.nan)


def decibels(ratio: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.where(ratio > 0, ratio, np.nan)))


def velocity_m_s(r1: Complexes, nyquist_m_s: float) -> Floats:
    return np.asarray(-nyquist_m_s * np.angle(r1) / np.pi)


def width_m_s(signal: Floats, r1: Complexes, nyquist_m_s: float) -> Floats:
    ratio = np.maximum(signal / np.abs(r1), 1.0)
    return np.asarray(nyquist_m_s * np.sqrt(2 * np.log(ratio)) / np.pi)


def rhohv(cross: Complexes, signal_h: Floats, signal_v: Floats) -> Floats:
    return np.asarray(np.abs(cross) / np.sqrt(signal_h * signal_v))
