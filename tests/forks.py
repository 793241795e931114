"""Processes of their own that skip the imports, which take longer than most tests."""

import multiprocessing
import os
import runpy
import socket
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest

_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
_CONTEXT = multiprocessing.get_context("forkserver" if _CAN_FORK else "spawn")
_SLOW_IMPORTS = [
    "polbench.console.launch",
    "polbench.results.history",
    "polbench.reports.formats.html",
]
if _CAN_FORK:
    _CONTEXT.set_forkserver_preload(["pytest", *_SLOW_IMPORTS])


class Forked:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, process, channel):
        self._process = process
        self.stdin = channel.makefile("w", encoding="utf-8")
        self.stdout = channel.makefile("r", encoding="utf-8")

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def kill(self):
        self._process.kill()

    def wait(self, timeout_s=None):
        self._process.join(timeout_s)
        return self._process.exitcode


@contextmanager
def forked(*arguments, module="polbench", cwd="."):
    """Like `tests.support.spawn`. The process is killed at the end."""
    if not _CAN_FORK:
        pytest.skip("needs fork and POSIX signals")
    ours, theirs = socket.socketpair()
    job = module, list(map(str, arguments)), Path(cwd).absolute(), dict(os.environ), theirs
    process = _CONTEXT.Process(target=_run, args=job)
    # The server must import this checkout.
    with theirs, mock.patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parent.parent)):
        process.start()
    child = Forked(process, ours)
    with ours, child.stdin, child.stdout:
        try:
            yield child
        finally:
            child.kill()
            child.wait()


def _run(module, arguments, folder, environment, channel):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    sys.stdin = channel.makefile("r", encoding="utf-8")
    sys.stdout = sys.stderr = open(channel.fileno(), "w", 1, "utf-8", closefd=False)  # noqa: SIM115
    runpy.run_module(module, run_name="__main__")
