"""The line through a level sweep and its ends, for a sweep just made or one on file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from polbench.bench.record.artifacts import Chart, Series
from polbench.procedures.receiver.formulas import db, linear

Floats = NDArray[np.float64]
COMPRESSION_DB = 1.0
_LOWEST_DRAWN_SNR_DB = -15.0
DETECTION_SNR_DB = db(linear(1.0) - 1)  # This much signal lifts the output 1 dB above the noise.


@dataclass(frozen=True)
class Curve:
    """One channel's outputs against rising inputs. `noise_dbm` is at the output, or NaN."""

    input_dbm: Floats
    output_dbm: Floats
    noise_dbm: float
    fitted: NDArray[np.bool_]

    @property
    def signal_dbm(self) -> Floats:
        signal_mw = 10 ** (self.output_dbm / 10) - np.nan_to_num(linear(self.noise_dbm))
        return np.asarray(10 * np.log10(np.where(signal_mw > 0, signal_mw, np.nan)))

    @property
    def gain_db(self) -> float:
        """The mean of the gains as ratios, as TsCalAuto takes it."""
        return db(float(np.mean(10 ** ((self.signal_dbm - self.input_dbm)[self.fitted] / 10))))

    @property
    def slope(self) -> float:
        """By least squares."""
        x, y = self.input_dbm[self.fitted], self.signal_dbm[self.fitted]
        return float(np.sum((x - x.mean()) * (y - y.mean())) / np.sum((x - x.mean()) ** 2))

    @property
    def departure_db(self) -> Floats:
        """From the line of slope 1."""
        return self.signal_dbm - self.input_dbm - self.gain_db

    @property
    def compression_dbm(self) -> float | None:
        """The lowest input above the middle of the fit that is 1 dB short, interpolated."""
        x, short_db = self.input_dbm, -self.departure_db
        beyond = np.flatnonzero((x > np.median(x[self.fitted])) & ~(short_db < COMPRESSION_DB))
        if beyond.size == 0:
            return None
        pair = slice(beyond[0] - 1, beyond[0] + 1)
        if not short_db[pair][0] < COMPRESSION_DB <= short_db[pair][1]:
            return float(x[pair][0])
        return float(np.interp(COMPRESSION_DB, short_db[pair], x[pair]))

    @property
    def top_dbm(self) -> float:
        compression_dbm = self.compression_dbm
        return float(self.input_dbm[-1]) if compression_dbm is None else compression_dbm

    @property
    def input_noise_dbm(self) -> float:
        return self.noise_dbm - self.gain_db

    @property
    def dynamic_range_db(self) -> float:
        """From 1 dB above the noise to 1 dB of compression, or to the sweep's end without any."""
        return self.top_dbm - (self.input_noise_dbm + DETECTION_SNR_DB)


def sweep_charts(curves: Mapping[str, Curve], input_label: str) -> list[Chart]:
    response: list[Series] = []
    departure: list[Series] = []
    for channel, curve in curves.items():
        side, x = channel.upper(), curve.input_dbm.tolist()
        response += [
            Series(side, x, curve.output_dbm.tolist(), channel=channel),
            Series("", x, (curve.input_dbm + curve.gain_db).tolist(), "dashed", channel),
        ]
        point_dbm = curve.compression_dbm
        label = side if point_dbm is None else f"{side}: 1 dB at {point_dbm:.1f} dBm"
        is_scatter = curve.input_dbm < curve.input_noise_dbm + _LOWEST_DRAWN_SNR_DB
        departures_db = np.where(is_scatter, np.nan, curve.departure_db).tolist()
        departure.append(Series(label, x, departures_db, "line", channel))
        if point_dbm is not None:
            departure.append(Series("", [point_dbm], [], "marker", channel))
    first = next(iter(curves.values()))
    window = first.input_dbm[first.fitted][[0, -1]].tolist()
    response.append(Series("fitted", window, [], "interval"))
    if not math.isnan(first.noise_dbm):
        response.append(Series("noise subtracted", x, curve.signal_dbm.tolist(), "faint"))
    departure += [Series("", window, [], "interval"), Series("", [], [-COMPRESSION_DB], "level")]
    return [
        Chart("Output against input", input_label, "Output (dBm)", response),
        Chart("Departure from the line", input_label, "dB", departure, y_limits=(-3, 1.5)),
    ]
