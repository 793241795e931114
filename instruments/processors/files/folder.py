"""Waits for a scan that was begun after a given moment, and has been written to its end."""

import os
import time
from collections.abc import Collection
from pathlib import Path

import numpy as np

from polbench.instruments.errors import BenchError
from polbench.instruments.recordings.scans.formats import group_by_scan, read_scan
from polbench.instruments.recordings.scans.scan import Scan, ScanError

_UNFINISHED = (".tmp", ".part", ".partial", ".filepart")
_POLL_S = (0.002, 0.2)
_State = tuple[int, int]  # a file's size and time


class DropFolder:
    """Two rules each keep an old scan out, so that neither clocks nor delays alone can let one in.

    The first scan to arrive is passed over, for it may have been under way. And the scan's own
    time must be after the moment asked for.
    """

    def __init__(self, path: Path, timeout_s: float, settle_s: float, tolerance_s: float) -> None:
        self.path = path
        self._timeout_s = timeout_s
        self._settle_s = settle_s
        self._tolerance_s = tolerance_s
        self._lead_s = 0.0  # how far the radar's clock has been seen to be ahead
        self._old: set[str] = set()
        self._marked_s = 0.0
        self.mark()

    def mark(self) -> None:
        """The stimulus is in place from now on."""
        self._old = self._names()
        self._marked_s = time.time()

    def next_scan(self, wanted: Collection[str]) -> tuple[Path, Scan]:
        since: dict[Path, tuple[_State, float]] = {}
        tried: set[tuple[tuple[Path, _State], ...]] = set()
        first_s: float | None = None
        problem = "No new file came. Check that the radar is scanning, and recording there."
        deadline_s = time.monotonic() + self._timeout_s
        while time.monotonic() < deadline_s:
            for paths in self._settled(since):
                states = tuple((path, since[path][0]) for path in paths)
                if states in tried:
                    continue
                tried.add(states)
                try:
                    scan = read_scan(paths, () if first_s is None else wanted)
                except ScanError as error:
                    problem = f"{paths[0].name}: {error}."
                    continue
                if any(_state(path) != state for path, state in states):
                    continue
                end_s = max(float(np.max(sweep.time_s)) for sweep in scan.sweeps)
                self._lead_s = max(self._lead_s, end_s - time.time())
                early_s = self._marked_s + self._lead_s + self._tolerance_s - scan.start_s
                if first_s is None:
                    first_s = scan.start_s
                    problem = "Only one scan came, which may have begun before the stimulus."
                elif scan.start_s > first_s and early_s <= 0:
                    return paths[0], scan
                elif early_s > 0:
                    problem = (
                        f"By its own time, {paths[0].name} began {early_s:.1f} s too early. "
                        "Check that the radar's clock and this computer's agree."
                    )
            time.sleep(min(max(self._settle_s / 4, _POLL_S[0]), _POLL_S[1]))
        raise BenchError(
            f"No fresh scan in {self.path} within {self._timeout_s:g} s (processor.timeout_s). "
            f"{problem}"
        )

    def _settled(self, since: dict[Path, tuple[_State, float]]) -> list[list[Path]]:
        """The new scans whose files have stopped changing, oldest first."""
        now_s, present = time.monotonic(), []
        for path in (self.path / name for name in self._names() - self._old):
            if state := _state(path):
                present.append(path)
                if path not in since or since[path][0] != state:
                    since[path] = state, now_s
        present.sort(key=lambda path: (since[path][0][1], path.name))
        return [
            paths
            for paths in group_by_scan(present)
            if all(now_s - since[path][1] >= self._settle_s for path in paths)
        ]

    def _names(self) -> set[str]:
        try:
            with os.scandir(self.path) as entries:
                names = {entry.name for entry in entries if entry.is_file()}
        except OSError as error:
            raise BenchError(
                f"The processor's folder {self.path} cannot be read: {error.strerror}. "
                "Check processor.resource."
            ) from None
        return {n for n in names if not n.startswith(".") and not n.lower().endswith(_UNFINISHED)}


def _state(path: Path) -> _State | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
