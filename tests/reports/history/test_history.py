import json
import os
import shutil
import socket
import sqlite3
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from polbench.instruments.errors import InputError
from polbench.reports.history.address import parse_address
from polbench.reports.history.store import Store
from polbench.results import history
from tests.forks import forked
from tests.reports import postgres, samples
from tests.reports.samples import FAIL, HOSTILE, PASS, UNDECIDED, as_json, make
from tests.support import cli, needs


@pytest.fixture(scope="module")
def server():
    needs(postgres.find_binaries(), "PostgreSQL is not installed")
    with postgres.running() as started:
        yield started


@pytest.fixture(params=["sqlite", "postgresql"])
def either_store(request, monkeypatch):
    if request.param == "postgresql":
        monkeypatch.setenv("POLBENCH_HISTORY", request.getfixturevalue("server").new_database())


def query(*options):
    return as_json(cli("history", "--json", *options))


def serials(*options):
    return [run["serial"] for run in query(*options)["runs"]]


def finish(folder, serial):
    journal = samples.begin(folder, serial)
    samples.measure(journal, PASS)
    return samples.end(journal)


@pytest.mark.usefixtures("either_store")
def test_filters(tmp_path):
    make(tmp_path / "1", "A1", day="2025-01-31", station="North")
    make(tmp_path / "2", "A2", FAIL, day="2025-02-01", station="South")
    make(tmp_path / "3", "A3", day="2025-02-02", station="North", plan={"name": "full"})
    make(tmp_path / "4", "A4", simulation={"faults": []})
    assert serials() == ["A1", "A2", "A3"]
    assert serials("--simulated") == ["A4"]
    assert serials("--serial", " a2") == serials("--verdict", "fail") == ["A2"]
    assert serials("--station", "north") == ["A1", "A3"]
    assert serials("--plan", "full") == ["A3"]
    assert serials("--since", "2025-02-01", "--until", "2025-02-01") == ["A2"]
    assert serials("--last", 2) == ["A2", "A3"]
    assert "latest 2 runs" in cli("history", "--last", 2).stdout
    assert not query("--last", 3)["more"]


