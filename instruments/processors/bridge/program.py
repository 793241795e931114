"""The user's bridge program: started without a shell, asked one line at a time, always ended."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

from polbench.instruments.errors import BenchError, LinkError
from polbench.instruments.links.link import Traffic
from polbench.instruments.processors.sockets import Deadline

MOST_LINE_BYTES = 1 << 22
_ERROR_BYTES_KEPT = 600
_LOGGED = 1000
_PARTING_S = 2.0


class Program:
    """Runs from being built until `stop`, which every failure of its own calls."""

    def __init__(self, command: Sequence[str], folder: Path, name: str, traffic: Traffic) -> None:
        self._name, self._traffic = name, traffic
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._unanswered: Deadline | None = None
        self._asked = 0
        self._last_words = b""
        beside = folder / command[0]
        try:
            first = str(beside.absolute()) if beside.is_file() else command[0]
            # In a group of its own it does not get the terminal's Ctrl-C, and can still restore.
            self._process = subprocess.Popen(
                [first, *command[1:]],
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise BenchError(
                f"{name} cannot be started in {folder.absolute()}: {cause}. Check its command."
            ) from None
        self._input = cast(IO[bytes], self._process.stdin)
        self._output = cast(IO[bytes], self._process.stdout)
        self._listener = _start(self._listen, self._process.stderr)
        self._talker: threading.Thread | None = None
        self._stopped = False

    @property
    def ready(self) -> bool:
        """A reply that an interrupt left unread is waited for first, and thrown away."""
        if self._unanswered and not self._stopped:
            with suppress(BenchError):
                self._await_reply("the request before", self._unanswered)
        return not self._stopped

    def ask(self, op: str, arguments: Mapping[str, Any], allowed_s: float) -> dict[str, Any]:
        self._asked += 1
        request = json.dumps({"id": self._asked, "op": op, **arguments})
        self._traffic("processor", ">", request[:_LOGGED])
        self._unanswered = deadline = Deadline(allowed_s)
        self._talker = _start(self._talk, request.encode() + b"\n")
        return self._await_reply(op, deadline)

    def nonsense(self, op: str, cause: str) -> BenchError:
        return BenchError(self._give_up(f"gave an unusable reply to {op}: {cause}"))

    def stop(self, parting_s: float = _PARTING_S) -> None:
        """The end of its input asks it to leave. Then it is ended, with all that it started."""
        if self._stopped:
            return
        process = self._process
        if not (self._talker and self._talker.is_alive() and self._unanswered):
            with suppress(OSError):
                self._input.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(parting_s)
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        self._stopped = True
        self._listener.join(_PARTING_S)
        if self._talker:
            self._talker.join(_PARTING_S)
        # Closing a pipe would wait for a thread that is still in it.
        if not (self._talker and self._talker.is_alive()):
            for pipe in (self._input, self._output):
                with suppress(OSError):
                    pipe.close()

    def _await_reply(self, op: str, deadline: Deadline) -> dict[str, Any]:
        try:
            line = self._replies.get(timeout=deadline.left_s)
        except (queue.Empty, TimeoutError):
            cause = f"did not answer {op} within {deadline.allowed_s:.3g} s"
            advice = "It must end each reply with a newline and flush it."
            raise LinkError(self._give_up(cause, advice)) from None
        self._unanswered = None
        if len(line) > MOST_LINE_BYTES:
            raise self.nonsense(op, f"a line longer than the limit of {MOST_LINE_BYTES} bytes")
        if not line.endswith(b"\n"):
            self.stop()
            raise LinkError(
                self._give_up(f"ended with status {self._process.returncode} during {op}")
            )
        text = line.decode("utf-8-sig", errors="replace").strip()
        self._traffic("processor", "<", text[:_LOGGED])
        try:
            reply = json.loads(text)
        except (ValueError, RecursionError):
            reply = None
        if not isinstance(reply, dict):
            advice = "only replies may go to standard output"
            raise self.nonsense(op, f"{text[:80]!r} is not a JSON object; {advice}")
        if reply.get("id") != self._asked:
            raise self.nonsense(op, f"its id is {str(reply.get('id'))[:40]}, not {self._asked}")
        return reply

    def _give_up(self, cause: str, advice: str = "") -> str:
        self.stop(0)
        self._traffic("processor", "!", cause)
        lines = self._last_words.decode(errors="replace").strip().splitlines()
        said = f"Its last message was {lines[-1].strip()!r}." if lines else ""
        return " ".join(filter(None, [f"{self._name} {cause}.", advice, said]))

    def _talk(self, request: bytes) -> None:
        """In a thread, for a pipe has no timeout on every system."""
        line = b""
        with suppress(OSError, ValueError):
            self._input.write(request)
            self._input.flush()
        with suppress(OSError, ValueError):
            line = self._output.readline(MOST_LINE_BYTES + 1)
        self._replies.put(line)

    def _listen(self, errors: IO[bytes]) -> None:
        with errors:
            while more := os.read(errors.fileno(), 1 << 16):
                self._last_words = (self._last_words + more)[-_ERROR_BYTES_KEPT:]


def _start(target: Any, argument: Any) -> threading.Thread:
    thread = threading.Thread(target=target, args=(argument,), daemon=True)
    thread.start()
    return thread
