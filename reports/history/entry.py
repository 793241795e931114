"""What the history keeps of one run."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, cast

from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.record import scope
from polbench.bench.record.record import RunRecord
from polbench.bench.record.scope import reservations
from polbench.reports.text.characters import map_text, visible
from polbench.reports.text.key_values import key_values_of
from polbench.reports.text.particulars import station_of


@dataclass(frozen=True)
class Entry:
    id: str  # the same for every copy of a run folder, and after a resume
    revision: int  # grows when the run is resumed
    folder: str
    digest: str
    started_utc: str
    serial: str
    model: str
    station: str
    operator: str
    plan: str
    verdict: str
    simulated: bool
    remarks: list[str]
    clean_pass: bool | None  # None if the run counts neither for nor against the unit's yield
    failures: dict[str, str]  # by procedure: the pattern that was diagnosed, if any
    figures: dict[str, dict[str, Any]]
    replaces: Sequence[str] = ()  # the digests from before a resume; not stored


def entry_of(record: RunRecord, run_id: str, revision: int, folder: str, digest: str) -> Entry:
    broken_off = record.verdict in (Verdict.ERROR, Verdict.ABORTED)
    # An attempt that somebody chose to repeat stands, however the repeat ended.
    # Nor does stopping a run take back a failure that it has shown.
    stopped = record.verdict is Verdict.ABORTED
    shown = [p for p in record.procedures if stopped and p.verdict is Verdict.FAIL]
    attempts = record.earlier + (shown if broken_off else record.procedures)
    remarks = [] if record.bench else ["from files"]
    remarks += [words for words in reservations(record) if words != "simulated"]
    clean_pass = None
    if record.bench and record.unit["serial"].strip() and scope.BORROWED_NAME not in remarks:
        taken_back = any(c.verdict is Verdict.FAIL for p in record.earlier for c in p.checks)
        if taken_back or any(p.verdict in (Verdict.FAIL, Verdict.INCONCLUSIVE) for p in attempts):
            clean_pass = False
        elif record.verdict is Verdict.PASS and not {scope.PART, scope.TESTS_NOT_RUN} & {*remarks}:
            clean_pass = True
    entry = Entry(
        id=run_id,
        revision=revision,
        folder=folder,
        digest=digest,
        started_utc=record.started_utc,
        serial=record.unit["serial"],
        model=record.unit["model"],
        station=station_of(record),
        operator=record.operator,
        plan=record.plan["name"],
        verdict=record.verdict.value,
        simulated=record.simulated,
        remarks=remarks,
        clean_pass=clean_pass,
        failures={
            p.name: p.diagnosis.pattern if p.diagnosis else ""
            for p in attempts
            if p.verdict is Verdict.FAIL
        },
        figures={} if broken_off else {k: asdict(f) for k, f in key_values_of(record).items()},
    )
    # PostgreSQL holds no NUL, and no database holds half a character.
    return Entry(**cast(dict[str, Any], map_text(asdict(entry), visible)))
