"""Has independent instruments work at once.

Only the run's own thread switches an output on. So whatever a worker still does after a stop, it
cannot undo the switching off.
"""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

_Result = TypeVar("_Result")
_LISTEN_S = 0.02  # A wait without end would not hear the console's Stop, or Ctrl-C on Windows.


class Parallel:
    """Links keep their own users apart, so two jobs may well be for two channels of one box."""

    def __init__(self) -> None:
        self.at_once = False
        self._workers: list[threading.Thread] = []

    def do(self, *jobs: Callable[[], _Result]) -> list[_Result]:
        """The first job is done on this thread. The first error is raised when all have ended.

        A stop is raised without waiting, since a worker may be held up by a dead instrument.
        """
        if not self.at_once or len(jobs) < 2:
            return [job() for job in jobs]
        first, *others = workers = [_Worker(job) for job in jobs]
        self._workers = [*filter(threading.Thread.is_alive, self._workers), *others]
        for worker in others:
            try:
                worker.start()
            except RuntimeError:  # Python is shutting down, and outputs must still go off.
                worker.work(Exception)
        first.work(Exception)
        for worker in others:
            while not worker.done.wait(_LISTEN_S):
                pass
        return [worker.result() for worker in workers]

    def join(self) -> None:
        """Waits for those that a stop left behind, which must not reopen a closed link."""
        for worker in filter(threading.Thread.is_alive, self._workers):
            worker.join()


def on_worker() -> bool:
    return isinstance(threading.current_thread(), _Worker)


class _Worker(threading.Thread, Generic[_Result]):
    def __init__(self, job: Callable[[], _Result]) -> None:
        super().__init__(name="polbench-parallel", daemon=True)
        self.done = threading.Event()
        self._job = job
        self._error: BaseException | None = None

    def run(self) -> None:
        self.work(BaseException)

    def work(self, kept: type[BaseException]) -> None:
        try:
            self._value = self._job()
        except kept as error:
            self._error = error
        self.done.set()

    def result(self) -> _Result:
        if self._error:
            raise self._error
        return self._value
