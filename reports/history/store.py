"""Runs in SQLite or PostgreSQL, through the same statements."""

import gc
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from datetime import date, datetime
from datetime import time as time_of_day
from typing import Any, TypeVar

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from polbench.instruments.errors import InputError
from polbench.reports.history.address import Address
from polbench.reports.history.entry import Entry
from polbench.reports.history.schema import SEARCHED, VERSION, ensure_schema, runs
from polbench.reports.text.characters import visible

T = TypeVar("T")
_STORED = [field.name for field in fields(Entry) if field.name in runs.c]
_PATIENCE_S = 5
_ATTEMPTS = 3
_LONGEST_KEY = 200  # characters; an index entry has a limit of size


class StoreError(InputError):
    """The store cannot be reached or used. The text holds no password."""


@dataclass(frozen=True)
class Selection:
    """Dates are UTC, and both are included. `last` is a number of runs."""

    serial: str | None = None
    station: str | None = None
    plan: str | None = None
    verdict: str | None = None
    since: date | None = None
    until: date | None = None
    simulated: bool = False
    last: int | None = None


@dataclass(frozen=True)
class Found:
    entries: list[Entry]  # the oldest first
    first_tries: list[Entry]  # those of them that decide a unit's first-pass yield
    more: bool  # whether `last` left out older runs


@contextmanager
def _not_collecting() -> Iterator[None]:
    """Rows hold no cycles, and the collector would walk all of them again as their number grows."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Store:
    """No connection outlives a call, so a server's restart leaves none that is stale."""

    def __init__(self, address: Address) -> None:
        self.address = address
        patience = {"timeout" if address.file else "connect_timeout": _PATIENCE_S}
        options = {key: value for key, value in patience.items() if key not in address.url.query}
        try:
            self._engine = sql.create_engine(
                address.url, poolclass=sql.NullPool, connect_args=options
            )
        except ImportError:
            raise StoreError(
                "PostgreSQL needs the `postgres` extra: in the polbench checkout, "
                'run pip install ".[postgres]"'
            ) from None
        except SQLAlchemyError as error:
            raise self._error(error) from None

    def put(self, entries: Sequence[Entry]) -> int:
        """Add runs or replace their older entries. Returns how many were new."""
        ordered = sorted(entries, key=lambda entry: entry.id)  # Two writers cannot deadlock.
        return self._transact(lambda connection: sum(_put(connection, e) for e in ordered))

    @_not_collecting()
    def find(self, selection: Selection) -> Found:
        query = _query(selection)
        rows = self._transact(lambda connection: connection.execute(query).mappings().all())
        kept = rows[: selection.last][::-1]
        entries = [_entry(row) for row in kept]
        first = [entry for entry, row in zip(entries, kept, strict=True) if row["first_try"]]
        return Found(entries, first, len(rows) > len(kept))

    def _transact(self, work: Callable[[sql.Connection], T]) -> T:
        try:
            if self.address.file:
                self.address.file.parent.mkdir(parents=True, exist_ok=True)
            with self._engine.connect() as connection:
                if (version := _repeating(connection, ensure_schema)) > VERSION:
                    raise StoreError(
                        f"{self.address.name}: schema version {version} needs a newer polbench; "
                        f"this one knows {VERSION}"
                    )
                return _repeating(connection, work)
        except (SQLAlchemyError, OSError, ValueError) as error:
            raise self._error(error) from None

    def _error(self, error: Exception) -> StoreError:
        cause = str(getattr(error, "orig", None) or getattr(error, "strerror", None) or error)
        line = self.address.without_secrets(cause).strip().partition("\n")[0]
        return StoreError(f"{self.address.name}: {line}")


def _repeating(connection: sql.Connection, work: Callable[[sql.Connection], T]) -> T:
    """A transaction that loses a race to make the tables, or to add a run, succeeds next time."""
    for _ in range(_ATTEMPTS - 1):
        try:
            with connection.begin():
                return work(connection)
        except DBAPIError:
            time.sleep(0.05)
    with connection.begin():
        return work(connection)


def _put(connection: sql.Connection, entry: Entry) -> bool:
    row = vars(entry) | {f"{name}_key": _key(getattr(entry, name)) for name in SEARCHED}
    del row["replaces"]
    row["started_utc"] = datetime.fromisoformat(entry.started_utc).replace(tzinfo=None)
    same = runs.c.id == entry.id
    if connection.scalar(sql.select(runs.c.id).where(same)) is None:
        connection.execute(runs.insert(), row)
        return True
    # Only the same record replaces a stored one, or one that was sealed as going on from it.
    as_sealed = (runs.c.revision == entry.revision) & runs.c.digest.in_(["", entry.digest])
    newer = (runs.c.revision < entry.revision) & runs.c.digest.in_(
        ["", entry.digest, *entry.replaces]
    )
    conditions = [same, as_sealed if "sealed late" in entry.remarks else as_sealed | newer]
    if entry.clean_pass:  # No resume takes a failure back.
        conditions.append(runs.c.clean_pass.is_not(False))
    connection.execute(runs.update().where(*conditions), row)
    return False


def _query(selection: Selection) -> sql.Select[Any]:
    conditions = [runs.c.simulated == selection.simulated]
    for name in SEARCHED:
        if (text := getattr(selection, name)) is not None:
            conditions.append(runs.c[f"{name}_key"] == _key(text))
    if selection.verdict:
        conditions.append(runs.c.verdict == selection.verdict)
    if selection.since:
        conditions.append(runs.c.started_utc >= datetime.combine(selection.since, time_of_day.min))
    if selection.until:
        conditions.append(runs.c.started_utc <= datetime.combine(selection.until, time_of_day.max))
    # A unit's first try is sought in the whole store, or a retest could pass for one.
    other = runs.alias("other")
    first = (
        sql.select(other.c.id)
        .where(*(other.c[name] == runs.c[name] for name in ("serial_key", "plan_key", "simulated")))
        .where(other.c.clean_pass.is_not(None))
        .order_by(other.c.started_utc, other.c.clean_pass)
        .limit(1)
        .scalar_subquery()
    )
    first_try = sql.case((runs.c.clean_pass.is_(None), False), else_=first == runs.c.id)
    return (
        sql.select(*(runs.c[name] for name in _STORED), first_try.label("first_try"))
        .where(*conditions)
        .order_by(runs.c.started_utc.desc(), runs.c.id.desc())
        .limit(selection.last and selection.last + 1)
    )


def _entry(row: sql.RowMapping) -> Entry:
    values = {name: row[name] for name in _STORED}
    values["started_utc"] = row["started_utc"].isoformat(timespec="milliseconds") + "Z"
    return Entry(**values)


def _key(text: str) -> str:
    """A scanner's `SN-17` and a typist's `sn-17 ` are one unit."""
    return unicodedata.normalize("NFC", visible(text)).strip().casefold()[:_LONGEST_KEY]
