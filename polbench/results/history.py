"""Gets runs into the history. A run waits in a file until the store is known to have it."""

import hashlib
import json
import os
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from polbench.bench.record import seal as sealing
from polbench.bench.record.files import write_whole
from polbench.bench.record.journal import JOURNAL
from polbench.bench.record.opening import as_sealed, open_unaltered
from polbench.bench.record.record import RunRecord
from polbench.instruments.errors import InputError
from polbench.reports.history.address import Address, parse_address
from polbench.reports.history.entry import Entry, entry_of
from polbench.reports.history.store import Store

VARIABLE = "POLBENCH_HISTORY"
_WAIT_S = 3.0
_BATCH = 50


def chosen_address(option: str | None = None) -> Address | None:
    """None if the history is switched off."""
    text = option or os.environ.get(VARIABLE) or str(_home() / "history.sqlite")
    return None if text.strip().lower() == "off" else parse_address(text)


def record_run(record: RunRecord, folder: Path) -> list[str]:
    """Returns remarks for the user. Whatever the store does, it neither raises nor waits long."""
    then = "Add it with `polbench history add`."
    try:
        if (address := chosen_address()) is None:
            return []
        entry = _entry(as_sealed(record, folder), folder)
        with suppress(OSError):  # The store may still take it.
            _keep_waiting(address, entry)
            then = "It will be added after a later run, or by `polbench history`."
        return _deliver_in_time(Store(address), entry)
    except Exception as error:
        return [f"The run is not in the history: {_cause(error)}. {then}"]


def catch_up(store: Store) -> list[str]:
    """Store the runs that wait, and return remarks. To store one twice does no harm."""
    paths, remarks, count = waiting(store.address), [], 0
    for start in range(0, len(paths), _BATCH):
        entries = {}
        for path in paths[start : start + _BATCH]:
            try:
                entries[path] = Entry(**json.loads(path.read_bytes()))
            except FileNotFoundError:  # Another process has stored it.
                continue
            except (OSError, ValueError, TypeError):
                remarks.append(f"{path} is damaged: delete it, and use `polbench history add`.")
        count += store.put(list(entries.values()))
        for path in entries:
            with suppress(OSError):
                path.unlink()
    return remarks + ([f"Missed runs now added to the history: {count}."] if count else [])


def waiting(address: Address) -> list[Path]:
    return sorted(_home().glob(f"waiting/{_store_key(address)}-*.json"))


def run_folders(top: Path) -> Iterator[Path]:
    """The folder itself, or the run folders at any depth under it; and any that may hide one."""
    errors: list[OSError] = []
    for parent, children, names in os.walk(top, onerror=errors.append):
        children.sort()
        if JOURNAL in names:
            yield Path(parent)
    yield from (Path(e.filename) for e in errors if isinstance(e, PermissionError))


def read_entry(folder: Path) -> Entry:
    return _entry(open_unaltered(folder), folder)


def _entry(record: RunRecord, folder: Path) -> Entry:
    seal = sealing.read_seal(folder)
    lines = [line for line in (folder / JOURNAL).read_bytes().splitlines() if line.strip()]
    run_id = hashlib.sha256(lines[0]).hexdigest()[:32]
    entry = entry_of(
        record, run_id, len(lines), str(folder.absolute()), seal.digest if seal else ""
    )
    return replace(entry, replaces=seal.replaces if seal else [])


def _keep_waiting(address: Address, entry: Entry) -> None:
    path = _home() / "waiting" / f"{_store_key(address)}-{entry.id}-{entry.revision}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, json.dumps(vars(entry)))


def _deliver_in_time(store: Store, entry: Entry) -> list[str]:
    """No driver's timeout covers every way to hang, so a thread does it and may be left behind."""
    stored = threading.Event()
    remarks: list[str] = []
    errors: list[Exception] = []

    def deliver() -> None:
        try:
            store.put([entry])
            stored.set()
            remarks.extend(catch_up(store))
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=deliver, name="history", daemon=True)
    thread.start()
    thread.join(_WAIT_S)
    if stored.is_set():
        return list(remarks)
    raise errors[0] if errors else InputError(f"{store.address.name}: no answer in {_WAIT_S:g} s")


def _cause(error: Exception) -> str:
    # Only our own messages are known to hold no password.
    return str(error).rstrip(".") if isinstance(error, InputError) else type(error).__name__


def _store_key(address: Address) -> str:
    return hashlib.sha256(address.name.encode(errors="replace")).hexdigest()[:16]


def _home() -> Path:
    data = os.environ.get("XDG_DATA_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(data or Path.home() / ".local" / "share") / "polbench"
