"""A channel's selectivity: an analog IF filter, a digitizer that folds, and a matched filter."""

from dataclasses import dataclass

import numpy as np

from polbench.instruments.units import Floats, wrap


@dataclass(frozen=True)
class Undersampling:
    """An IF above half the sampling rate. Only the analog filter keeps its aliases out."""

    if_hz: float
    sampling_hz: float
    analog_centre_hz: float
    analog_width_hz: float
    analog_order: int  # Butterworth
    stop_band_db: float  # of the matched filter


def power_response(
    offsets_hz: Floats, bandwidth_hz: float, sampling: Undersampling | None
) -> Floats:
    """At these offsets from the IF. The matched filter is Gaussian, of this 3 dB bandwidth."""
    if sampling is None:
        return _gaussian(offsets_hz, bandwidth_hz)
    frequencies_hz = sampling.if_hz + offsets_hz
    folded_hz = np.abs(wrap(frequencies_hz, sampling.sampling_hz))
    digital = _gaussian(folded_hz - abs(wrap(sampling.if_hz, sampling.sampling_hz)), bandwidth_hz)
    detuning = 2 * (frequencies_hz - sampling.analog_centre_hz) / sampling.analog_width_hz
    analog = 1 / (1 + detuning ** (2 * sampling.analog_order))
    return np.asarray(analog * np.maximum(digital, 10 ** (sampling.stop_band_db / 10)))


def noise_bandwidth_hz(bandwidth_hz: float, sampling: Undersampling) -> float:
    step_hz = bandwidth_hz / 10
    offsets_hz = np.arange(-sampling.sampling_hz, sampling.sampling_hz, step_hz)
    return float(power_response(offsets_hz, bandwidth_hz, sampling).sum() * step_hz)


def _gaussian(offsets_hz: Floats, bandwidth_hz: float) -> Floats:
    return np.asarray(2.0 ** -np.minimum((2 * offsets_hz / bandwidth_hz) ** 2, 100))
