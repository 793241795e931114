import hashlib
import json

import pytest

from polbench.bench.record import run_folder
from tests.reports import samples
from tests.reports.samples import FAIL, PASS, make
from tests.support import cli

FILES = ["journal.jsonl", "traffic.log", "run.json", "measurements.csv"]


def digest_of(folder):
    return hashlib.sha256((folder / "SHA256SUMS").read_bytes()).hexdigest()


def verify(folder, digest=None):
    result = cli("verify", folder, *(["--digest", digest] if digest else []))
    assert result.exit_code == (4 if "NOT VERIFIED" in result.stdout else 0), result.output
    return result.exit_code == 0


def rebuild(folder, kind="junit"):
    result = cli("report", folder, "--format", kind)
    assert result.exit_code == 0, result.output
    return result


@pytest.fixture
def folder(tmp_path):
    return make(tmp_path / "run", "A", FAIL)


def test_the_seal_is_plain_sha256_and_reports_leave_it_alone(folder):
    digest, lines = digest_of(folder), (folder / "SHA256SUMS").read_text("utf-8").splitlines()
    for name in FILES:
        assert f"{hashlib.sha256((folder / name).read_bytes()).hexdigest()}  {name}" in lines
    for kind in ("html", "pdf", "xlsx", "junit"):
        rebuild(folder, kind)
    assert verify(folder)
    assert verify(folder, digest)
    assert verify(folder, f"{digest[:8]} {digest[8:16]}".upper())
    assert not verify(folder, digest[::-1])
    assert cli("verify", folder, "--digest", digest[:4]).exit_code == 2
    assert cli("verify", folder, "--digest", "").exit_code == 2
    assert cli("verify", folder.parent).exit_code == 2


@pytest.mark.parametrize("name", [*FILES, "SHA256SUMS"])
@pytest.mark.parametrize("removed", [False, True])
def test_any_edit_shows(folder, name, removed):
    digest, path = digest_of(folder), folder / name
    path.unlink() if removed else path.write_bytes(path.read_bytes() + b"\n")
    assert not verify(folder, digest)
    assert name == "SHA256SUMS" or not verify(folder)


def test_a_rebuild_puts_back_derived_files_and_the_digest_holds(folder):
    digest = digest_of(folder)
    (folder / "run.json").write_bytes(b"{}")
    (folder / "measurements.csv").unlink()
    rebuild(folder)
    assert verify(folder, digest)


def test_a_rebuild_does_not_launder_an_edited_journal(folder):
    digest = digest_of(folder)
    samples.forge_pass(folder)
    assert "ALTERED" in rebuild(folder).stderr
    junit = (folder / "report.xml").read_text(encoding="utf-8")
    assert ('errors="1"' in junit, digest in junit) == (True, False)
    assert json.loads((folder / "run.json").read_bytes())["verdict"] == "inconclusive"
    assert not verify(folder)


def test_a_rebuild_from_a_damaged_journal_loses_nothing(folder):
    rebuild(folder)
    before = {name: (folder / name).read_bytes() for name in ("measurements.csv", "report.xml")}
    path = folder / "journal.jsonl"
    path.write_bytes(path.read_bytes().splitlines(keepends=True)[0])
    for _ in range(2):
        rebuild(folder)
    assert {name: (folder / "before-rebuild" / name).read_bytes() for name in before} == before


def test_nor_does_an_entry_added_at_the_end(folder):
    path = folder / "journal.jsonl"
    last = path.read_bytes().splitlines(keepends=True)[-1]
    path.write_bytes(path.read_bytes() + last.replace(b'"fail"', b'"pass"'))
    assert "ALTERED" in rebuild(folder).stderr
    assert not verify(folder)


def test_nor_does_a_resume(folder):
    samples.forge_pass(folder)
    assert "ALTERED" in samples.repeat(folder)[0]
    assert not verify(folder)


@pytest.mark.parametrize("then", [rebuild, samples.repeat])
def test_nor_does_removing_the_seal(folder, then):
    digest = digest_of(folder)
    samples.forge_pass(folder)
    (folder / "SHA256SUMS").unlink()
    then(folder)
    assert "not sealed when the run ended" in rebuild(folder).stderr
    assert not verify(folder)
    assert not verify(folder, digest)


def test_another_runs_certificate_shows(folder, tmp_path):
    rebuild(make(tmp_path / "other", "B"), "pdf")
    (tmp_path / "other" / "report.pdf").replace(folder / "report.pdf")
    assert not verify(folder)


def test_a_resumed_run_gets_a_new_digest_and_its_old_reports_are_set_aside(folder):
    old = digest_of(folder)
    rebuild(folder)
    assert "before the run was resumed" in samples.repeat(folder)[0]
    assert not (folder / "report.xml").exists()
    assert verify(folder, digest_of(folder))
    assert "from before the run was resumed" in cli("verify", folder, "--digest", old).stdout


def test_a_run_that_is_killed_reported_and_resumed_is_honest(folder):
    journal = samples.reopen(folder)
    journal._file.write(b'{"event": "che')
    journal.close()
    assert not verify(folder)
    assert rebuild(folder).stderr == ""
    assert verify(folder)
    samples.repeat(folder, PASS)
    assert verify(folder)


def test_a_later_polbench_that_words_files_differently_still_verifies(folder, monkeypatch):
    digest, sealed = digest_of(folder), (folder / "run.json").read_bytes()
    summary = run_folder.summary
    monkeypatch.setattr(run_folder, "summary", lambda record: summary(record) | {"new": 1})
    rebuild(folder)
    assert (folder / "run.json").read_bytes() == sealed
    assert verify(folder, digest)
    (folder / "run.json").unlink()
    rebuild(folder)
    assert verify(folder, digest)
