"""NSSL sections 5.2.2, 9 and 10.3."""

import math
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from polbench.bench.config.settings import Positive, Settings
from polbench.bench.measurement.estimate import Estimate
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import procedure
from polbench.bench.record.artifacts import Chart, Series
from polbench.procedures.receiver.common import POWERS, Samples, read_noise

_MOST_POINTS = 256
_HOUR_S = 3600.0


class StabilitySettings(Settings):
    duration_h: Annotated[float, Field(gt=0, le=100_000)] = 1.0
    interval_s: Annotated[float, Field(ge=1, le=86_400)] = 120.0
    samples: Samples = 12_800
    noise_db: Positive = 0.5
    zdr_db: Positive = 0.2
    phase_deg: Positive = 7.0


@dataclass
class Trace:
    """A quantity's change since its first reading, in bounded memory however long it runs.

    When `points` is full, each pair is replaced by whichever strayed further, so no peak is lost.
    """

    first: Estimate | None = None
    worst: Estimate = field(default_factory=lambda: Estimate(0.0))
    gap: Estimate | None = None  # a reading with no data
    points: list[tuple[float, float]] = field(default_factory=list)
    _each: int = 1  # readings that one point stands for
    _count: int = 0

    def add(self, time_h: float, reading: Estimate) -> None:
        if math.isnan(reading.value):
            self.gap = reading
            return
        self.first = self.first or reading
        change = reading - self.first
        if change.period:
            change -= change.period * round(change.value / change.period)
        if abs(change.value) >= abs(self.worst.value):
            self.worst = change
        self.points.append((time_h, change.value))
        if self._count % self._each:
            self.points[-2:] = [_further(self.points[-2:])]
        self._count += 1
        if len(self.points) == _MOST_POINTS and self._count % self._each == 0:
            self.points = [_further(self.points[i : i + 2]) for i in range(0, _MOST_POINTS, 2)]
            self._each *= 2


@procedure(
    "stability",
    title="Stability",
    settings=StabilitySettings,
    roles=["rf"],
    moments=[*POWERS, "zdr_db", "phidp_deg"],
    moves_cables=True,
    extra_s=lambda settings: settings.duration_h * _HOUR_S,
)
def stability(bench: Bench, settings: StabilitySettings) -> None:
    """Each channel's noise, and the test signal's ZDR and ΦDP, are read at intervals. None may
    stray too far from its first reading, which stands for the moment of calibration.
    """
    limits = {"H noise": settings.noise_db, "V noise": settings.noise_db}
    limits |= {"ZDR": settings.zdr_db, "ΦDP": settings.phase_deg}
    traces = {name: Trace() for name in limits}
    bench.rf.level_may_move = True
    start_s = now_s = bench.wait_until(-math.inf)
    end_s, readings = start_s + settings.duration_h * _HOUR_S, 0
    try:
        while True:
            noise = read_noise(bench, settings.samples)
            signal = bench.processor.read_many("zdr_db", "phidp_deg")
            for trace, reading in zip(traces.values(), (noise | signal).values(), strict=True):
                trace.add((now_s - start_s) / _HOUR_S, reading)
            readings += 1
            if now_s >= end_s:
                break
            now_s = bench.wait_until(min(now_s + settings.interval_s, end_s))
    finally:  # Hours of readings are worth seeing, however the soak ends.
        for name, trace in traces.items():
            bench.chart(_chart(name, trace, limits[name]))
    bench.note(f"{readings:,} readings in {(now_s - start_s) / _HOUR_S:.2f} h.")
    for name, trace in traces.items():
        strayed = abs(trace.worst.value) > limits[name]
        drift = trace.worst if strayed else trace.gap or trace.worst
        bench.check(f"{name} drift", drift, expected=0, tolerance=limits[name])


def _further(points: list[tuple[float, float]]) -> tuple[float, float]:
    return max(points, key=lambda point: abs(point[1]))


def _chart(name: str, trace: Trace, limit: float) -> Chart:
    times_h, changes = [t for t, _ in trace.points], [change for _, change in trace.points]
    series = [Series("limit", [], [-limit, limit], "band"), Series(name, times_h, changes, "line")]
    return Chart(f"Drift of {name}", "Time (h)", f"Change ({trace.worst.unit})", series)
