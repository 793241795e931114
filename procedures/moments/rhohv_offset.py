"""EEC section 3.6."""

from polbench.bench.config.settings import Positive, Settings, Sweep, steps
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import procedure
from polbench.procedures.moments.formulas import two_tone_rhohv


class RhohvOffsetSettings(Settings):
    offsets_hz: Sweep = steps(-15, 15, 5)
    tolerance: Positive = 0.05


@procedure(
    "rhohv-offset",
    title="Correlation coefficient (ρhv)",
    settings=RhohvOffsetSettings,
    moments=["rhohv"],
    stimulus_label="Frequency offset",
    measured_label="ρhv",
)
def rhohv_offset(bench: Bench, settings: RhohvOffsetSettings) -> None:
    """One channel is moved off the other's frequency by Δf, so their phases part during a ray of
    N pulses. With no window, ρhv must be |sin Nx / (N sin x)|, where x = πΔf/PRF.
    """
    held = bench.processor.settings
    for source in (bench.h, bench.v):
        for asked_hz in settings.offsets_hz:
            offset_hz = source.set_offset(asked_hz)
            bench.check(
                "point",
                bench.processor.read("rhohv", tolerance=settings.tolerance),
                expected=two_tone_rhohv(offset_hz, held.prf_hz, held.samples, held.window),
                tolerance=settings.tolerance,
                channel=source.role,
                stimulus=offset_hz,
                stimulus_unit="Hz",
            )
        source.set_offset(0)
