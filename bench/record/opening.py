"""The one way in which a stored run is opened for its verdict: its seal is checked."""

from dataclasses import replace
from pathlib import Path

from polbench.bench.measurement.verdicts import Verdict, miss
from polbench.bench.record import seal
from polbench.bench.record.journal import read_journal
from polbench.bench.record.record import RunRecord
from polbench.instruments.errors import InputError

_ROUNDING = 1e-6


def open_run(folder: Path) -> RunRecord:
    return as_sealed(read_journal(folder), folder)


def open_unaltered(folder: Path) -> RunRecord:
    """For whoever would build on the run, and not only show it."""
    record = read_journal(folder)
    if is_altered(record, folder):
        raise InputError(f"{folder}: the journal changed after the run was sealed")
    return as_sealed(record, folder)


def as_sealed(record: RunRecord, folder: Path) -> RunRecord:
    """The record with the seal's warnings. An altered journal is never a pass."""
    warnings = seal.warnings_of(folder)
    if _contradicts_itself(record) and not any(w.startswith(seal.ALTERED) for w in warnings):
        warnings.insert(0, f"{seal.ALTERED}: the journal passes something that it shows to fail.")
    shown = replace(record, warnings=list(dict.fromkeys([*warnings, *record.warnings])))
    if shown.verdict is Verdict.PASS and is_altered(record, folder):
        shown.verdict = Verdict.INCONCLUSIVE
        shown.reason = "The journal says pass, but it has been altered."
    return shown


def is_altered(record: RunRecord, folder: Path) -> bool:
    return seal.journal_is_altered(folder) or _contradicts_itself(record)


def _contradicts_itself(record: RunRecord) -> bool:
    """This shows an edited verdict even where the seal has been removed or made anew."""
    for procedure in (*record.procedures, *record.earlier):
        for check in procedure.checks:
            if check.verdict is not Verdict.PASS:
                if procedure.verdict is Verdict.PASS:
                    return True
            elif check.measured is None or miss(check.measured, check.low, check.high) > _ROUNDING:
                return True
    lapses = [p for p in record.procedures if p.verdict is not Verdict.PASS]
    return record.verdict is Verdict.PASS and bool(lapses)
