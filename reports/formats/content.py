"""What the report and the certificate say, as plain data for their templates."""

from typing import Any

from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.record import scope
from polbench.bench.record.artifacts import BENCH_TITLE
from polbench.bench.record.record import RunRecord
from polbench.reports.plotting.plots import procedure_svgs
from polbench.reports.text import coverage, particulars, tables, uncertainty, wording


def content_of(record: RunRecord, digest: str) -> dict[str, Any]:
    subject = "Receiver and signal processor" if record.bench else "Analysis of recorded data"
    reservations = scope.reservations(record)
    # A run that says nothing of a real radar, or cannot be trusted, certifies nothing.
    certifies = record.verdict in (Verdict.PASS, Verdict.FAIL) and not (
        record.simulated or "altered record" in reservations
    )
    summaries = list(map(tables.of_table, record.summary_tables))
    covered = list(map(tables.of_table, coverage.tables(record)))
    listed = scope.not_covered(record) if covered else []
    return {
        "title": "Test certificate" if certifies else "Test record",
        "subject": f"Weather radar · {subject}",
        "serial": record.unit["serial"],
        "started": particulars.moment(record.started_utc),
        "simulated": record.simulated,
        "digest": digest,
        "verdict": record.verdict.value,
        "reservations": ", ".join(reservations),
        "headline": wording.HEADLINES[record.verdict],
        "reason": "\n".join(particulars.findings(record)),
        "notices": [line for line in particulars.notices(record) if line not in listed],
        "facts": list(particulars.facts(record).items()),
        "summary": tables.summary(record),
        "rule": f"{uncertainty.RULES[record.plan['decision_rule']]} {uncertainty.LEGEND}",
        "results": tables.results(record) if record.calibration else None,
        "tables": covered + [grid for grid in summaries if grid["title"] != BENCH_TITLE],
        "survey": [grid for grid in summaries if grid["title"] == BENCH_TITLE],
        "equipment": tables.of_table(particulars.equipment(record)) if record.bench else None,
        "conditions": list(particulars.conditions(record).items()),
        "procedures": [
            tables.section(procedure) | {"figures": procedure_svgs(procedure, f"f{number}")}
            for number, procedure in enumerate(particulars.begun(record), start=1)
        ],
    }
