"""Small run folders with known content, written through the journal without a bench."""

import json
from unittest import mock

from polbench.bench.record.journal import Journal, TrafficLog, read_journal
from polbench.bench.record.outcomes import run_outcome
from polbench.bench.record.recorder import Recorder
from polbench.results.outputs import finish_run

HOSTILE = ["<script>alert(1)</script>", "=1+1", "#panic()", "../x", "Müller-Ø 雷达", "' OR 1=1 --%"]
PASS, FAIL, UNDECIDED = 0.05, 0.2, float("nan")  # errors, against a tolerance of 0.1 dB


def begin(folder, serial="SN-1", *, day="2025-03-01", station="A", operator="", **more):
    folder.mkdir(parents=True)
    plan = {"name": "acceptance", "decision_rule": "simple", "procedures": ["gain"]}
    start = {
        "software": {"polbench": "0.1.0"},
        "unit": {"serial": serial, "model": "R1"},
        "operator": operator,
        "plan": plan | {"left_out": [], "changes": [], "settings": {}} | more.pop("plan", {}),
        "bench": {"station": {"name": station}},
        "simulation": None,
        "request": None,
    }
    with mock.patch("polbench.bench.record.journal.utc_now", return_value=f"{day}T12:00:00.000Z"):
        journal = Journal.create(folder, lambda event, record: None, **start | more)
    traffic = TrafficLog(folder)
    traffic("h", ">", "OUTP ON")
    traffic.close()
    return journal


def measure(journal, error_db, offset=0.0, unit="dB"):
    labels = {"stimulus_label": "Level", "measured_label": "Output"}
    journal.write("procedure", name="gain", title="Gain", method="Out follows in.", **labels)
    recorder = Recorder(journal, "simple")
    for level, error in ((-10.0, 0.0), (0.0, error_db)):
        where = {"channel": "h", "stimulus": level, "stimulus_unit": "dBm"}
        recorder.check("point", level + error, expected=level, tolerance=0.1, unit="dBm", **where)
    recorder.result(f"offset_{unit.lower()}", "Offset", offset, unit)
    verdict = journal.record.current.checks[-1].verdict
    if verdict == "fail":
        journal.write("diagnosis", pattern="slope", text="The slope is wrong.")
    journal.write("procedure_end", verdict=verdict, reason="", offsets={})


def end(journal, verdict=None, warnings=()):
    """Finished as any run is, but for the HTML report, which is slow. Returns the remarks."""
    outcome = {"verdict": verdict or run_outcome(journal.record)[0], "reason": ""}
    journal.write("end", **outcome, warnings=warnings, offsets_kept={}, processor_restored=True)
    journal.close()
    with mock.patch("polbench.results.outputs.write_report"):
        return finish_run(journal.record, journal.folder)


def make(folder, serial="SN-1", error_db=PASS, *, verdict=None, offset_db=0.0, **start):
    journal = begin(folder, serial, **start)
    measure(journal, error_db, offset_db)
    end(journal, verdict)
    return folder


def reopen(folder):
    journal = Journal.reopen(folder, lambda event, record: None)
    journal.write("resume", operator="")
    return journal


def repeat(folder, error_db=PASS):
    journal = reopen(folder)
    measure(journal, error_db)
    return end(journal)


def forge_pass(folder):
    path = folder / "journal.jsonl"
    path.write_bytes(path.read_bytes().replace(b'"fail"', b'"pass"'))
    assert read_journal(folder).verdict == "pass"


def as_json(result):
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)
