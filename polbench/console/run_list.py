"""The run folders under `runs/`. The page knows them by name, never by path."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from polbench.bench.record.journal import JOURNAL, read_journal
from polbench.bench.record.opening import open_run
from polbench.bench.record.record import RunRecord
from polbench.bench.record.seal import SEAL
from polbench.instruments.errors import InputError
from polbench.results.outputs import write_report

RUNS = Path("runs")
_MOST_LISTED = 50

Stamp = tuple[int, int, bool]  # changes whenever the journal does, and when it is sealed


def latest_runs() -> list[dict[str, Any]]:
    """The one written to last comes first. A folder that holds no run is left out."""
    stamps = {}
    for folder in _folders():
        with suppress(OSError):
            stamps[folder.absolute()] = _stamp(folder)
    newest = sorted(stamps, key=stamps.__getitem__, reverse=True)[:_MOST_LISTED]
    return [line for folder in newest if (line := _line(folder, stamps[folder]))]


def find_run(name: str) -> Path:
    for folder in _folders():
        if folder.name == name:
            return folder
    raise InputError("That run is not in the runs folder.")


def record_of(folder: Path) -> RunRecord:
    try:
        return _read(folder.absolute(), _stamp(folder))
    except OSError as error:
        raise InputError(f"{folder}: not a run folder: {error.strerror}") from None


def report_of(folder: Path, kind: str) -> bytes:
    """Built afresh, so that it is never that of the run before it was resumed."""
    try:
        return write_report(read_journal(folder), folder, kind).read_bytes()
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None


def _folders() -> list[Path]:
    try:
        return list(RUNS.iterdir())
    except OSError:
        return []


def _stamp(folder: Path) -> Stamp:
    status = (folder / JOURNAL).stat()
    return status.st_mtime_ns, status.st_size, (folder / SEAL).exists()


@lru_cache(maxsize=2)
def _read(folder: Path, stamp: Stamp) -> RunRecord:
    return open_run(folder)


@lru_cache(maxsize=2 * _MOST_LISTED)
def _line(folder: Path, stamp: Stamp) -> dict[str, Any] | None:
    try:
        record = _read(folder, stamp)
    except InputError:
        return None
    return {
        "name": folder.name,
        "serial": record.unit["serial"],
        "plan": record.plan["name"],
        "started_utc": record.started_utc,
        "verdict": record.verdict,
        "simulated": record.simulated,
    }
