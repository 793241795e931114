"""SCPI syntax: headers in any case and either length, compound lines, numbers with units."""

import math
import re
from collections.abc import Iterator, Mapping

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
_KEYWORD = re.compile(r"([A-Z]+)([a-z]*)")

HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
SECONDS = {"S": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9}
VOLTS = {"V": 1.0, "MV": 1e-3}


class ScpiError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(code, text)
        self.code = code
        self.text = text


def compile_header(notation: str) -> re.Pattern[str]:
    """A manual's notation, such as `[SOURce#:]FREQuency[:CW]?`; `#` is a numeric suffix."""
    pattern = notation.replace("*", r"\*").replace("?", r"\?")
    pattern = _KEYWORD.sub(lambda m: m[1] + (f"(?:{m[2].upper()})?" if m[2] else ""), pattern)
    return re.compile(pattern.replace("[", "(?:").replace("]", ")?").replace("#", r"(\d{1,3})?"))


def split_line(line: str) -> Iterator[tuple[str, list[str]]]:
    """Each command's full header and parameters. After `;` the parser stays in its branch."""
    branch = ""
    for unit in _split(line, ";"):
        header, *rest = unit.split(None, 1)
        header = header.upper()
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else branch + header
            branch = header[: header.rfind(":") + 1]
        yield header, _split(rest[0], ",") if rest else []


def split_number(text: str) -> tuple[float, str]:
    match = _NUMBER.fullmatch(text.upper())
    if not match:
        raise ScpiError(-104, "Data type error")
    if not math.isfinite(value := float(match[1])):
        raise ScpiError(-123, "Exponent too large")
    return value, match[2]


def parse_number(text: str, units: Mapping[str, float] | None = None) -> float:
    value, suffix = split_number(text)
    if suffix and suffix not in (units or {}):
        raise ScpiError(-131, "Invalid suffix")
    return value * (units or {}).get(suffix, 1.0)


def parse_word(text: str, *choices: str) -> str:
    """The short form of whichever choice, such as `SINusoid`, the text spells."""
    for choice in choices:
        short = re.sub("[a-z]", "", choice)
        if text.upper() in (short, choice.upper()):
            return short
    raise ScpiError(-224, "Illegal parameter value")


def parse_boolean(text: str) -> bool:
    return parse_word(text, "ON", "OFF", "1", "0") in ("ON", "1")


def parse_string(text: str) -> str:
    if len(text) < 2 or text[0] not in "\"'" or text[-1] != text[0]:
        raise ScpiError(-151, "Invalid string data")
    return text[1:-1].replace(text[0] * 2, text[0])


def extreme(text: str, low: float, high: float) -> float | None:
    """The value of `MIN` or `MAX`; None for any other text."""
    return {"MIN": low, "MINIMUM": low, "MAX": high, "MAXIMUM": high}.get(text.upper())


def block(data: bytes, digits: int | None = None) -> bytes:
    count = str(len(data)).zfill(digits or 1)
    return f"#{len(count)}{count}".encode() + data


def _split(text: str, separator: str) -> list[str]:
    parts = re.findall(rf"""(?:"[^"]*"|'[^']*'|[^{separator}])+""", text)
    return [part.strip() for part in parts if part.strip()]
