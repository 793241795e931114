"""The calibration sheet: what to enter in the processor, in its own terms."""

from polbench.bench.measurement.estimate import Estimate
from polbench.bench.plan.bench import Bench
from polbench.bench.record.artifacts import Cell, Table

_HEADINGS = {
    "quantity": "Quantity",
    "mode": "Mode",
    "value": "Value",
    "uncertainty": "±",
    "unit": "Unit",
    "parameter": "Parameter",
    "holds": "Holds",
    "enter": "Enter",
}
_NOTE = (
    "An offset is added to what is measured. Holds and Enter are in the processor's own sign "
    "and unit. ± is 95 %.\nA pass does not mean that the processor holds these offsets. Where a "
    "procedure failed, find the cause before entering its value."
)
_OURS = {
    "dbz0_dbz": "dBZ0",
    "zdr_offset_db": "ZDR offset",
    "ldr_offset_db": "LDR offset",
    "phase_v_offset_deg": "V phase offset",
}


def add_to_sheet(
    bench: Bench,
    quantity: str,
    mode: str,
    value: Estimate,
    setting: str = "",
    enter: float | None = None,
) -> None:
    """`setting` is the processor's that takes this value, or that takes `enter` in its place."""
    row: dict[str, Cell] = dict.fromkeys(_HEADINGS)
    row |= {"quantity": quantity, "mode": mode, "unit": value.unit}
    row |= {"value": value.value, "uncertainty": value.uncertainty}
    if setting and (parameter := bench.processor.parameter(setting)):
        term, held = parameter
        factor, name = (term.factor, term.parameter) if term else (1.0, _OURS[setting])
        row["parameter"] = f"{name} ({term.unit})" if term and term.unit else name
        row["holds"] = "unknown" if held is None else float(held * factor)
        row["enter"] = (value.value if enter is None else enter) * factor
    elif setting:
        row["parameter"] = "none known"
    bench.table(Table("Calibration sheet", _HEADINGS, [row], _NOTE, summary=True))
