"""Yield, failures and process capability over the runs that were found."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

from polbench.reports.history.entry import Entry

Limits = tuple[float | None, float | None]
FEWEST_FOR_CPK = 5
_D2 = 2 / math.sqrt(math.pi)  # the mean range of two normal values, in standard deviations


@dataclass(frozen=True)
class Yield:
    plan: str
    units: int
    passed: int
    fraction: float


@dataclass(frozen=True)
class Failure:
    procedure: str
    runs: int
    units: int
    diagnosis: str  # the commonest


@dataclass(frozen=True)
class Trend:
    label: str
    unit: str
    low: float | None
    high: float | None
    limits_changed: bool  # `low` and `high` are the latest run's
    mean: float
    deviation: float | None
    cpk: float | None
    ppk: float | None
    run_ids: list[str]
    values: list[float]


class _Column(NamedTuple):
    """One figure over the runs, from the latest back."""

    latest: Mapping[str, Any]
    run_ids: list[str]
    values: list[float]
    limits: set[Limits]


def first_pass_yields(first_tries: Sequence[Entry]) -> list[Yield]:
    units = Counter(entry.plan for entry in first_tries)
    passed = Counter(entry.plan for entry in first_tries if entry.clean_pass)
    return [Yield(plan, n, passed[plan], passed[plan] / n) for plan, n in units.most_common()]


def commonest_failures(entries: Sequence[Entry]) -> list[Failure]:
    failed = defaultdict(list)
    for entry in entries:
        for procedure in entry.failures:
            failed[procedure].append(entry)
    failures = []
    for name, own in failed.items():
        patterns = Counter(filter(None, (entry.failures[name] for entry in own)))
        units = {entry.serial.strip().casefold() or entry.id for entry in own}
        failures.append(
            Failure(name, len(own), len(units), max(patterns, key=patterns.__getitem__, default=""))
        )
    return sorted(failures, key=lambda failure: (-failure.units, -failure.runs, failure.procedure))


def trends(entries: Sequence[Entry], limits: Mapping[str, Limits]) -> dict[str, Trend]:
    """`entries` has the oldest first. `limits` stand in for those of the runs."""
    # One pass over the runs: a pass for each figure would leave the processor's cache each time.
    columns: dict[str, _Column] = {}
    for entry in reversed(entries):
        for key, figure in entry.figures.items():
            column = columns.get(key) or columns.setdefault(key, _Column(figure, [], [], set()))
            if figure["unit"] == column.latest["unit"]:
                column.run_ids.append(entry.id)
                column.values.append(figure["value"])
                column.limits.add((figure["low"], figure["high"]))
    return {key: _trend(key, column, limits.get(key)) for key, column in columns.items()}


def _trend(key: str, column: _Column, limits: Limits | None) -> Trend:
    latest, values = column.latest, column.values[::-1]
    if latest["unit"] == "deg" and not key.endswith(".worst"):  # 179° and -179° are 2° apart.
        values = [v - 360 * round((v - latest["value"]) / 360) for v in values]
    low, high = limits or (latest["low"], latest["high"])
    mean, deviation, cpk, ppk = fmean(values), None, None, None
    if len(values) > 1:
        deviation = math.sqrt(sum((value - mean) ** 2 for value in values) / (len(values) - 1))
    margins = ([] if low is None else [mean - low]) + ([] if high is None else [high - mean])
    if margins and deviation and len(values) >= FEWEST_FOR_CPK and len(set(values)) > 1:
        short_term = fmean(abs(b - a) for a, b in pairwise(values)) / _D2
        cpk, ppk = min(margins) / (3 * short_term), min(margins) / (3 * deviation)
    return Trend(
        label=latest["label"],
        unit=latest["unit"],
        low=low,
        high=high,
        limits_changed=not limits and len(column.limits) > 1,
        mean=mean,
        deviation=deviation,
        cpk=cpk,
        ppk=ppk,
        run_ids=column.run_ids[::-1],
        values=values,
    )
