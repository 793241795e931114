"""NSSL section 13."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from polbench.bench.config.settings import Positive, Settings
from polbench.bench.measurement.estimate import Estimate
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import procedure
from polbench.bench.record.artifacts import Chart, Series
from polbench.instruments.errors import BenchError
from polbench.procedures.receiver.sweep import Floats

_QUANTITIES = {"z_dbz": "power", "zdr_db": "ZDR", "phidp_deg": "ΦDP"}
_SECTOR_DEG = {"azimuth": 10.0, "elevation": 2.5}
_BATCH_S = 2.0
_FEWEST_RAYS = 4  # in a sector


class RotaryJointSettings(Settings):
    elevation_span_deg: Annotated[float, Field(ge=5, le=180)] = 45.0
    longest_s: Annotated[float, Field(ge=10, le=3600)] = 300.0
    # One step of the 8-bit outputs that NSSL read.
    power_db: Positive = 0.5
    zdr_db: Positive = 0.0625
    phase_deg: Positive = 0.71


@procedure(
    "rotary-joint",
    title="Rotary joints",
    settings=RotaryJointSettings,
    roles=["rf"],
    moments=[*_QUANTITIES, "azimuth_deg", "elevation_deg"],
    moves_cables=True,
    extra_s=lambda settings: 60.0,
)
def rotary_joint(bench: Bench, settings: RotaryJointSettings) -> None:
    """The test signal goes into both of the antenna's ports, above the joints, while the antenna
    turns in azimuth and then in elevation. Power, ZDR and ΦDP are averaged by sector, and no sector
    may stray from the mean of all.
    """
    limits = settings.power_db, settings.zdr_db, settings.phase_deg
    bench.connect_antenna()
    bench.rf.level_may_move = True
    _check_connected(bench)
    for axis, span_deg in (("azimuth", 360.0), ("elevation", settings.elevation_span_deg)):
        bench.turn_antenna(axis)
        sectors, rays = _follow(bench, axis, span_deg, settings.longest_s)
        numbers, counts = np.unique(sectors, return_counts=True)
        numbers = numbers[(counts >= _FEWEST_RAYS) & np.isfinite(numbers)]
        angles_deg = ((numbers + 0.5) * _SECTOR_DEG[axis]).tolist()
        for (moment, name), limit in zip(_QUANTITIES.items(), limits, strict=True):
            means = [bench.processor.average(moment, rays[moment][sectors == n]) for n in numbers]
            _judge(bench, axis, name, angles_deg, _departures(means), limit)
    bench.turn_antenna("")


def _check_connected(bench: Bench) -> None:
    """Before anything turns, so that a cable left loose up there is not taken for a joint."""
    looks = [bench.processor.read("zdr_db") for _ in range(6)]
    limit_db = bench.max_drift_db
    moves = [look - looks[0] for look in looks]
    if not all(abs(move.value) <= limit_db + move.uncertainty for move in moves) or not (
        abs(looks[0].value) < 7
    ):
        raise BenchError(
            "With the antenna still, the test signal is missing or unsteady. Check the RF "
            "splitter's arms at the antenna's H and V ports."
        )


def _follow(
    bench: Bench, axis: str, span_deg: float, longest_s: float
) -> tuple[Floats, dict[str, Floats]]:
    """Each ray's sector and moments, until enough sectors have been passed through."""
    ray_s, width_deg, angle = bench.processor.settings.ray_s, _SECTOR_DEG[axis], f"{axis}_deg"
    rays = {moment: np.empty(0) for moment in (*_QUANTITIES, angle)}
    while True:
        batch = bench.processor.read_rays(*rays, rays=math.ceil(_BATCH_S / ray_s))
        rays = {moment: np.concatenate([rays[moment], batch[moment]]) for moment in rays}
        lowest_deg = 0 if axis == "azimuth" else -90
        sectors = np.floor(((rays[angle] - lowest_deg) % 360 + lowest_deg) / width_deg)
        _, counts = np.unique(sectors[np.isfinite(sectors)], return_counts=True)
        covered_deg = np.count_nonzero(counts >= _FEWEST_RAYS) * width_deg
        if covered_deg >= span_deg:
            return sectors, rays
        if sectors.size * ray_s > longest_s:
            raise BenchError(
                f"In {longest_s:g} s the rays covered {covered_deg:g}° of {span_deg:g}° in {axis}. "
                "Check that the antenna turns, and that its angles reach the processor."
            )


def _departures(means: list[Estimate]) -> list[Estimate]:
    steps = [mean - means[0] for mean in means]
    if period := means[0].period:
        steps = [step - period * float(np.round(step.value / period)) for step in steps]
    centre = sum(steps, Estimate(0.0)) * (1 / len(steps))
    return [step - centre for step in steps]


def _judge(
    bench: Bench,
    axis: str,
    name: str,
    angles_deg: list[float],
    departures: list[Estimate],
    limit: float,
) -> None:
    values = [departure.value for departure in departures]
    worst = int(np.argmax(np.abs(values)))  # The first with no data, if there is one.
    bench.check(
        f"{name} with {axis}",
        departures[worst],
        expected=0,
        tolerance=limit,
        beside={"angle_deg": angles_deg[worst]},
    )
    series = [
        Series("limit", [], [-limit, limit], "band"),
        Series(name, angles_deg, values, spread=[d.uncertainty for d in departures]),
    ]
    x_label, y_label = f"{axis.title()} (deg)", f"From the mean ({departures[0].unit})"
    bench.chart(Chart(f"{name[0].upper()}{name[1:]} with {axis}", x_label, y_label, series))
