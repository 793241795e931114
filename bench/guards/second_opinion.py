"""Before a failure is laid on the radar: would it still fail if the bench were right?

The guard has shown that the bench is connected, locked and steady. That leaves instruments that
are steadily wrong, and for those another instrument is the witness.
"""

import cmath
import math
import statistics
from collections.abc import Callable, Sequence
from itertools import pairwise

from polbench.bench.config.bench_file import CHANNELS
from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.plan.procedure import CALIBRATION
from polbench.bench.record.record import Check, RunRecord
from polbench.bench.station.station import Station
from polbench.instruments.errors import BenchError
from polbench.instruments.units import wrap

_LOOKS = 5
_STEADY_DEG = 10.0  # Crystals 0.001 ppm apart turn 60 MHz by twice this in a second.
_CLOSE_DB = 1.5  # Most levels this close share an attenuator range, where a generator is linear.
_FEWEST_STEPS = 8
_RANGE_CHANGE_DB = 0.04  # a step this far from the usual one is a change of range
_BACKWARDS = 0.99  # how steady measured plus expected must be to say that one mirrors the other
_RF_LEVEL_CHECKS = ("noise", "Z as found")  # those that rest on the absolute level
_SCOPE_DB = 0.3  # how well a scope compares two levels

# By how many dB of the meter's scale a check's expected value lies from its zero.
_LEVERS: dict[tuple[str, str], Callable[[Check, Check], float]] = {
    ("z-linearity", "point"): lambda c, first: (c.stimulus or 0) - (first.stimulus or 0),
    ("zdr-ramp", "point"): lambda c, _: c.expected or 0,
    ("ldr-steps", "point"): lambda c, _: c.expected or 0,
    ("ldr-steps", "leakage"): lambda c, _: c.expected or 0,
}


def clear_the_bench(station: Station, record: RunRecord) -> None:
    """Raises BenchError if an instrument accounts for the current procedure's failure."""
    prove_lock(station)
    procedure = record.current
    failed = [check for check in procedure.checks if check.verdict is Verdict.FAIL]
    if procedure.name == "phidp-sweep" and station.scope is None:
        _clear_phase_sense(procedure.checks)
    calibration = [c for p in record.procedures if p.name == CALIBRATION for c in p.checks]
    points = [c for c in calibration if c.name == "point" and c.verdict is Verdict.PASS]
    if not failed or not points:
        return
    slope = _meter_slope(points)
    if procedure.name == CALIBRATION:
        for check in failed:
            _clear_gain_change(
                station, check, [p for p in points if p.channel == check.channel], slope
            )
    elif all(check.name == "absolute" for check in failed):
        _clear_meter_gain(failed, calibration)
    elif all((procedure.name, check.name) in _LEVERS for check in failed):
        first = next(check for check in procedure.checks if check.name == "point")
        shifts = [slope * _LEVERS[procedure.name, check.name](check, first) for check in failed]
        if all(map(_is_explained, failed, shifts)):
            raise _meter_not_linear(slope)


def clear_the_rf_bench(station: Station, record: RunRecord) -> None:
    """With no meter, loss in the test cable looks just like a receiver that is hard of hearing."""
    failed = [check for check in record.current.checks if check.verdict is Verdict.FAIL]
    by_level = failed and all(check.name in _RF_LEVEL_CHECKS for check in failed)
    if by_level and "meter" not in station.probes:
        raise BenchError(
            f"{failed[0].name} is out of bounds at {failed[0].measured:.1f} {failed[0].unit}, but "
            "with no power meter that may be the RF cable's loss. Add a meter to the bench."
        )


def prove_lock(station: Station) -> None:
    """Raises unless every generator reports its lock or holds its phase on the scope."""
    unsure = [s for s in station.sources.values() if not s._generator.reference().sensed]
    if not unsure:
        return
    if station.scope is None:
        raise BenchError(
            f"{unsure[0]} cannot report whether it is locked, and there is no scope to show it, so "
            "this failure cannot be laid on the radar. Check the 10 MHz cables, and add a scope."
        )
    station.start_state()
    first, *later = (station.scope.read_phases() for _ in range(_LOOKS))
    for channel in CHANNELS:
        if any(abs(wrap(look[channel] - first[channel])) > _STEADY_DEG for look in later):
            raise BenchError(
                f"{station.sources[channel]} is not locked to the burst generator: its phase "
                "wanders on the scope. Check the 10 MHz cables at their rear panels."
            )


