"""EEC section 2.3."""

import math
from typing import Annotated

from pydantic import Field

from polbench.bench.config.settings import Positive, Settings
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import CALIBRATION, procedure
from polbench.bench.station.readout import SCATTER_SHARE
from polbench.procedures.moments.alignment import align_on_scope

_MOMENTS = ("phase_h_deg", "phase_v_deg")
Duration = Annotated[float, Field(gt=0, le=3600)]


class PhaseZeroingSettings(Settings):
    level_dbm: float = -40.0
    acquire_s: Duration = 120.0
    acquire_within_deg: Positive | None = None  # ends it early, once the means are this sure
    verify_s: Duration = 5.0
    tolerance_deg: Positive = 0.5

    @property
    def least_acquire_s(self) -> float:
        return min(self.acquire_s, self.verify_s) if self.acquire_within_deg else self.acquire_s


@procedure(
    "phase-zeroing",
    title="Phase zeroing",
    settings=PhaseZeroingSettings,
    needs=[CALIBRATION],
    moments=_MOMENTS,
    measured_label="Phase after correction",
    extra_s=lambda settings: 1.03 * (settings.least_acquire_s + settings.verify_s),
)
def phase_zeroing(bench: Bench, settings: PhaseZeroingSettings) -> None:
    """With the three generators in phase, the processor measures each channel's phase against the
    burst. The negative of each is loaded as a correction, after which both must read zero.
    """
    if not align_on_scope(bench):
        bench.note("With no scope, the corrections include the generators' arbitrary phases.")
    bench.set_levels(settings.level_dbm, settings.level_dbm)
    bench.processor.configure(mode="h")
    ray_s = bench.processor.settings.ray_s
    least, most, verifying = (
        max(2, round(time_s / ray_s))
        for time_s in (settings.least_acquire_s, settings.acquire_s, settings.verify_s)
    )

    within_deg = settings.acquire_within_deg
    wanted = dict.fromkeys(_MOMENTS, within_deg) if within_deg else {}
    before = bench.processor.read_until(_MOMENTS, wanted, least, most)
    offsets = {channel: -before[f"phase_{channel}_deg"] for channel in "hv"}
    for channel, offset in offsets.items():
        name = f"phase_{channel}_offset_deg"
        if not math.isnan(offset.value):
            bench.processor.configure(**{name: offset.value})
        if bench.scope:
            label = f"Phase correction, {channel.upper()}"
            bench.result(name, label, offset + bench.scope.phase_error(channel))
            bench.propose_offset(name, offset)

    wanted = dict.fromkeys(_MOMENTS, settings.tolerance_deg * SCATTER_SHARE)
    after = bench.processor.read_until(_MOMENTS, wanted, verifying)
    for channel, offset in offsets.items():
        bench.check(
            "phase",
            after[f"phase_{channel}_deg"] + 0 * offset,  # No data before means no verdict after.
            expected=0,
            tolerance=settings.tolerance_deg,
            channel=channel,
            beside={"uncorrected_deg": -offset},
        )
