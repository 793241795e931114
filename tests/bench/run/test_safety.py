"""However a run ends, outputs are off, the processor is as it was, and the record is closed."""

import json
import signal
import sys
import time
from dataclasses import replace

import pytest

from polbench.bench.record.journal import Journal, read_journal
from polbench.bench.run.interrupts import Aborted
from polbench.session.request import Request
from tests.support import BRIEF, cli, outputs_on, run_session, served, spawn, verdicts


@pytest.fixture
def bench(tmp_path):
    with served(tmp_path) as (simulator, path):
        yield simulator, Request(bench=path, overrides=BRIEF, out=tmp_path / "run", yes=True)


def processor_settings(simulator):
    return simulator.devices["processor"].settings


def at_check(procedure, action):
    def listener(event, record):
        if event["event"] == "check" and record.current.name == procedure:
            action()

    return listener


def test_a_run_leaves_the_bench_as_it_found_it(bench):
    simulator, request = bench
    before = processor_settings(simulator)
    assert run_session(request).record.verdict == "pass"
    assert (outputs_on(simulator), processor_settings(simulator)) == ([], before)


def test_keep_calibration_leaves_the_offsets_and_nothing_else(bench):
    simulator, request = bench
    before = processor_settings(simulator)
    run_session(replace(request, only=["zdr-ramp"], keep_calibration=True))
    after = processor_settings(simulator)
    assert after.zdr_offset_db == pytest.approx(-0.03, abs=0.02)
    assert replace(after, zdr_offset_db=before.zdr_offset_db) == before


def test_the_offset_of_a_failed_procedure_is_not_kept(bench):
    simulator, request = bench
    before = processor_settings(simulator)
    simulator.world.faults.add("zdr-slope=0.1")
    assert run_session(replace(request, only=["zdr-ramp"], keep_calibration=True)).exit_status == 1
    assert processor_settings(simulator) == before


@pytest.mark.skipif(sys.platform == "win32", reason="these are POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_makes_the_bench_safe(tmp_path, name):
    with served(tmp_path, realtime=True) as (simulator, path):
        before = processor_settings(simulator)
        small = [f"--set=instruments.{role}=none" for role in ("scope", "meter", "analyzer")]
        with spawn(
            "run", "--bench", path, "--only=velocity", *small, "--out", tmp_path / "r"
        ) as run:
            while not outputs_on(simulator) and run.poll() is None:
                time.sleep(0.01)
            run.send_signal(getattr(signal, name))
            assert run.wait(60) == 130, run.stdout.read()
        assert (outputs_on(simulator), processor_settings(simulator)) == ([], before)
    assert json.loads((tmp_path / "r" / "run.json").read_text("utf-8"))["verdict"] == "aborted"


@pytest.mark.parametrize("kind", ["procedure", "check", "procedure_end"])
@pytest.mark.parametrize("written", [False, True])
def test_a_signal_in_the_middle_of_an_entry_leaves_the_record_whole(
    bench, kind, written, monkeypatch
):
    _, request = bench
    append = Journal._append

    def interrupted(journal, this_kind, fields):
        strikes = this_kind == kind and any(p.verdict == "pass" for p in journal.record.procedures)
        event = append(journal, this_kind, fields) if written or not strikes else None
        if strikes:
            signal.raise_signal(signal.SIGINT)
        return event or append(journal, this_kind, fields)

    monkeypatch.setattr(Journal, "_append", interrupted)
    records = []
    with pytest.raises(Aborted):
        run_session(
            replace(request, only=["velocity", "rhohv-offset"]),
            None,
            lambda _, r: records.append(r),
        )
    assert records[-1] == read_journal(request.out)
    assert (records[-1].verdict, verdicts(records[-1])["velocity"]) == ("aborted", "pass")


def test_an_operator_who_gives_up_aborts_the_run_with_the_outputs_off(bench):
    simulator, request = bench

    class GivesUp:
        def check_present(self):
            pass

        def ask(self, prompt):
            raise Aborted(f"outputs on: {outputs_on(simulator)}")

    with pytest.raises(Aborted, match=r"outputs on: \[\]"):
        run_session(replace(request, yes=False), GivesUp())
    assert read_journal(request.out).verdict == "aborted"


def test_a_reference_lost_and_found_within_a_procedure_voids_it(bench):
    simulator, request = bench

    def glitch():
        simulator.devices["panel"].execute('FAUL "unlocked-reference=h";:FAUL:CLE')

    record = run_session(
        replace(request, only=["velocity"]), None, at_check("velocity", glitch)
    ).record
    assert record.verdict == "error"
    assert "10 MHz" in record.reason
    assert {check.verdict for check in record.current.checks} == {"error"}
    assert outputs_on(simulator) == []


@pytest.mark.parametrize("fault", ["dead-cable=v", "loose-cable=v"])
def test_a_cable_that_fails_mid_procedure_is_not_the_radars_fault(bench, fault):
    simulator, request = bench
    listener = at_check("zdr-ramp", lambda: simulator.world.faults.add(fault))
    record = run_session(replace(request, only=["zdr-ramp"]), None, listener).record
    assert verdicts(record) == {"power-calibration": "pass", "zdr-ramp": "error"}
    assert "cable" in record.reason


def test_the_maximum_level_holds_even_when_calibration_wants_more(bench):
    _, request = bench
    overrides = {**BRIEF, "instruments.h.max_level_dbm": 0.5}  # 0 dBm takes +1.02
    record = run_session(replace(request, overrides=overrides)).record
    assert record.verdict == "error"
    assert "instruments.h.max_level_dbm" in record.reason
    lines = (request.out / "traffic.log").read_text("utf-8").splitlines()
    levels = [float(line.split()[-1]) for line in lines if line.split()[1:4] == ["h", ">", "VOLT"]]
    assert levels
    assert max(levels) <= 0.5


def test_an_output_that_cannot_be_confirmed_off_is_said_loudly(bench):
    simulator, request = bench
    overrides = {**BRIEF, "instruments.v.timeout_s": 0.2}

    def deaf():
        simulator.devices["v"].execute = lambda line: b""

    session = run_session(
        replace(request, only=["velocity"], overrides=overrides), None, at_check("velocity", deaf)
    )
    assert session.exit_status == 3
    assert "SWITCH OFF BY HAND: the output of the V generator" in session.record.warnings[0]
    assert set(outputs_on(simulator)) <= {"v"}


def test_with_nobody_to_move_cables_nothing_starts(bench, tmp_path):
    _, request = bench
    with spawn("run", "--bench", request.bench, "--out", request.out) as run:
        assert run.wait(60) == 2
        assert "--yes" in run.stdout.read()
    assert not request.out.exists()


def test_two_runs_cannot_drive_one_instrument(bench, tmp_path):
    _, request = bench
    results = []

    def second_run():
        results.append(cli("run", "--bench", request.bench, "--yes", "--out", tmp_path / "second"))

    first = run_session(
        replace(request, only=["rhohv-offset"]), None, at_check("rhohv-offset", second_run)
    )
    assert first.record.verdict == "pass"
    assert results[0].exit_code == 3
    assert "in use by another polbench run" in results[0].output
    assert not (tmp_path / "second").exists()


def test_a_run_folder_is_never_written_over(tmp_path):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    result = cli("run", "--sim", "--out", tmp_path)
    assert result.exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
