"""Whether a run is being resumed on the bench that it began on. Addresses may have changed."""

from collections.abc import Iterator, Mapping
from typing import Any

_IDENTITY = ("maker", "model", "serial", "firmware")
_FREE = ("resource", "adapter", "command", "timeout_s", "baud_rate", "flow_control", "visa_library")


def bench_file_changes(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """Keys that a later polbench has added are not in `before`, and are not changes."""
    old, new = dict(_flatten(before)), dict(_flatten(now))
    changes = [
        f"{key} was {value!r} and is now {new.get(key, 'not given')!r}"
        for key, value in old.items()
        if key.rpartition(".")[2] not in _FREE and new.get(key) != value
    ]
    added = now["instruments"].keys() - before["instruments"].keys()
    return [*changes, *(f"instruments.{role} is new" for role in sorted(added))]


def equipment_changes(
    before: Mapping[str, Mapping[str, Any]], now: Mapping[str, Mapping[str, Any]]
) -> list[str]:
    return [
        f"the {role}'s {key} was {identity[key]!r} and is now {now[role][key]!r}"
        for role, identity in before.items()
        for key in _IDENTITY
        if identity[key] != now[role][key]
    ]


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
