"""Files only tell. The radar's settings are made by a person, or by a script of the site's."""

import json
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Protocol

from polbench.instruments.errors import BenchError, Unsupported
from polbench.instruments.links.link import Traffic
from polbench.instruments.manual.processor import SETTING_LABELS, ManualProcessor
from polbench.instruments.person import Ask, Prompt
from polbench.instruments.processors.role import ProcessorSettings

_POLL_S = 0.002
_MOST_ANSWER_BYTES = 100_000


class Control(Protocol):
    caveat: str

    def configure(self, settings: ProcessorSettings) -> ProcessorSettings: ...

    def settle(self) -> None:
        """Return once the radar holds the settings."""

    def announce(self, range_km: float, rays: int) -> None:
        """A scan is now awaited."""

    def restore(self, keep: Mapping[str, float]) -> None: ...


class ByHand(ManualProcessor):
    caveat = "The processor was set by hand, and its settings must be put back by hand."

    def __init__(self, ask: Ask) -> None:
        super().__init__(ask, "", None, 360)

    def settle(self) -> None:
        if steps := self._instructions():
            self._ask(Prompt("setting", steps))

    def announce(self, range_km: float, rays: int) -> None:
        pass

    def restore(self, keep: Mapping[str, float]) -> None:
        with suppress(BenchError):  # A run that is closing asks nobody; the caveat says it.
            super().restore(keep)


class ByScript:
    """Each request replaces the file. The script answers in a file of that name plus `.done`."""

    caveat = "The processor's settings are as the site's script said; the files do not prove them."

    def __init__(self, path: Path, timeout_s: float, traffic: Traffic) -> None:
        self._path = path
        self._timeout_s = timeout_s
        self._traffic = traffic
        self._latest: tuple[ProcessorSettings, ProcessorSettings] | None = None  # asked, and held
        self._changed = False

    def configure(self, settings: ProcessorSettings) -> ProcessorSettings:
        if self._latest and self._latest[0] == settings:
            return self._latest[1]
        wanted, usual = asdict(settings), asdict(ProcessorSettings())
        for name in wanted.keys() - SETTING_LABELS.keys():
            if wanted.pop(name) != usual[name]:
                raise Unsupported(f"a processor of kind files is not asked to set {name}")
        self._latest, self._changed = None, True
        rounded = self._exchange("configure", settings=wanted).get("settings", {})
        if not isinstance(rounded, dict) or not all(
            name in wanted and _is_like(value, wanted[name]) for name, value in rounded.items()
        ):
            raise BenchError(f"The script's answer to {self._path} has settings that are no good.")
        self._latest = settings, replace(settings, **rounded)
        return self._latest[1]

    def settle(self) -> None:
        pass

    def announce(self, range_km: float, rays: int) -> None:
        self._send("scan", range_km=range_km, rays=rays)

    def restore(self, keep: Mapping[str, float]) -> None:
        self._latest = None
        if self._changed:
            self._exchange("restore", keep=dict(keep))
            self._changed = False

    def _send(self, action: str, **fields: Any) -> str:
        key = uuid.uuid4().hex
        text = json.dumps({"id": key, "action": action, **fields})
        self._traffic("processor", ">", text)
        partial = self._path.with_name(self._path.name + ".tmp")
        for left in reversed(range(50)):
            try:
                partial.write_text(text + "\n", encoding="utf-8")
                partial.replace(self._path)
                break
            except OSError as error:
                if not left or not isinstance(error, PermissionError):
                    raise BenchError(f"{self._path} cannot be written: {error.strerror}.") from None
                time.sleep(0.02)  # Windows does not replace a file while the script reads it.
        return key

    def _exchange(self, action: str, **fields: Any) -> dict[str, Any]:
        key, started_s = self._send(action, **fields), time.monotonic()
        while (answer := self._answer()).get("id") != key:
            waited_s = time.monotonic() - started_s
            if waited_s > self._timeout_s:
                raise BenchError(
                    f"No answer to {self._path} within {self._timeout_s:g} s. "
                    "Check that the script which watches it is running."
                )
            time.sleep(min(0.1, _POLL_S + waited_s / 10))
        self._traffic("processor", "<", json.dumps(answer))
        if "unsupported" in answer and action == "configure":
            raise Unsupported(f"the processor cannot take it: {str(answer['unsupported'])[:200]}")
        if failure := answer.get("error") or answer.get("unsupported"):
            raise BenchError(f"The processor's script failed: {str(failure)[:200]}")
        return answer

    def _answer(self) -> dict[str, Any]:
        """Empty while it is absent or half written."""
        try:
            with self._path.with_name(self._path.name + ".done").open("rb") as file:
                answer = json.loads(file.read(_MOST_ANSWER_BYTES))
        except (OSError, ValueError, RecursionError):
            return {}
        return answer if isinstance(answer, dict) else {}


def _is_like(held: Any, asked: Any) -> bool:
    """A number may have been rounded; a word must be the same."""
    if isinstance(asked, str):
        return bool(held == asked)
    return type(held) in (int, float) and abs(held) < 1e6
