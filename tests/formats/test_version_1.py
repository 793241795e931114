"""What version 1 of each format stored must open for good. Never edit the samples."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import polbench
from polbench.bench.config.bench_file import load_bench
from polbench.bench.config.document import Document
from polbench.session.resumption import Resumption
from tests.support import cli, run_session, simulate, verdicts

SAMPLES = Path(__file__).parent / "v1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLES / "run", tmp_path / "run")


def test_a_run_folder_loads_verifies_and_reports(folder):
    run = polbench.load(folder)
    assert run.procedures == {"rhohv-offset": "pass", "velocity": "fail"}
    assert len(run.measurements) == 12
    assert cli("report", folder, "--format", "html", "--format", "xlsx").exit_code == 0
    assert cli("verify", folder).exit_code == 0
    assert "5.54 fits" in (folder / "report.html").read_text("utf-8")


def test_a_run_can_be_resumed(folder):
    record = run_session(Resumption(folder, repeat=["rhohv-offset"])).record
    assert [(p.verdict, p.attempt) for p in record.procedures] == [("pass", 3), ("fail", 1)]


def test_a_bench_file_and_a_plan():
    bench = load_bench(Document.read(SAMPLES / "bench.toml"))
    assert (bench.instruments.h.max_level_dbm, bench.receiver.coupler_v_db) == (5, 30)
    record = simulate(plan=SAMPLES / "plan.toml")
    assert verdicts(record) == {"rhohv-offset": "pass", "velocity": "pass"}


def test_a_history(tmp_path):
    store = tmp_path / "history.sqlite"
    with closing(sqlite3.connect(store)) as database:
        database.executescript((SAMPLES / "history.sql").read_text("utf-8"))
    answer = json.loads(cli("history", "--store", store, "--simulated", "--json").stdout)
    assert [(run["serial"], run["verdict"]) for run in answer["runs"]] == [("SN-1", "fail")]
