"""Thresholded moments from rays of H and V samples, by the bench's own estimators."""

import math

import numpy as np

from polbench.instruments.processors import estimators as est
from polbench.instruments.processors.role import ProcessorSettings
from polbench.instruments.units import Complexes, Floats

H, V = 0, 1


def ray_moments(
    iq: Complexes,
    settings: ProcessorSettings,
    noise_mw: Floats,
    dbm_to_dbz: Floats,
    nyquist_m_s: float,
) -> dict[str, Floats]:
    """`iq` is by channel, ray and pulse; `noise_mw` and `dbm_to_dbz` are by channel."""
    weights = est.window_weights(settings.window, settings.samples)
    offsets_deg = np.array([settings.phase_h_offset_deg, settings.phase_v_offset_deg])
    raw = iq * np.exp(1j * np.radians(offsets_deg)).reshape(2, 1, 1)
    kept = est.remove_clutter(raw) if settings.clutter_filter else raw
    noise = noise_mw.reshape(2, 1)

    def above_noise(power: Floats) -> Floats:
        passes = power > noise * 10 ** (settings.noise_threshold_db / 10)
        return np.where(passes, power - noise, np.nan)

    kept_power = est.power(kept, weights)
    total, signal = above_noise(est.power(raw, weights)), above_noise(kept_power)
    signal[est.decibels(total / signal) > settings.ccor_threshold_db] = math.nan
    co = V if settings.mode == "v" else H
    r1 = est.lag_one(kept[co], weights)
    coherent = np.abs(r1) > settings.sqi_threshold * kept_power[co]
    r1 = np.where(coherent & (signal[co] > 0), r1, np.nan)
    cross = est.cross_correlation(kept[H], kept[V], weights)
    cross = np.where(signal[H] * signal[V] > 0, cross, np.nan)
    phases_deg = np.where(total > 0, np.angle(raw.mean(axis=-1), deg=True), np.nan)
    powers_dbm = est.decibels(est.power(iq, np.ones(settings.samples)))
    ratio_db = est.decibels(signal[H] / signal[V])
    moments = {
        "z_dbz": est.decibels(signal[co]) + dbm_to_dbz[co],
        "z_uncorrected_dbz": est.decibels(total[co]) + dbm_to_dbz[co],
        "velocity_m_s": est.velocity_m_s(r1, nyquist_m_s),
        "width_m_s": est.width_m_s(signal[co], r1, nyquist_m_s),
        "phase_h_deg": phases_deg[H],
        "phase_v_deg": phases_deg[V],
        "power_h_dbm": powers_dbm[H],
        "power_v_dbm": powers_dbm[V],
    }
    if settings.mode != "simultaneous":
        ldr_db = (settings.ldr_offset_db - ratio_db) * (1 if co == H else -1)
        return moments | {"ldr_db": ldr_db, "phi_cross_deg": np.angle(cross, deg=True)}
    return moments | {
        "z_v_dbz": est.decibels(signal[V]) + dbm_to_dbz[V],
        "zdr_db": ratio_db + settings.zdr_offset_db,
        "phidp_deg": np.angle(cross, deg=True),
        "rhohv": np.minimum(est.rhohv(cross, signal[H], signal[V]), 1),
    }
