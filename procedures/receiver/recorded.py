"""The analysis of `dynamic-range`, for a sweep that something else has recorded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from polbench.bench.measurement.averaging import scatter
from polbench.bench.measurement.estimate import Estimate, error_term
from polbench.bench.record.artifacts import Table
from polbench.bench.record.recorder import Recorder
from polbench.bench.record.scope import NOT_COVERED
from polbench.bench.run.offline import Declined
from polbench.instruments.recordings.sweep_file import Reading
from polbench.procedures.receiver.dynamic_range import DynamicRangeSettings
from polbench.procedures.receiver.formulas import db, linear
from polbench.procedures.receiver.sweep import COMPRESSION_DB, Curve, Floats, sweep_charts

METHOD = (
    "The noise is subtracted from each output, and a line is fitted to the straight part. The "
    "points there must lie on it, and its slope must be 1. Above it the output may compress, but "
    "its gain may not step and it may not fall. The ends of the range are measured, and not judged."
)
DEFINITIONS = {
    "dynamic_range_db": "Dynamic range (NSSL): from the input that lifts the output 1 dB above "
    "the noise to 1 dB of compression.",
    "dynamic_range_tscalauto_db": "Output range (TsCalAuto): from 6 dB below the noise to the "
    "highest output seen, however compressed.",
}
FEWEST_FITTED = 3
_ENOUGH_LEVELS, _ENOUGH_SPAN_DB = 6, 20.0
_HELD_DB, _FLAT_DB = 3.0, 0.3
_NOISE_SNR_DB = -26.0  # A signal this weak adds 0.01 dB.
_FIT_SNR_DB = 10.0
_FIT_BELOW_TOP_DB = 15.0
_TSCALAUTO_SNR_DB = -6.0


def fit_curve(readings: Sequence[Reading], window_dbm: tuple[float, float] | None) -> Curve:
    """`window_dbm` is in the file's own input column. Without it, the straight part is found."""
    on = sorted((r for r in readings if math.isfinite(r.input_dbm)), key=lambda r: r.input_dbm)
    off_dbm = [r.output_dbm for r in readings if not math.isfinite(r.input_dbm)]
    settings, x, y = (
        np.array([(r.setting_dbm, r.input_dbm, r.output_dbm) for r in on]).reshape(-1, 3).T
    )
    if np.unique(x).size < FEWEST_FITTED:
        raise Declined(f"a sweep needs at least {FEWEST_FITTED} levels")
    rising = np.flatnonzero((np.diff(y) > 0.5 * np.diff(x)) & (np.diff(x) > 0))
    if rising.size == 0:
        raise Declined("the output does not follow the input anywhere")
    gain_db = float(np.median((y - x)[rising + 1]))
    for _ in range(2):  # The noise and the gain each need a rough value of the other.
        noise_dbm = _noise_dbm(x + gain_db, y, off_dbm)
        fitted = ~(x + gain_db < noise_dbm + _FIT_SNR_DB) & ~(y <= noise_dbm)
        if window_dbm:
            fitted = (settings >= window_dbm[0]) & (settings <= window_dbm[1]) & ~(y <= noise_dbm)
        elif (near := fitted & (np.abs(y - x - gain_db) < 0.5)).any():
            top_dbm = Curve(x, y, noise_dbm, near).top_dbm
            well_below = fitted & (x <= top_dbm - _FIT_BELOW_TOP_DB)
            enough = np.unique(x[well_below]).size >= FEWEST_FITTED
            fitted = well_below if enough else fitted & (x <= top_dbm)
        if np.unique(x[fitted]).size < FEWEST_FITTED:
            raise Declined(f"fewer than {FEWEST_FITTED} levels above the noise are there to fit")
        curve = Curve(x, y, noise_dbm, fitted)
        gain_db = curve.gain_db
    return curve


def key_values_of(curve: Curve) -> dict[str, float | bool | None]:
    highest_dbm = float(np.nanmax(curve.signal_dbm))
    fitted_dbm = curve.input_dbm[curve.fitted]
    numbers = {
        "gain_db": curve.gain_db,
        "noise_dbm": curve.noise_dbm,
        "input_noise_dbm": curve.input_noise_dbm,
        "slope": curve.slope,
        "compression_dbm": math.nan if curve.compression_dbm is None else curve.compression_dbm,
        "dynamic_range_db": curve.dynamic_range_db,
        "dynamic_range_tscalauto_db": highest_dbm - curve.noise_dbm - _TSCALAUTO_SNR_DB,
        "fit_low_dbm": float(fitted_dbm[0]),
        "fit_high_dbm": float(fitted_dbm[-1]),
    }
    figures = {key: None if math.isnan(v) else round(v, 6) for key, v in numbers.items()}
    return {**figures, "dynamic_range_at_least": curve.compression_dbm is None}


