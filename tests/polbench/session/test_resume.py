import errno
import json
import shutil
import subprocess
import time
from dataclasses import replace

import pytest

from polbench.bench.record.journal import read_journal
from polbench.bench.run.interrupts import Aborted
from polbench.instruments.errors import BenchError, InputError
from polbench.reports.text.wording import caveats
from polbench.session.request import Request
from polbench.session.resumption import Resumption
from polbench.session.session import Session
from polbench.session.simulation import SimulatorOptions
from tests.support import BRIEF, Nobody, cli, outputs_on, run_session, served, spawn, verdicts

ONLY = ["coherency", "z-linearity", "velocity", "zdr-ramp"]


def stop_in(name):
    def listener(event, record):
        if event["event"] == "check" and record.current.name == name:
            raise Aborted("stopped")

    return listener


@pytest.fixture
def stopped(tmp_path):
    """A run that was stopped in `velocity`."""
    with served(tmp_path) as (simulator, path):
        request = Request(bench=path, only=ONLY, overrides=BRIEF, out=tmp_path / "run", yes=True)
        with pytest.raises(Aborted):
            run_session(replace(request, serial="A1"), None, stop_in("velocity"))
        yield simulator, Resumption(request.out, yes=True)


def test_finished_results_are_kept_and_set_up_is_repeated(stopped):
    _, resumption = stopped
    before = {p.name: p for p in read_journal(resumption.folder).procedures}
    record = run_session(resumption).record
    assert record.verdict == "pass"
    after = {p.name: p for p in record.procedures}
    assert list(after) == list(before)
    assert [after[n] for n in ("coherency", "z-linearity")] == [
        before["coherency"],
        before["z-linearity"],
    ]
    earlier = [(p.name, p.verdict) for p in record.earlier]
    assert sorted(earlier) == [("power-calibration", "pass"), ("velocity", "aborted")]
    assert read_journal(resumption.folder) == record


def test_after_kill_9_the_lock_is_free_and_the_processor_gets_its_own_settings_back(tmp_path):
    with served(tmp_path) as (simulator, path):
        before, out = simulator.devices["processor"].settings, tmp_path / "run"
        only = ["--only=coherency", "--only=power-calibration"]
        # It stops for good at the second prompt, with a cable on the meter.
        with spawn("run", "--bench", path, *only, "--out", out, stdin=subprocess.PIPE) as run:
            run.stdin.write("\n")
            run.stdin.flush()
            while simulator.world.destination["h"] == "processor" and run.poll() is None:
                time.sleep(0.01)
            run.kill()
        assert simulator.devices["processor"].settings != before
        assert read_journal(out).verdict == "aborted"
        record = run_session(Resumption(out, yes=True)).record
        assert verdicts(record) == {"coherency": "pass", "power-calibration": "pass"}
        assert (outputs_on(simulator), simulator.devices["processor"].settings) == ([], before)


@pytest.mark.parametrize("tail", [b'{"event": "check", "utc": "20', b"\0" * 300, b'\0\0"x": 1}\n'])
def test_a_torn_last_line_is_dropped(stopped, tail):
    _, resumption = stopped
    path = resumption.folder / "journal.jsonl"
    whole = b"".join(path.read_bytes().splitlines(keepends=True)[:-4])
    path.write_bytes(whole + tail)
    assert run_session(resumption).record.verdict == "pass"
    assert path.read_bytes().startswith(whole)
    assert all(json.loads(line) for line in path.read_bytes().splitlines())


def test_a_generator_that_a_kill_left_on_and_that_is_out_of_reach_is_said_loudly(stopped):
    simulator, resumption = stopped
    path = resumption.folder / "journal.jsonl"
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-4]))
    simulator.devices["v"].identity = "Another,Instrument,0,0"
    for _ in range(2):
        (warning, *_) = run_session(resumption).record.warnings
        assert warning.startswith("SWITCH OFF BY HAND")
        assert warning.endswith("were not reached: v.")


