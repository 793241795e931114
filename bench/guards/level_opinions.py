"""Second opinions on a failure that rests on a level."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from polbench.bench.config.bench_file import CHANNELS
from polbench.bench.guards.case import Case, Excuse, Judged
from polbench.bench.measurement.estimate import Level
from polbench.bench.plan.procedure import CALIBRATION

_CLOSE_DB = 4.5  # Most levels this close share an attenuator range, where a generator is linear.
_FEWEST_STEPS = 8
_RANGE_CHANGE_DB = 0.04  # a step this far from the usual one is a change of range
_RF_LEVEL_CHECKS = ("noise", "Z as found")  # those that rest on the absolute level
_SCOPE_DB = 0.3  # how well a scope compares two levels
_GAIN_CHANGE = "gain change"

Curves = Mapping[str, Mapping[float, float]]  # dB at each calibrated level, by channel


def meter_scale(case: Case, failed: Sequence[Judged]) -> Excuse | None:
    """Would it pass if the generators' own steps were believed, and not the meter's?"""
    losses = {c: case.station.sources[c].calibration.losses_db for c in CHANNELS}
    slope = _meter_slope(losses)
    advice = "Check the sensor's linearity, and the meter's zero."
    by_slope = (
        f"The meter reads {1 + slope:.4f} dB for each dB that the generators step, which accounts "
        f"for this failure. {advice}"
    )
    if gains := [judged for judged in failed if _is_gain_change(case, judged)]:
        spans_db = {
            j: (j.check.stimulus or 0) - min(losses[j.check.channel], default=0) for j in gains
        }
        return Excuse([j for j in gains if j.is_explained_by(-slope * spans_db[j])], by_slope, True)

    relative = [j for j in case.checks if j.levels and j.check.error is not None]
    relative = [j for j in relative if not _is_absolute(j)]
    suspects = [judged for judged in failed if judged in relative]
    if not suspects:
        return None
    by_shape = f"The processor follows the generators' steps, and the meter does not. {advice}"
    for index, curves in enumerate(_meter_errors(losses, slope)):
        shifts = {
            j: sum(-size * _at(curves, key) for key, size in j.levels.items()) for j in relative
        }
        errors = np.array([(j.check.error or 0, shifts[j]) for j in relative])
        helps = np.linalg.norm(errors.sum(axis=1)) < np.linalg.norm(errors[:, 0])
        if helps and all(judged.is_explained_by(shifts[judged]) for judged in suspects):
            return Excuse(suspects, by_shape if index else by_slope, proved=True)
    return None


def meter_gain(case: Case, failed: Sequence[Judged]) -> Excuse | None:
    if not (suspects := [judged for judged in failed if _is_absolute(judged)]):
        return None
    probe, off = next(iter(case.station.probes)), f"{suspects[0].check.error:+.1f} dB"
    calibration = [c for p in case.record.procedures if p.name == CALIBRATION for c in p.checks]
    apart_db = {c.channel: c.error or 0 for c in calibration if c.name == "analyzer against meter"}
    if not apart_db:
        text = (
            f"Z is off by {off} against the {probe}. Either the radar or the {probe} is wrong, and "
            "it takes both a meter and an analyzer to tell which. Add the one that is missing."
        )
        return Excuse(suspects, text, proved=False)
    text = (
        f"Z is off by {off} against the meter, but the analyzer sides with the processor. "
        "Calibrate the meter on its reference, and check its loss_db."
    )
    covers = [j for j in suspects if j.is_explained_by(-apart_db.get(j.check.channel, 0))]
    return Excuse(covers, text, proved=True)


def generator_attenuator(case: Case, failed: Sequence[Judged]) -> Excuse | None:
    station = case.station
    if not (suspects := [judged for judged in failed if _is_gain_change(case, judged)]):
        return None
    seen = f"The gain changes by {suspects[0].value:+.1f} dB with level"
    if station.scope is None or station.scope.by_hand:
        text = (
            f"{seen}. Either the radar's receiver or the generator's attenuator does that, and "
            "no scope can show which. Add a scope that polbench can read."
        )
        return Excuse(suspects, text, proved=False)
    covers, text = [], ""
    for judged in suspects:
        source, gains_db = station.sources[judged.check.channel], []
        (lowest_dbm, low_loss_db), *_ = losses = [*source.calibration.losses_db.items()]
        for asked_dbm in (lowest_dbm + low_loss_db, (judged.check.stimulus or 0) + losses[-1][1]):
            station.start_state()
            held_dbm = source.set_generator_level(min(asked_dbm, source.config.max_level_dbm))
            level_vpp = station.scope._tones()[source.role].level_vpp
            gains_db.append(20 * math.log10(level_vpp) - held_dbm)
        own_db = gains_db[1] - gains_db[0]
        if abs(own_db) > 2 * _SCOPE_DB and judged.is_explained_by(-own_db):
            covers.append(judged)
            text = (
                f"{seen}, but the scope sees {own_db:+.1f} dB of that in {source} itself. "
                "Have its attenuator checked."
            )
    return Excuse(covers, text, proved=True)


def rf_cable(case: Case, failed: Sequence[Judged]) -> Excuse | None:
    """With no meter, loss in the test cable looks just like a receiver that is hard of hearing."""
    suspects = [judged for judged in failed if judged.check.name in _RF_LEVEL_CHECKS]
    if not suspects or "meter" in case.station.probes:
        return None
    check = suspects[0].check
    text = (
        f"{check.name} is out of bounds at {check.measured:.1f} {check.unit}. That may be the "
        "radar, but with no power meter it may be the RF cable's loss. Add a meter to the bench."
    )
    return Excuse(suspects, text, proved=False)


def _is_gain_change(case: Case, judged: Judged) -> bool:
    return case.record.current.name == CALIBRATION and judged.check.name == _GAIN_CHANGE


def _is_absolute(judged: Judged) -> bool:
    """Whether one error in all of the meter's readings would show in it."""
    return judged.check.error is not None and abs(sum(judged.levels.values())) > 0.5


def _meter_slope(losses: Curves) -> float:
    """By how much the meter's dB exceeds the generators', over steps within one range."""
    steps = [
        (high - low, high - low + curve[high] - curve[low])
        for curve in losses.values()
        for low, high in pairwise(curve)
        if high - low <= _CLOSE_DB
    ]
    if len(steps) < _FEWEST_STEPS:
        return 0.0
    usual = statistics.median_low(read / made for read, made in steps if made)
    kept = [(read, made) for read, made in steps if abs(read - usual * made) < _RANGE_CHANGE_DB]
    return sum(read for read, _ in kept) / sum(made for _, made in kept) - 1


def _meter_errors(losses: Curves, slope: float) -> Iterator[Curves]:
    """What the meter may add: a slope, all but the attenuators' jumps, or all change of loss."""
    yield {c: {level: slope * level for level in curve} for c, curve in losses.items()}
    for largest_db in (_RANGE_CHANGE_DB, math.inf):
        curves = {}
        for channel, curve in losses.items():
            steps_db = -np.diff([*curve.values()], prepend=next(iter(curve.values())))
            errors_db = np.cumsum(np.where(abs(steps_db) < largest_db, steps_db, 0))
            curves[channel] = dict(zip(curve, errors_db - np.median(errors_db), strict=True))
        yield curves


def _at(curves: Curves, level: Level) -> float:
    curve = curves[level.channel]
    return float(np.interp(level.level_dbm, [*curve], [*curve.values()]))
