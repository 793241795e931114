"""Takes a number from a person, who may slip."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from polbench.instruments.errors import BenchError
from polbench.instruments.person import Ask, Prompt

_MOST_TRIES = 50
_NOTHING = ("none", "no data", "nodata", "-")
_SPELLINGS = {"deg": ("°", "degree", "degrees"), "m/s": ("m s-1", "ms-1", "mps"), "dbz": ("db",)}
_NUMBER = re.compile(r"([+-]?) ?(\d+(?:[.,]\d*)?|[.,]\d+) *([^\d\s.,].*)?")


@dataclass(frozen=True)
class Quantity:
    label: str
    unit: str
    low: float
    high: float


def read_typed(ask: Ask, steps: Sequence[str], quantity: Quantity) -> float:
    """NaN if the display shows nothing. Each value is shown back, and can be corrected then."""
    unit = f" in {quantity.unit}" if quantity.unit else ""
    first = f"Type {quantity.label}{unit} (or none, if the display is blank)"
    question, complaint, value = first, "", None
    for _ in range(_MOST_TRIES):
        answer = ask(Prompt("reading", steps, question, complaint))
        steps = ()
        if value is not None and not answer.strip():
            return value
        try:
            value, complaint = parse_typed(answer, quantity), ""
        except ValueError as error:
            # A correction that makes no sense must not leave the old value standing.
            question, complaint, value = first, str(error), None
        else:
            taken = "no data" if math.isnan(value) else f"{value:g} {quantity.unit}".strip()
            question = f"Taken as {taken}. Press Enter, or type the right value"
    raise BenchError(f"No reading of {quantity.label} was settled in {_MOST_TRIES} tries.")


def parse_typed(text: str, quantity: Quantity) -> float:
    plain = text.strip().lower().replace("−", "-").replace("–", "-")
    if plain in _NOTHING:
        return math.nan
    if not (match := _NUMBER.fullmatch(plain)):
        raise ValueError(f"{text.strip()[:40]!r} is not one number.")
    unit = quantity.unit.lower()
    if match[3] not in (None, unit, *_SPELLINGS.get(unit, ())):
        raise ValueError(
            f"The unit should be {quantity.unit or 'left out'}, not {match[3][:20]!r}."
        )
    value = float(match[1] + match[2].replace(",", "."))
    if not quantity.low <= value <= quantity.high:
        raise ValueError(f"{value:g} is not between {quantity.low:g} and {quantity.high:g}.")
    return value