def test_damage_in_the_middle_is_refused_and_left_as_it_is(stopped):
    _, resumption = stopped
    path = resumption.folder / "journal.jsonl"
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(damaged := b"".join([*lines[:5], b"oops\n", *lines[6:]]))
    with pytest.raises(InputError, match="line 6"):
        run_session(resumption)
    assert path.read_bytes() == damaged


def test_a_full_disk_stops_the_run_safely_and_it_can_go_on(tmp_path):
    class FillsUp:
        def __init__(self, file):
            self.file, self.room = file, 3000

        def write(self, data):
            if not self.room:
                raise OSError(errno.ENOSPC, "No space left on device")
            written = self.file.write(data[: self.room])
            self.room -= written
            return written

        def __getattr__(self, name):
            return getattr(self.file, name)

    with served(tmp_path) as (simulator, path):
        request = Request(bench=path, only=["velocity"], overrides=BRIEF, out=tmp_path / "run")
        session = Session(request, Nobody())
        session.runner._journal._file = FillsUp(session.runner._journal._file)
        with pytest.raises(BenchError, match=r"No space left.*polbench resume"):
            session.run_all()
        assert outputs_on(simulator) == []
        assert run_session(Resumption(request.out, yes=True)).record.verdict == "pass"


def test_another_unit_bench_file_or_instrument_is_refused(stopped, tmp_path):
    simulator, resumption = stopped
    with pytest.raises(InputError, match="is of 'A1'"):
        run_session(replace(resumption, serial="B2"))
    edited = tmp_path / "edited.toml"
    edited.write_text((tmp_path / "bench.toml").read_text().replace("5.38", "5.4"), "utf-8")
    with pytest.raises(InputError, match=r"radar\.wavelength_cm was 5\.38 and is now 5\.4"):
        run_session(replace(resumption, bench=edited))
    meter = simulator.devices["meter"]
    meter.identity, own = meter.identity.replace("SIMULATED", "MY123"), meter.identity
    session = run_session(resumption)
    assert session.exit_status == 2
    assert "the meter's serial was 'SIMULATED' and is now 'MY123'" in session.record.reason
    meter.identity = own
    assert run_session(resumption).record.verdict == "pass"


def test_new_addresses_are_not_another_bench(stopped, tmp_path):
    _, resumption = stopped
    shutil.move(tmp_path / "bench.toml", tmp_path / "old.toml")
    with served(tmp_path):
        assert run_session(resumption).record.verdict == "pass"


def test_a_failure_stands_until_it_is_repeated_and_then_both_attempts_are_kept(tmp_path):
    with served(tmp_path, faults=["velocity-sign"]) as (simulator, path):
        out = tmp_path / "run"
        run_session(
            Request(bench=path, only=["velocity", "rhohv-offset"], overrides=BRIEF, out=out)
        )
        assert "the run is complete (fail)" in cli("resume", out, "--yes").output
        simulator.devices["panel"].execute("FAUL:CLE")
        assert cli("resume", out, "--yes", "--repeat", "velocity").exit_code == 0
    summary = json.loads((out / "run.json").read_text("utf-8"))
    assert [(p["name"], p["attempt"]) for p in summary["procedures"]] == [
        ("velocity", 2),
        ("rhohv-offset", 1),
    ]
    assert [p["verdict"] for p in summary["earlier_attempts"]] == ["fail"]
    assert ",fail," in (out / "earlier_attempts.csv").read_text("utf-8")
    assert any(
        "velocity was repeated. Attempt 1 ended as fail" in c for c in caveats(read_journal(out))
    )


def test_an_embedded_simulator_comes_back_with_its_fault(tmp_path):
    options = SimulatorOptions(faults=["velocity-sign"])
    request = Request(only=["velocity"], overrides=BRIEF, out=tmp_path, simulator=options)
    with pytest.raises(Aborted):
        run_session(request, None, stop_in("velocity"))
    assert run_session(Resumption(tmp_path)).exit_status == 1
