"""What the page is told of runs that it did not make itself."""

from pathlib import Path

import pytest

from polbench.console.choices import Choices
from polbench.console.controller import Controller
from polbench.instruments.errors import InputError
from polbench.session.request import Request
from polbench.session.session import Session
from tests.support import Nobody, run_session, served


@pytest.fixture
def controller(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Controller(Choices(Request(), []), print)


def test_a_simulated_console_never_drives_the_bench_of_an_earlier_run(controller, tmp_path):
    with served(tmp_path) as (_, path):
        run = run_session(Request(bench=path, only=["coherency"])).folder.name
    with pytest.raises(InputError, match="launch the console with --bench"):
        controller.resume(run, "coherency", "Op")
    assert controller.state("")["busy"] == ""


def test_the_page_gets_the_calibration_sheet(controller):
    controller.show(run_session(Request(plan="receiver", only=["ldr-offset"])).folder.name)
    _, sheet = controller.state("")["run"]["outcome"]["tables"]
    assert (sheet["headings"][-1], sheet["rows"][0][0]) == ("Enter", "LDR offset")


def test_an_altered_journal_shows_no_pass(controller):
    session = Session(Request(only=["coherency"], serial="A1"), Nobody())
    session.run_all()
    controller.show(session.folder.name)
    assert controller.state("")["run"]["outcome"]["verdict"] == "pass"
    journal = Path(session.folder, "journal.jsonl")
    journal.write_bytes(journal.read_bytes().replace(b'"A1"', b'"B22"'))
    outcome = controller.state("")["run"]["outcome"]
    assert outcome["verdict"] == "inconclusive"
    assert "ALTERED" in outcome["warnings"][0]
