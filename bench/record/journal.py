"""The files that are written while a run goes on: its journal and its traffic log."""

import json
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, Self

from polbench.bench.record.record import FORMAT_VERSION, Event, RunRecord
from polbench.instruments.errors import BenchError, InputError

JOURNAL = "journal.jsonl"
TRAFFIC = "traffic.log"
_SYNC_EVERY_S = 1.0
_SYNCED = ("equipment", "prompt", "procedure_end", "end")
_ENCODER = json.JSONEncoder(allow_nan=False)
_LONGEST_LINE = 16_000_000

Listener = Callable[[Event, RunRecord], None]


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class JournalError(BenchError):
    """The record cannot be written, so the run cannot go on."""


class Journal:
    """Each event reaches the operating system before it reaches the record or the screen."""

    record: RunRecord

    def __init__(self, folder: Path, listener: Listener, mode: Literal["xb", "r+b"]) -> None:
        self.folder = folder
        self._file = (folder / JOURNAL).open(mode, buffering=0)
        self._listener = listener
        # Entered around each entry, so that a stop cannot part the file from the record.
        self.undivided: Callable[[], AbstractContextManager[None]] = nullcontext
        self._synced_s = 0.0
        self._size = 0
        self._failure: JournalError | None = None

    @classmethod
    def create(cls, folder: Path, listener: Listener, **start: Any) -> Self:
        journal = cls(folder, listener, "xb")
        event = journal._append("start", {"format_version": FORMAT_VERSION, **start})
        journal.record = RunRecord.begin(event)
        return journal

    @classmethod
    def reopen(cls, folder: Path, listener: Listener) -> Self:
        """Go on after the last whole entry. What a crash left of another is dropped."""
        record, size = _read(folder)
        journal = cls(folder, listener, "r+b")
        journal.record = record
        journal._file.truncate(size)
        journal._file.seek(size - 1)
        if journal._file.read(1) != b"\n":
            journal._file.write(b"\n")
        journal._size = journal._file.tell()
        return journal

    def write(self, kind: str, /, **fields: Any) -> None:
        self.tell(self.enter(kind, **fields))

    def enter(self, kind: str, /, **fields: Any) -> Event:
        """`write`, but for telling the listener, which may wait on a terminal."""
        with self.undivided():
            event = self._append(kind, fields)
            self.record.apply(event)
        return event

    def tell(self, event: Event) -> None:
        self._listener(event, self.record)

    def close(self) -> None:
        self._file.close()

    def _append(self, kind: str, fields: dict[str, Any]) -> Event:
        if self._failure:  # An entry after a lost one could make a procedure look whole.
            raise self._failure
        event = {"event": kind, "utc": utc_now(), **fields}
        line = rest = (_ENCODER.encode(event) + "\n").encode()
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
            self._size += len(line)
            # Syncing every check would cost more than measuring it.
            if kind in _SYNCED or time.monotonic() > self._synced_s + _SYNC_EVERY_S:
                os.fsync(self._file.fileno())
                self._synced_s = time.monotonic()
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            self._failure = JournalError(
                f"The record in {self.folder} cannot be written: {error.strerror}. "
                "Make room, then go on with `polbench resume`."
            )
            raise self._failure from None
        return event


class TrafficLog:
    """Never raises: a full disk must not stand between a generator and its `off` command."""

    def __init__(self, folder: Path) -> None:
        self._file = (folder / TRAFFIC).open("ab", buffering=0)

    def __call__(self, name: str, direction: str, text: str) -> None:
        with suppress(OSError, ValueError):
            prefix = f"{utc_now()} {name:<9} {direction} ".encode()
            self._file.write(prefix + text.encode("unicode_escape") + b"\n")

    def close(self) -> None:
        self._file.close()


def read_journal(folder: Path) -> RunRecord:
    """Rebuild the record. A last line that a crash cut short is left out."""
    return _read(folder)[0]


def _read(folder: Path) -> tuple[RunRecord, int]:
    """The record, and how many of the file's bytes hold it."""
    path = folder / JOURNAL
    record, size = None, 0
    try:
        with path.open("rb") as file:
            for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), start=1):
                try:
                    record = _apply_line(record, line, path)
                    size += len(line)
                except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
                    # A power cut can leave zeros where data had not reached the disk.
                    if (line.endswith(b"\n") and 0 not in line) or file.read(1):
                        raise InputError(f"{path}, line {number}: not a journal entry") from None
    except OSError as error:
        raise InputError(f"{folder}: not a run folder: {JOURNAL}: {error.strerror}") from None
    if record is None:
        raise InputError(f"{path}: holds no run")
    return record, size


def _apply_line(record: RunRecord | None, line: bytes, path: Path) -> RunRecord | None:
    if not line.strip():
        return record
    event = json.loads(line)
    if not isinstance(event, dict):
        raise ValueError
    if record is not None:
        record.apply(event)
        return record
    if event["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {event['format_version']} needs a newer polbench; "
            f"this one reads up to {FORMAT_VERSION}"
        )
    return RunRecord.begin(event)