@pytest.mark.usefixtures("either_store")
def test_hostile_text_is_found_as_it_was_given_and_matches_nothing_else(tmp_path):
    for number, text in enumerate(HOSTILE):
        make(tmp_path / str(number), text, station=text, operator=text)
    make(tmp_path / "odd", "a\0\x1b[2J\udcff")
    for text in HOSTILE:
        (run,) = query("--serial", text, "--station", text)["runs"]
        assert run["serial"] == run["operator"] == text
    assert serials("--serial", "%") == []
    assert serials("--serial", "a\0\x1b[2J\udcff") == ["a[U+0000][U+001B][2J[U+DCFF]"]
    assert cli("history", "--plot", tmp_path / "h.html").exit_code == 0
    page = (tmp_path / "h.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert all(text in page for text in ("&lt;script&gt;", "Müller-Ø 雷达", "<svg"))


@pytest.mark.usefixtures("either_store")
def test_first_pass_yield(tmp_path):
    first, second, part = {"day": "2025-01-01"}, {"day": "2025-01-02"}, {"left_out": ["noise"]}
    # Three units pass first time.
    make(tmp_path / "a1", "a", **first)
    make(tmp_path / "a2", "a", FAIL, **second)
    make(tmp_path / "b1", "b", FAIL, verdict="error", **first)
    make(tmp_path / "b2", "b", **second)
    make(tmp_path / "c1", "c", verdict="aborted", **first)
    samples.reopen(tmp_path / "c1").close()
    samples.end(samples.reopen(tmp_path / "c1"))
    # Four do not.
    make(tmp_path / "d1", "d", FAIL, **first)
    make(tmp_path / "d2", "D", **second)
    samples.repeat(make(tmp_path / "e1", "e", FAIL, **first))
    make(tmp_path / "f1", "f", FAIL, plan=part, **first)
    make(tmp_path / "f2", "f", **second)
    make(tmp_path / "g1", "g", UNDECIDED, **first)
    make(tmp_path / "g2", "g", **second)
    # These say nothing.
    make(tmp_path / "h1", "h", plan=part, **first)
    make(tmp_path / "i1", "i", FAIL, bench={}, **first)
    make(tmp_path / "j1", "", **first)
    answer = query()
    assert answer["first_pass_yield"] == [
        {"plan": "acceptance", "units": 7, "passed": 3, "fraction": 3 / 7}
    ]
    assert answer["failures"] == [
        {"procedure": "gain", "runs": 5, "units": 5, "diagnosis": "slope"}
    ]
    # Of the second day's runs, only b's is a unit's first.
    assert query("--since", "2025-01-02")["first_pass_yield"][0]["units"] == 1
    assert query("--verdict", "pass")["first_pass_yield"] == []


def test_cpk_and_ppk_follow_their_formulas(tmp_path):
    for day, step in enumerate([1, 3, 2, 5, 4], start=1):
        error_db = step / 100 * (-1) ** day
        make(tmp_path / str(day), str(day), error_db, offset_db=step, day=f"2025-01-0{day}")
    make(tmp_path / "broken", "x", FAIL, offset_db=99, verdict="error")
    assert query()["trends"]["offset_db"]["cpk"] is None
    trends = query("--limit", "offset_db=-9:12")["trends"]
    # The mean is 3, the moving ranges are 2, 1, 3 and 1, and the variance is 2.5.
    assert trends["offset_db"]["cpk"] == pytest.approx(9 / (3 * 1.75 / 1.128), rel=1e-3)
    assert trends["offset_db"]["ppk"] == pytest.approx(9 / (3 * 2.5**0.5))
    assert trends["gain.worst"]["cpk"] == pytest.approx(7 / (3 * 1.75 / 1.128), rel=1e-3)
    assert query("--last", 4)["trends"]["gain.worst"]["cpk"] is None


@pytest.mark.usefixtures("either_store")
def test_a_resumed_run_replaces_its_entry_and_an_old_copy_does_not(tmp_path):
    folder = make(tmp_path / "run", "A", FAIL)
    shutil.copytree(folder, tmp_path / "copy")
    samples.repeat(folder)
    assert "0 added, 1 there already" in cli("history", "add", tmp_path / "copy").stdout
    (run,) = query()["runs"]
    assert (run["verdict"], run["remarks"]) == ("pass", ["repeated"])


def test_the_store_is_rebuilt_from_the_folders_but_not_from_forged_ones(tmp_path):
    make(tmp_path / "runs" / "1", "A")
    samples.repeat(make(tmp_path / "runs" / "deep" / "2", "B", FAIL, day="2025-04-01"))
    before = query()
    samples.forge_pass(make(tmp_path / "runs" / "3", "C", FAIL))
    other = tmp_path / "other.sqlite"
    result = cli("history", "add", tmp_path / "runs", "--store", other)
    assert (result.exit_code, "2 added, 0 there already, 1 left out" in result.stdout) == (2, True)
    assert query("--store", other) == before


def test_a_folder_that_cannot_be_entered_is_not_passed_over_in_silence(tmp_path, monkeypatch):
    make(tmp_path / "runs" / "1")
    (closed := tmp_path / "runs" / "closed").mkdir()
    scandir = os.scandir

    def refusing(path):
        if path == str(closed):
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    result = cli("history", "add", tmp_path / "runs")
    assert (result.exit_code, f"Left out: {closed}" in result.stderr) == (2, True)


def test_a_stored_failure_outlasts_an_edit_with_the_seal_removed(tmp_path):
    samples.forge_pass(folder := make(tmp_path / "run", "A", FAIL))
    (folder / "SHA256SUMS").unlink()
    cli("history", "add", folder)
    assert query()["runs"][0]["verdict"] == "fail"
    (make(honest := tmp_path / "honest", "B", FAIL) / "SHA256SUMS").unlink()
    cli("history", "add", folder, honest, "--store", other := tmp_path / "other.sqlite")
    runs = query("--store", other)["runs"]
    assert [(run["serial"], run["remarks"]) for run in runs] == [("B", ["sealed late"])]


def test_phases_are_averaged_on_their_circle(tmp_path):
    for day, phase_deg in ((1, -178.0), (2, 176.0)):
        journal = samples.begin(tmp_path / str(day), day=f"2025-01-0{day}")
        samples.measure(journal, PASS, phase_deg, "deg")
        samples.end(journal)
    assert query()["trends"]["offset_deg"]["mean"] == 179


def test_a_store_of_a_later_version_is_left_alone(tmp_path):
    make(tmp_path / "1")
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as database:
        database.execute("insert into polbench_schema values (2)")
        database.commit()
        assert "needs a newer polbench" in finish(tmp_path / "2", "B")[0]
        assert database.execute("select count(*) from polbench_runs").fetchone() == (1,)


def test_a_hanging_store_does_not_hold_up_a_run(tmp_path, monkeypatch):
    release = threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr(history, "_WAIT_S", 0.01)
        patch.setattr(Store, "put", lambda *_: release.wait() / 0)
        assert "no answer" in finish(tmp_path / "1", "A")[0]
        release.set()
    shutil.rmtree(tmp_path / "1")
    assert serials() == serials() == ["A"]


def test_a_damaged_waiting_file_holds_up_no_other(tmp_path):
    (tmp_path / "history.sqlite").write_text("not a database, " * 20, encoding="utf-8")
    for name in "AB":
        assert "not a database" in finish(tmp_path / name, name)[0]
    (tmp_path / "history.sqlite").unlink()
    history.waiting(history.chosen_address())[0].write_bytes(b"\0")
    result = cli("history", "--json")
    assert (len(as_json(result)["runs"]), "damaged" in result.stderr) == (1, True)


def test_the_history_has_a_default_place_and_can_be_off(tmp_path, monkeypatch):
    monkeypatch.setenv("POLBENCH_HISTORY", "off")
    assert finish(tmp_path / "1", "A") == []
    monkeypatch.delenv("POLBENCH_HISTORY")
    assert finish(tmp_path / "2", "B") == []
    assert serials("--store", tmp_path / "data" / "polbench" / "history.sqlite") == ["B"]


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://bench:hunter2@127.0.0.1:{port}/db",
        "postgres://bench@127.0.0.1:{port}/db?password=hunter2",
        "host=127.0.0.1 port={port} password=hunter2",
    ],
)
def test_no_password_reaches_a_message_or_file(form, tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.chdir(home)
    monkeypatch.setenv("XDG_DATA_HOME", str(home))
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        monkeypatch.setenv("POLBENCH_HISTORY", form.format(port=refusing.getsockname()[1]))
        (remark,) = finish(home / "run", "A")
        result = cli("history")
    assert (result.exit_code, remark.startswith("The run is not in the history")) == (2, True)
    assert "hunter2" not in remark + result.output
    for path in home.rglob("*"):
        assert b"hunter2" not in os.fsencode(path) + (path.read_bytes() if path.is_file() else b"")


@pytest.mark.parametrize(
    "text",
    [
        "postgresql://bench:x@hunter2@127.0.0.1/db",
        "postgresql://bench:x@hunter2/y@127.0.0.1/db",
        "postgresql://bench:hunter2/db",
        "postgresql:/bench:hunter2@127.0.0.1/db",
        "bench:hunter2@127.0.0.1/db",
        "mysql://bench:hunter2@127.0.0.1/db",
    ],
)
def test_a_mistyped_address_is_refused_and_not_repeated(text):
    with pytest.raises(InputError) as refusal:
        parse_address(text)
    assert "hunter2" not in str(refusal.value)


def test_a_run_that_met_a_wrong_password_is_added_once_it_is_right(server, tmp_path, monkeypatch):
    url = server.new_database()
    monkeypatch.setenv("POLBENCH_HISTORY", url.replace(postgres.PASSWORD, "hunter2"))
    (remark,) = finish(tmp_path / "1", "A")
    assert ("authentication failed" in remark, "hunter2" in remark) == (True, False)
    monkeypatch.setenv("POLBENCH_HISTORY", url)
    assert finish(tmp_path / "2", "B") == ["Missed runs now added to the history: 1."]
    assert history.waiting(history.chosen_address()) == []
    assert sorted(serials()) == ["A", "B"]


def test_four_stations_and_a_restart_lose_and_duplicate_nothing(server, tmp_path, monkeypatch):
    monkeypatch.setenv("POLBENCH_HISTORY", server.new_database())
    rounds = {"first": 3, "crash": 12, "down": 2, "restart": 12, "last": 1}
    names, stations, missed = "ABCD", [], {}
    with ExitStack() as stack:
        for name in names:
            monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / name))
            arguments = tmp_path / name, name
            station = forked(*arguments, module="tests.reports.station")
            stations.append(stack.enter_context(station))
        assert [station.stdout.readline() for station in stations] == ["ready\n"] * 4
        for label, count in rounds.items():
            for station in stations:
                print(label, count, file=station.stdin, flush=True)
            assert [station.stdout.readline() for station in stations] == ["begun\n"] * 4
            if action := {"crash": server.stop, "restart": server.start}.get(label):
                action()
            missed[label] = sum(int(station.stdout.readline()) for station in stations)
    assert missed["down"] == 8
    for name in names:  # On a loaded machine, a station may not have had time to catch up.
        monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / name))
        stored = serials("--all")
    made = [f"{n}-{label}-{i}" for n in names for label in rounds for i in range(rounds[label])]
    assert sorted(stored) == sorted(made)
    assert list(tmp_path.rglob("waiting/*")) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--store", "missing.sqlite"], "no such history"),
        (["--limit", "offset_db=2:1"], "FIGURE=LOW:HIGH"),
        (["--limit", "offset=1:2"], "did you mean offset_db"),
        (["--since", "2025-02-01", "--until", "2025-01-01"], "after --until"),
        (["--plot", "run/journal.jsonl"], "must end in .html"),
        (["add", "nowhere"], "no run folder"),
    ],
)
def test_bad_input(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make(Path("run"))
    result = cli("history", *arguments)
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_compare(tmp_path):
    a = make(tmp_path / "a", HOSTILE[0], offset_db=1, plan={"settings": {"gain": {"rays": 8}}})
    b = make(tmp_path / "b", "B", FAIL, offset_db=1.5, plan={"settings": {"gain": {"rays": 4}}})
    page = tmp_path / "c.html"
    answer = as_json(cli("compare", a, b, "--json", "--plot", page))
    assert answer["procedures"] == [{"name": "gain", "a": "pass", "b": "fail"}]
    assert answer["settings"] == [{"name": "gain.rays", "a": "8", "b": "4"}]
    assert {f["key"]: f["difference"] for f in answer["figures"]} == {
        "offset_db": 0.5,
        "gain.worst": 0.15,
    }
    text = page.read_text(encoding="utf-8")
    assert ("<script" in text, "Gain, H" in text) == (False, True)
    samples.forge_pass(b)
    assert json.loads(cli("compare", a, b, "--json").stdout)["b"]["verdict"] == "inconclusive"
