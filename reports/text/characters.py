"""Characters that a file cannot hold or show are written as their codes, never dropped."""

import re
from collections.abc import Callable

# Controls, direction overrides, and the surrogates that stand for undecodable bytes.
_UNSEEN = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def code_of(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def visible(text: str) -> str:
    return _UNSEEN.sub(lambda match: code_of(match[0]), text)


def map_text(data: object, change: Callable[[str], str]) -> object:
    """The same lists and dictionaries, with every text value changed."""
    if isinstance(data, dict):
        return {key: map_text(value, change) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [map_text(value, change) for value in data]
    return change(data) if isinstance(data, str) else data
