"""How far a run has come and how long it has left.

Work is counted in the seconds that it takes on a typical bench. The time left is what remains
of that, at the pace seen so far.
"""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

SETTING_S = 0.04
LEVEL_READING_S = 0.47
ZEROING_S = 10.0
_PRIOR_S = 0.2  # Until some work is done, assume the typical pace.


class Progress:
    def __init__(self, planned_s: Mapping[str, float]) -> None:
        self._planned_s = dict(planned_s)
        self._done_s = dict.fromkeys(planned_s, 0.0)
        self._timed_s = self._elapsed_s = _PRIOR_S  # work, and what it really took
        self._latest_s: float | None = None
        self.current = ""

    def advance(self, work_s: float) -> None:
        """Call when the work is done. The first is not timed, as connecting came before it."""
        now_s = time.monotonic()
        if self._latest_s is not None:
            self._timed_s += work_s
            self._elapsed_s += now_s - self._latest_s
        self._latest_s = now_s
        if (name := self.current) in self._done_s:
            self._done_s[name] = min(self._done_s[name] + work_s, self._planned_s[name])

    def finish(self) -> None:
        """What a procedure skipped says nothing about the pace."""
        if self.current in self._done_s:
            self._done_s[self.current] = self._planned_s[self.current]

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Nor does time spent waiting for a person."""
        paused_s = time.monotonic()
        try:
            yield
        finally:
            if self._latest_s is not None:
                self._latest_s += time.monotonic() - paused_s

    @property
    def fraction(self) -> float:
        return sum(self._done_s.values()) / (sum(self._planned_s.values()) or 1)

    @property
    def left_s(self) -> float:
        work_s = sum(self._planned_s.values()) - sum(self._done_s.values())
        return work_s * self._elapsed_s / self._timed_s