def _clear_phase_sense(checks: Sequence[Check]) -> None:
    for channel in CHANNELS:
        own = [c for c in checks if c.channel == channel and c.error is not None]
        sums = [cmath.rect(1, math.radians((c.measured or 0) + (c.expected or 0))) for c in own]
        if len(own) > 1 and abs(sum(sums)) > _BACKWARDS * len(own):
            raise BenchError(
                f"ΦDP turns against the {channel.upper()} generator's phase, and with no scope "
                "nothing shows which of them is reversed. Add a scope, or declare the one that "
                f"you know is: instruments.{channel}.phase_sign or processor.phidp_sign."
            )


def _meter_slope(points: Sequence[Check]) -> float:
    """By how much the meter's dB exceeds the generators', over steps within one range."""
    steps = [
        ((b.measured or 0) - (a.measured or 0), _generator_dbm(b) - _generator_dbm(a))
        for a, b in pairwise(points)
        if a.channel == b.channel and (b.stimulus or 0) - (a.stimulus or 0) <= _CLOSE_DB
    ]
    if len(steps) < _FEWEST_STEPS:
        return 0.0
    usual = statistics.median_low(read / made for read, made in steps if made)
    kept = [(read, made) for read, made in steps if abs(read - usual * made) < _RANGE_CHANGE_DB]
    return sum(read for read, _ in kept) / sum(made for _, made in kept) - 1


def _is_explained(check: Check, shift: float) -> bool:
    """Whether this shift takes away most of the error, and so brings it within its limits."""
    error, tolerance = check.error or 0, ((check.high or 0) - (check.low or 0)) / 2
    return abs(error + shift) < min(tolerance, 0.6 * abs(error))


def _clear_gain_change(station: Station, check: Check, points: list[Check], slope: float) -> None:
    span_db = (check.stimulus or 0) - (points[0].stimulus or 0)
    if _is_explained(check, -slope * span_db):
        raise _meter_not_linear(slope)
    if station.scope is None:
        return
    source = station.sources[check.channel]
    gains_db = []
    loss_db = _generator_dbm(points[-1]) - (points[-1].measured or 0)
    for asked_dbm in (_generator_dbm(points[0]), (check.stimulus or 0) + loss_db):
        station.start_state()
        held_dbm = source.set_generator_level(min(asked_dbm, source.config.max_level_dbm))
        gains_db.append(20 * math.log10(station.scope._tones()[source.role].level_vpp) - held_dbm)
    own_db = gains_db[1] - gains_db[0]
    if abs(own_db) > 2 * _SCOPE_DB and _is_explained(check, -own_db):
        raise BenchError(
            f"The gain changes by {check.measured:+.1f} dB with level, but the scope sees "
            f"{own_db:+.1f} dB of that in {source} itself. Have its attenuator checked."
        )


def _clear_meter_gain(failed: Sequence[Check], calibration: Sequence[Check]) -> None:
    apart_db = {c.channel: c.error or 0 for c in calibration if c.name == "analyzer against meter"}
    if all(_is_explained(check, -apart_db.get(check.channel, 0)) for check in failed):
        raise BenchError(
            f"Z is off by {failed[0].error:+.1f} dB against the meter, but the analyzer sides with "
            "the processor. Calibrate the meter on its reference, and check its loss_db."
        )


def _generator_dbm(point: Check) -> float:
    return point.beside["generator_dbm"] or 0.0


def _meter_not_linear(slope: float) -> BenchError:
    return BenchError(
        f"The meter reads {1 + slope:.4f} dB for each dB that the generators step, which accounts "
        "for this failure. Check the sensor's linearity, and the meter's zero."
    )
