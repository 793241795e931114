"""Stops the work on the main thread, for the page's button and for Ctrl-C and termination.

A stop is raised in the main thread as Ctrl-C is, so nothing read after it is ever judged. That
thread cannot hear it while it waits for an instrument, and Windows has no way to wake it. So the
thread that brings the stop then switches the generators off itself. Each link's lock keeps the
two apart.
"""

import _thread
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from types import FrameType

from polbench.bench.config.tables.connection import MANUAL
from polbench.bench.run.interrupts import Interrupts
from polbench.bench.run.operators import Operator
from polbench.session.request import Request
from polbench.session.resumption import Resumption
from polbench.session.session import Session

_PATIENCE_S = 0.05


class Brake:
    """For one run or bench check. `reason` is empty until it is told to stop."""

    def __init__(self) -> None:
        self.reason = ""
        self._interrupts: Interrupts | None = None
        self._switch_off: Callable[[], None] | None = None
        self._heard = False
        self._switching = threading.Lock()

    def arm(self, interrupts: Interrupts, switch_off: Callable[[], None] | None = None) -> None:
        """Call where an `Aborted` will leave the bench safe. An earlier stop is raised now."""
        self._interrupts, self._switch_off = interrupts, switch_off
        if self.reason:
            self.hear()

    def disarm(self) -> None:
        """Waits for switching off, which must not reopen a link after it is closed."""
        with self._switching:
            self._interrupts = None

    def hear(self) -> None:
        """On the main thread. Raises once at most, so that going safe is never cut short."""
        if self._interrupts and not self._heard:
            self._heard = True
            self._interrupts.request(self.reason)
            self._interrupts.check()

    def switch_off_unless_heard(self) -> None:
        with self._switching:
            if self._interrupts and self._switch_off and not self._heard:
                self._switch_off()


class Signals(Interrupts):
    """Installed for the console's whole life. A signal stops the work and then the console."""

    def __init__(self) -> None:
        super().__init__()
        self.brake = Brake()
        self.quitting = False
        self._from_page = False

    def stop_work(self, reason: str) -> None:
        """From another thread. The console goes on."""
        if not (brake := self.brake).reason:
            brake.reason, self._from_page = reason, True
            _thread.interrupt_main()
            time.sleep(_PATIENCE_S)
            brake.switch_off_unless_heard()

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self._from_page and number == signal.SIGINT:
            self._from_page = False
        else:
            self.quitting = True
            name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
            self.brake.reason = self.brake.reason or f"stopped by {name}"
        if self.brake.reason:
            self.brake.hear()


class BrakedSession(Session):
    """Leaves the signal handlers to the console."""

    def __init__(self, request: Request | Resumption, operator: Operator, brake: Brake) -> None:
        super().__init__(request, operator)
        self._brake = brake

    def open(self) -> None:
        self._brake.arm(self.interrupts, self._switch_off)
        self.runner.open()

    def close(self, error: BaseException | None = None) -> None:
        self.interrupts.hold()
        self._brake.disarm()
        super().close(error)

    def _switch_off(self) -> None:
        """All at once, since the run may be waiting for one. Closing warns of any that fail."""
        with ThreadPoolExecutor() as pool:
            for output in self.runner._station._outputs:
                if output._table.driver != MANUAL:
                    pool.submit(output.off)


class BrakedInterrupts(Interrupts):
    """The same for a bench check."""

    def __init__(self, brake: Brake) -> None:
        super().__init__()
        self._brake = brake

    def install(self) -> None:
        self._brake.arm(self)

    def uninstall(self) -> None:
        self._brake.disarm()
