"""EEC section 3.7."""

from polbench.bench.config.settings import Numbers, Positive, Settings, Sweep, steps
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import CALIBRATION, procedure
from polbench.procedures.moments.alignment import align


class LdrStepsSettings(Settings):
    copolar_level_dbm: float = 0.0
    levels_dbm: Sweep = steps(-40, 0, 5)
    leakage_phases_deg: Numbers = [90, 180, 270]
    tolerance_db: Positive = 0.5


@procedure(
    "ldr-steps",
    title="Linear depolarization ratio (LDR)",
    settings=LdrStepsSettings,
    needs=[CALIBRATION],
    moments=["ldr_db"],
    stimulus_label="Cross-polar level",
    measured_label="LDR",
)
def ldr_steps(bench: Bench, settings: LdrStepsSettings) -> None:
    """In each LDR mode the co-polar level is held while the cross-polar level steps; LDR must be
    cross minus co. Leakage can hide at one phase, so the lowest step is repeated at others.
    """
    align(bench)
    for cross, co in ((bench.v, bench.h), (bench.h, bench.v)):
        bench.processor.configure(mode=co.role)
        copolar = co.set_level(settings.copolar_level_dbm)
        for level_dbm in settings.levels_dbm:
            level = cross.set_level(level_dbm)
            bench.check(
                "point",
                bench.processor.read("ldr_db", tolerance=settings.tolerance_db),
                expected=level - copolar,
                tolerance=settings.tolerance_db,
                channel=cross.role,
                stimulus=level,
            )

        lowest = cross.set_level(min(settings.levels_dbm))
        for asked_deg in settings.leakage_phases_deg:
            phase_deg = cross.set_phase(asked_deg)
            bench.check(
                "leakage",
                bench.processor.read("ldr_db", tolerance=settings.tolerance_db),
                expected=lowest - copolar,
                tolerance=settings.tolerance_db,
                channel=cross.role,
                stimulus=phase_deg,
                stimulus_unit="deg",
            )
        cross.set_phase(0)
