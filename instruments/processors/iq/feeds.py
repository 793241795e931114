"""Where live pulses come from. Each feed gives only what has arrived since it was called."""

import glob
import time
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path

from polbench.instruments.processors.sockets import Deadline, Endpoint, connect, receive
from polbench.instruments.recordings.iq.parser import CHUNK_BYTES, Parser
from polbench.instruments.recordings.iq.pulses import Pulse, Setup

_POLL_S = 0.02

Pulses = Generator[Pulse, None, None]


class StreamFeed:
    """Connects for each reading, so that nothing piles up between them."""

    advice = "Check that the time series server is running, and its address."

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._setup = Setup()

    def __str__(self) -> str:
        return str(self._endpoint)

    def catch_up(self) -> None:
        """A new connection has nothing to pass over."""

    def pulses(self, deadline: Deadline) -> Pulses:
        """A server that hangs up is called again for as long as it has something new."""
        latest = (0.0, 0)
        while True:
            parser, seen = Parser(self._setup), latest
            with connect(self._endpoint, deadline) as connection:
                while chunk := receive(connection, CHUNK_BYTES, deadline):
                    for pulse in parser.feed(chunk):
                        if latest != seen or (pulse.time_s, pulse.number) > seen:
                            marked = pulse._replace(after_break=True) if latest == seen else pulse
                            latest, self._setup = (pulse.time_s, pulse.number), pulse.setup
                            yield marked
            if latest == seen:
                raise ConnectionError("the server hung up")


class FileFeed:
    """Follows the newest file at a path, in a folder or matching a pattern, as it grows."""

    advice = (
        "Check that the recorder is running and writes there; "
        "for a finished recording, use `polbench analyze iq`."
    )

    def __init__(self, pattern: Path) -> None:
        self._pattern = pattern
        self._path = pattern
        self._identity: tuple[Path, int] | None = None
        self._taken = 0
        self._parser = Parser()

    def __str__(self) -> str:
        return str(self._pattern)

    def catch_up(self) -> None:
        """Pass over all that has been written by now."""
        size = self._turn_to_newest()
        while self._taken < size and (chunk := self._next_chunk()):
            for _ in self._parser.feed(chunk):
                pass

    def pulses(self, deadline: Deadline) -> Pulses:
        while left_s := deadline.left_s:
            if chunk := self._next_chunk():
                yield from self._parser.feed(chunk)
            elif self._turn_to_newest() == self._taken:
                time.sleep(min(_POLL_S, left_s))

    def _next_chunk(self) -> bytes:
        # It is not held open, for Windows would then not let the recorder rename it.
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            file.seek(self._taken)
            chunk = file.read(CHUNK_BYTES)
            self._taken += len(chunk)
            return chunk
        return b""

    def _turn_to_newest(self) -> int:
        """Returns its size."""
        pattern = self._pattern
        if pattern.is_dir():
            # LROSE keeps an index, _latest_data_info, beside its recordings.
            paths = [path for path in pattern.iterdir() if not path.name.startswith((".", "_"))]
        else:
            paths = [pattern] if pattern.exists() else [*map(Path, glob.glob(str(pattern)))]  # noqa: PTH207
        files = {}
        for path in paths:
            with suppress(FileNotFoundError):
                if path.is_file():
                    files[path] = path.stat()
        if not files:
            raise FileNotFoundError("there is no such file")
        path = max(files, key=lambda path: (files[path].st_mtime_ns, path))
        identity = path, files[path].st_ino
        if identity != self._identity or files[path].st_size < self._taken:
            self._path, self._identity, self._taken = path, identity, 0
            self._parser = Parser(self._parser.setup)
        return files[path].st_size