def write_up(recorder: Recorder, curves: Mapping[str, Curve]) -> None:
    for chart in sweep_charts(curves, "Input (dBm)"):
        recorder.chart(chart)
    for channel, curve in curves.items():
        _check_line(recorder, channel, curve)
        _check_top(recorder, channel, curve)
        side, figures = channel.upper(), key_values_of(curve)
        bound = ", at least" if curve.compression_dbm is None else ""
        for key, unit, label in (
            ("noise", "dBm", "Noise at the output"),
            ("compression", "dBm", "1 dB compression at the input"),
            ("dynamic_range", "dB", f"Dynamic range (NSSL){bound}"),
            ("dynamic_range_tscalauto", "dB", "Output range (TsCalAuto)"),
        ):
            if (value := figures[f"{key}_{unit.lower()}"]) is not None:
                name = key.replace("noise", "output_noise")  # `noise_h_dbm` is at the antenna.
                recorder.result(f"{name}_{channel}_{unit.lower()}", f"{label}, {side}", value, unit)
    rows, note = [{"finding": line} for line in _findings(curves)], " ".join(DEFINITIONS.values())
    recorder.table(Table("Ends of the range", {"finding": "Finding"}, rows, note, summary=True))
    recorder.note("Uncertainties are the fit's scatter alone: the file does not give the rest.")


def _noise_dbm(line_dbm: Floats, output_dbm: Floats, off_dbm: list[float]) -> float:
    """From the rows with no signal to speak of; or else from those with less signal than noise."""
    output_mw, line_mw = 10 ** (output_dbm / 10), 10 ** (line_dbm / 10)
    off_mw = [linear(level) for level in off_dbm]
    rest_mw = [*off_mw, *(output_mw - line_mw)[output_mw > 2 * line_mw]]
    if not rest_mw:
        return math.nan
    rough_mw = float(np.median(rest_mw))
    quiet_mw = [*off_mw, *output_mw[line_mw < rough_mw * linear(_NOISE_SNR_DB)]]
    return db(float(np.mean(quiet_mw or rest_mw)))


def _check_line(recorder: Recorder, channel: str, curve: Curve) -> None:
    limits, x = DynamicRangeSettings(), curve.input_dbm[curve.fitted]
    departures_db = curve.departure_db[curve.fitted]
    doubt = scatter(departures_db)
    gain = replace(doubt + curve.gain_db, unit="dB")
    recorder.result(f"gain_{channel}_db", f"Gain, {channel.upper()}", gain)
    for level_dbm, signal_dbm in zip(x, curve.signal_dbm[curve.fitted], strict=True):
        recorder.check(
            "point",
            Estimate(float(signal_dbm), "dBm"),
            expected=gain + float(level_dbm),
            tolerance=limits.linearity_db,
            channel=channel,
            stimulus=float(level_dbm),
            stimulus_unit="dBm",
        )
    residuals_db = departures_db - (curve.slope - 1) * x
    standard = float(residuals_db.std(ddof=2) / x.std() / math.sqrt(x.size))
    slope = error_term("scatter about the line", standard) + curve.slope
    recorder.check("slope", slope, expected=1, tolerance=limits.slope_tolerance, channel=channel)


def _check_top(recorder: Recorder, channel: str, curve: Curve) -> None:
    """Above the fit the output may compress. It may not jump, go on at another gain, or fall."""
    fitted_dbm = curve.input_dbm[curve.fitted]
    levels, span_db = np.unique(fitted_dbm).size, float(np.ptp(fitted_dbm))
    if levels < _ENOUGH_LEVELS or span_db < _ENOUGH_SPAN_DB:
        recorder.caveat(
            f"{NOT_COVERED}: the line of {channel.upper()} rests on only {levels} levels over "
            f"{span_db:.0f} dB, from {fitted_dbm[0]:g} to {fitted_dbm[-1]:g} dBm."
        )
    above = curve.input_dbm >= fitted_dbm[-1]
    x, y, departure_db = curve.input_dbm[above], curve.output_dbm[above], curve.departure_db[above]
    # Compression only deepens, so a departure that holds over some dB is a step of gain.
    ahead = np.searchsorted(x, x + _HELD_DB)
    starts = np.flatnonzero(ahead < x.size)
    holds = [i for i in starts if np.ptp(departure_db[i : ahead[i] + 1]) < _FLAT_DB]
    steps_db = [0.0, *departure_db[holds], np.nanmax(departure_db, initial=0)]
    step_db, fall_db = max(steps_db, key=abs), np.max(np.maximum.accumulate(y) - y)
    recorder.check(
        "gain step", step_db, expected=0, tolerance=COMPRESSION_DB, unit="dB", channel=channel
    )
    recorder.check("fall of the output", fall_db, high=COMPRESSION_DB, unit="dB", channel=channel)


def _findings(curves: Mapping[str, Curve]) -> list[str]:
    lines = []
    for channel, curve in curves.items():
        if math.isnan(curve.noise_dbm):
            lines.append(f"The {channel.upper()} sweep does not reach down to the noise.")
        if curve.compression_dbm is None:
            lines.append(f"{channel.upper()} has not compressed by {curve.top_dbm:.1f} dBm.")
    first, *others = sorted(
        curves, key=lambda c: (curves[c].compression_dbm is None, curves[c].top_dbm)
    )
    if others and curves[first].compression_dbm is not None:
        gap_db = curves[others[0]].top_dbm - curves[first].top_dbm
        bound = "at least " if curves[others[0]].compression_dbm is None else ""
        lines.append(
            f"{first.upper()} compresses before {others[0].upper()}, by {bound}{gap_db:.1f} dB."
            if gap_db >= 0.05
            else "H and V compress together."
        )
    return lines
