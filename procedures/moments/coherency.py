"""EEC section 2.1."""

import math
import statistics
from typing import Annotated

from pydantic import Field

from polbench.bench.config.settings import Positive, Settings
from polbench.bench.measurement.estimate import error_term
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import procedure
from polbench.bench.station.phase_probe import PhaseProbe
from polbench.instruments.errors import BenchError
from polbench.procedures.moments.formulas import phase_noise_deg

_TOLERANCE_DB = 1.0  # The limit has one side, so it does not say how well to measure.
_SHOTS = 8
_SHOTS_AFTER_A_FAILURE = 60


class CoherencySettings(Settings):
    minimum_db: Positive = 35.0
    lock_tolerance_deg: Positive = 5.0
    ccor_threshold_db: Annotated[float, Field(ge=0, le=100)] = 70.0
    clutter_filter: Annotated[int, Field(ge=1)] = 1
    rays: Annotated[int, Field(ge=2, le=10000)] = 64


@procedure(
    "coherency",
    title="Coherency",
    settings=CoherencySettings,
    moments=["z_dbz", "z_uncorrected_dbz"],
    measured_label="Coherency",
    extra_s=lambda settings: 0.11 * settings.rays + 4,  # It is first, so it bears the wiring check.
)
def coherency(bench: Bench, settings: CoherencySettings) -> None:
    """The clutter filter removes a steady tone and leaves its phase noise. Coherency is
    uncorrected minus corrected reflectivity. It is that of the radar and the generators
    together, so the radar alone may be better.
    """
    if bench.scope:
        for channel, wander_deg in _wander_deg(bench.scope, _SHOTS).items():
            bench.check(
                "phase wander",
                wander_deg + error_term("few shots", wander_deg / math.sqrt(2 * (_SHOTS - 1))),
                high=settings.lock_tolerance_deg,
                unit="deg",
                channel=channel,
                bench_fault=f"On the scope the {channel.upper()} tone wanders against the burst. "
                "Check the 10 MHz cables between the generators.",
            )
    else:
        bench.note(
            "With no scope, only the generators' own lock status shows that they are locked."
        )

    bench.processor.configure(
        ccor_threshold_db=settings.ccor_threshold_db, clutter_filter=settings.clutter_filter
    )
    found_db = {}
    for channel in "hv":
        bench.processor.configure(mode=channel)
        z = bench.processor.read_many(
            "z_dbz", "z_uncorrected_dbz", rays=settings.rays, tolerance=_TOLERANCE_DB
        )
        measured = z["z_uncorrected_dbz"] - z["z_dbz"]
        bench.check("coherency", measured, low=settings.minimum_db, channel=channel, beside=z)
        bench.result(f"coherency_{channel}_db", f"Coherency, {channel.upper()}", measured)
        found_db[channel] = measured.value

    if not any(map(math.isnan, found_db.values())):
        resolution_deg = 2 * phase_noise_deg(min(found_db.values()))
        bench.result("phase_resolution_deg", "Phase resolution of one pulse", resolution_deg, "deg")
        if bench.scope and min(found_db.values()) < settings.minimum_db:
            _rule_out_generators(bench.scope, found_db, settings.minimum_db)


def _wander_deg(scope: PhaseProbe, shots: int) -> dict[str, float]:
    """The rms phase of each tone against the burst, over separate acquisitions."""
    phases = [scope.read_phases() for _ in range(shots)]
    return {
        c: statistics.stdev(math.remainder(shot[c] - phases[0][c], 360) for shot in phases)
        for c in "hv"
    }


def _rule_out_generators(scope: PhaseProbe, found_db: dict[str, float], minimum_db: float) -> None:
    """The radar fails only if it would still fail with quiet generators."""
    jitter_deg = _wander_deg(scope, _SHOTS_AFTER_A_FAILURE)
    # The scope's figure is itself uncertain; give the radar the benefit of three sigma.
    benefit = 1 + 3 * math.sqrt(2 / _SHOTS_AFTER_A_FAILURE)
    allowed_deg = phase_noise_deg(minimum_db)
    shares = {c: benefit * jitter_deg[c] ** 2 for c in "hv" if jitter_deg[c] > allowed_deg / 2}
    if shares and all(
        phase_noise_deg(found_db[c]) ** 2 - shares.get(c, 0) < allowed_deg**2 for c in "hv"
    ):
        raise BenchError(
            f"The generators are too noisy to prove {minimum_db:g} dB of coherency: the scope sees "
            f"{max(jitter_deg.values()):.2f}° rms between them, of {allowed_deg:.2f}° allowed. "
            "Check the level and the cables of the 10 MHz reference."
        )
