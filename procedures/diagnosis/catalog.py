"""Who diagnoses a failure of each procedure."""

from polbench.bench.plan.evidence import Diagnoser
from polbench.procedures.diagnosis import phases, powers, receivers

DIAGNOSERS: dict[str, Diagnoser] = {
    "coherency": phases.coherency,
    "power-calibration": powers.calibration,
    "phase-zeroing": phases.phase_correction,
    "z-linearity": powers.reflectivity,
    "velocity": phases.velocity,
    "zdr-ramp": powers.differential_reflectivity,
    "phidp-sweep": phases.differential_phase,
    "rhohv-offset": phases.correlation,
    "ldr-steps": powers.depolarization,
    "spectrum-width": phases.width,
    **receivers.DIAGNOSERS,
}
