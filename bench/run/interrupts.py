"""Turns Ctrl-C and termination into one `Aborted`, so that going safe is never cut short."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
    if hasattr(signal, name)
]


class Aborted(KeyboardInterrupt):
    """The run was told to stop. Not an `Exception`, so that nothing on the way swallows it."""


class Interrupts:
    """The first signal raises. Later ones, and any that come after `hold`, are ignored."""

    def __init__(self) -> None:
        self._reason = ""
        self._held = False
        self._deferring = False
        self._previous: dict[int, Any] = {}

    def install(self) -> None:
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                # Under nohup the user has asked for a hang-up to be ignored.
                if number.name != "SIGHUP" or signal.getsignal(number) is not signal.SIG_IGN:
                    self._previous[number] = signal.signal(number, self._handle)

    def hold(self) -> None:
        self._held = True

    @contextmanager
    def deferred(self) -> Iterator[None]:
        """For a short step that must not be cut in two. A stop that came meanwhile follows it."""
        before, self._deferring = self._deferring, True
        try:
            yield
        finally:
            self._deferring = before
        self.check()

    def request(self, reason: str) -> None:
        """Stop the run from another thread, at its next `check`."""
        self._reason = self._reason or reason

    def check(self) -> None:
        """Raise again, in case the first `Aborted` was lost in a finalizer or a bare `except`."""
        if self._reason and not (self._held or self._deferring):
            raise Aborted(self._reason)

    def uninstall(self) -> None:
        while self._previous:
            number, handler = self._previous.popitem()
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if not self._reason:
            name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
            self._reason = f"stopped by {name}"
            self.check()
