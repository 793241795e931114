"""A run as the page shows it. The words are those of the report and the terminal."""

from typing import Any

from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.record.record import NOT_RUN, SWITCH_OFF, Check, ProcedureRecord, RunRecord
from polbench.bench.record.scope import reservations
from polbench.procedures.catalog import PROCEDURES
from polbench.reports.text import tables, wording
from polbench.reports.text.particulars import labelled

_MOST_OFFENDERS = 5
_MOST_POINTS = 2000
_BROKEN_OFF = (Verdict.ERROR, Verdict.ABORTED)

View = dict[str, Any]


def run_view(record: RunRecord, chosen: str, live: bool) -> View:
    """With the points of one procedure: the `chosen` one, or else the one that matters now."""
    begun = {p.name: p for p in list(record.procedures) if p.reason != NOT_RUN}
    names = dict.fromkeys([*record.plan["procedures"], *begun])
    running = (
        record._current if live and record._current and not record._current.ended_utc else None
    )
    shown = begun.get(chosen) or _foremost(record, begun, live)
    view: View = {
        "serial": record.unit["serial"],
        "operator": record.operator,
        "plan": record.plan["name"],
        "simulated": record.simulated,
        "steps": [_step(name, begun.get(name), running) for name in names],
        "detail": shown and _detail(shown, shown is running),
    }
    if not live:
        broken_off = record.verdict in _BROKEN_OFF
        view["outcome"] = {
            "verdict": record.verdict,
            "headline": wording.HEADLINES[record.verdict],
            "reservations": ", ".join(reservations(record)),
            "reason": record.reason if broken_off else "",
            "warnings": record.warnings,
            "left_safe": _left_safe(record, begun),
            "broken_off": broken_off,
            "caveats": wording.caveats(record),
            "tables": list(map(tables.of_table, record.summary_tables)),
            "results": [
                [
                    result.label,
                    wording.with_unit(wording.number(result.value, result.unit), result.unit),
                ]
                for result in record.calibration.values()
            ],
        }
    return view


def _left_safe(record: RunRecord, begun: dict[str, ProcedureRecord]) -> bool:
    """Only a run that got as far as a procedure is known to have reached every generator."""
    since_utc = record.resumed[-1]["utc"] if record.resumed else record.started_utc
    return (
        record.ended_utc is not None
        and any(procedure.started_utc >= since_utc for procedure in begun.values())
        and not any(SWITCH_OFF in warning for warning in record.warnings)
    )


def _foremost(
    record: RunRecord, begun: dict[str, ProcedureRecord], live: bool
) -> ProcedureRecord | None:
    if live:
        return record._current and begun.get(record._current.name)
    return max(reversed(begun.values()), key=lambda p: p.verdict.gravity, default=None)


def _step(name: str, procedure: ProcedureRecord | None, running: ProcedureRecord | None) -> View:
    if procedure is None:
        title = PROCEDURES[name].title if name in PROCEDURES else name
        return {"name": name, "title": title, "state": "waiting"}
    state = "running" if procedure is running else procedure.verdict
    return {"name": name, "title": procedure.title, "state": state}


def _detail(procedure: ProcedureRecord, running: bool) -> View:
    summary = []
    if worst := wording.worst_check(procedure):
        count = len(procedure.checks)
        summary.append(
            f"{count} check{'s' * (count > 1)}, worst {wording.outcome_text(worst)} "
            f"(limit {wording.limit_text(worst)})"
        )
    if not running and procedure.reason and procedure.verdict not in _BROKEN_OFF:
        summary.append(procedure.reason)
    return {
        "name": procedure.name,
        "title": procedure.title,
        "method": procedure.method,
        "state": "running" if running else procedure.verdict,
        "attempt": procedure.attempt,
        "summary": "; ".join(summary),
        "diagnosis": procedure.diagnosis.text if procedure.diagnosis else "",
        "offenders": wording.offenders(procedure, _MOST_OFFENDERS),
        "plot": worst and _plot(procedure, _plotted(procedure, worst, running)),
    }


def _plotted(procedure: ProcedureRecord, worst: Check, running: bool) -> str:
    """Once it has ended, a check that failed is shown even if the sweep was good."""
    main = wording.main_check_name(procedure)
    return main if running or (main == "point" and worst.verdict is Verdict.PASS) else worst.name


def _plot(procedure: ProcedureRecord, name: str) -> View | None:
    """Errors against the stimulus for a sweep; else each check in a column of its own."""
    checks = [c for c in procedure.checks if c.name == name and c.measured is not None]
    if not checks:
        return None
    first = checks[0]
    checks = [check for check in checks if check.unit == first.unit][-_MOST_POINTS:]
    errors = all(check.expected is not None for check in checks)
    sweep = all(c.stimulus is not None and c.stimulus_unit == first.stimulus_unit for c in checks)
    value_label = procedure.measured_label if name == "point" else name[:1].upper() + name[1:]
    return {
        "x_label": labelled(procedure.stimulus_label, first.stimulus_unit) if sweep else "",
        "y_label": labelled("Error", wording.error_unit(first.unit))
        if errors
        else labelled(value_label, first.unit),
        "points": [
            _point(check, check.stimulus if sweep else index, check.expected if errors else 0)
            for index, check in enumerate(checks)
        ],
    }


def _point(check: Check, x: float | None, origin: float | None) -> View:
    values = {"y": check.measured, "low": check.low, "high": check.high}
    return {
        "x": x,
        **{key: None if v is None else v - (origin or 0) for key, v in values.items()},
        "spread": check.uncertainty or 0,
        "channel": check.channel,
        "verdict": check.verdict,
        "place": wording.place_text(check),
        "text": wording.check_text(check),
    }
