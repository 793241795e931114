"""What many tests need: quick simulated runs, a served simulator, and the command line."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest
import tomli_w
from click.testing import CliRunner

from polbench.cli import main
from polbench.instruments.errors import InputError
from polbench.session.request import Request
from polbench.session.session import Session
from polbench.session.simulation import SimulatorOptions

ROOT = Path(__file__).parent.parent
# Short sweeps, for tests of something other than the procedures.
BRIEF = {
    "z-linearity.levels_dbm": [0, -20, -40],
    "z-linearity.ranges_km": [20],
    "zdr-ramp.levels_dbm": [-18, -2],
    "ldr-steps.levels_dbm": [-40, 0],
    "ldr-steps.leakage_phases_deg": [180],
    "velocity.velocities_m_s": [-10, 0, 10],
    "phidp-sweep.fine_deg": [],
    "phidp-sweep.coarse_deg": [-120, 60],
    "rhohv-offset.offsets_hz": [10],
    "phase-zeroing.acquire_s": 2,
    "phase-zeroing.verify_s": 1,
    "cross-check.points": 8,
    "cross-check.levels_dbm": [-24, -20, -16],
}


class Nobody:
    """An operator who is not there."""

    def check_present(self):
        raise InputError("nobody is there")

    def ask(self, prompt):
        raise InputError("nobody is there")


def run_session(request, operator=None, listener=lambda event, record: None):
    """Run to the end, without the report, which takes longer than most runs."""
    with mock.patch("polbench.session.session.finish_run", return_value=[]):
        session = Session(request, operator or Nobody(), listener)
        session.run_all()
    return session


def simulate(*only, plan="acceptance", faults=(), overrides=None, seed=0, profile=None):
    """The record of a run on the embedded simulator."""
    with tempfile.TemporaryDirectory() as folder:
        request = Request(
            plan=plan,
            only=only or None,
            overrides=overrides or {},
            out=Path(folder),
            simulator=SimulatorOptions(profile, faults, seed),
        )
        return run_session(request).record


def verdicts(record):
    return {procedure.name: procedure.verdict for procedure in record.procedures}


def checks(record, procedure, name="point"):
    (found,) = [p for p in record.procedures if p.name == procedure]
    return [check for check in found.checks if check.name == name]


@contextmanager
def served(folder, faults=(), overrides=None, **options):
    """A simulator that outlives a run, and the path of its bench file."""
    with SimulatorOptions(faults=faults, **options).start(overrides or {}) as simulator:
        path = folder / "bench.toml"
        path.write_text(tomli_w.dumps(simulator.bench_document()), encoding="utf-8")
        yield simulator, path


def outputs_on(simulator):
    return [role for role, source in simulator.world.oscillators.items() if source.latest.on]


def cli(*arguments, input=None):
    """`polbench`, in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), input=input)


def spawn(*arguments, module="polbench", **options):
    """`polbench` as a process of its own, from this checkout."""
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": "1"}
    defaults = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.Popen(command, env=environment, encoding="utf-8", **defaults | options)


def needs(present, reason):
    """Skip for want of something outside the project, except in CI, which must have it."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def reference_data(relative):
    """A file of the reference data, which is kept beside the checkout."""
    path = ROOT.parent / "shared" / "data" / relative
    needs(path.exists(), f"the reference data is not beside the checkout: {relative}")
    return path
