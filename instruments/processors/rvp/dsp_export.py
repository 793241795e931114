"""DspExport, which carries an RVP's 16-bit words over TCP."""

import secrets
import socket
import struct
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from polbench.instruments.errors import LinkError
from polbench.instruments.links.link import Traffic
from polbench.instruments.processors.sockets import Deadline, Endpoint, connect, receive

USUAL_PORT = 30740
_INFO = b"INFO|ByteOrder=LittleEndian,WillCompress=0,Version=7.32"
_NOP, _IOTEST = 0x0000, 0x0003
_LENGTH_DIGITS = 8
_MOST_BYTES = 1 << 20
_DRAIN_BYTES = 8192
_POLL_S = 0.01
_WORDS_LOGGED = 32


class _Refused(Exception):
    """A `Nak`, or something that is no reply at all."""


class DspExport:
    """Connects on first use, and again after any exchange that did not finish."""

    def __init__(self, endpoint: Endpoint, timeout_s: float, traffic: Traffic) -> None:
        self.greeting: dict[str, str] = {}
        self._endpoint, self._timeout_s, self._traffic = endpoint, timeout_s, traffic
        self._socket: socket.socket | None = None
        self._in_step = False

    def __str__(self) -> str:
        return f"processor ({self._endpoint})"

    def command(
        self, name: str, words: Sequence[int], outputs: int = 0, extra_s: float = 0.0
    ) -> list[int]:
        """Write the words, and read `outputs` of them. `extra_s` is how long that should take."""
        self._traffic("processor", ">", f"{name} {_hex(words)}")
        with self._exchange(name, Deadline(self._timeout_s + extra_s)) as deadline:
            self._request(b"WRIT|" + _pack(words), deadline)
            if not outputs:
                return []
            data = self._request(b"READ|%d|" % (2 * outputs), deadline)
            if len(data) != 2 * outputs:
                raise _Refused(f"{len(data)} bytes came where {2 * outputs} were asked for")
        output = list(struct.unpack(f"<{outputs}H", data))
        self._traffic("processor", "<", _hex(output))
        return output

    def close(self) -> None:
        connection, self._socket, self._in_step = self._socket, None, False
        if connection:
            connection.close()

    @contextmanager
    def _exchange(self, name: str, deadline: Deadline) -> Iterator[Deadline]:
        try:
            if not self._in_step:
                self._connect(deadline)
            self._in_step = False
            yield deadline
            self._in_step = True
        except (OSError, _Refused) as error:
            self.close()
            cause = getattr(error, "strerror", None) or str(error)
            if isinstance(error, TimeoutError):
                cause = f"no reply within {deadline.allowed_s:.3g} s"
            self._traffic("processor", "!", cause)
            raise LinkError(
                f"{self}: {name} failed: {cause}. Check the address, that DspExport is running, "
                "and that no other program, such as IRIS or dspx, has the processor."
            ) from error

    def _connect(self, deadline: Deadline) -> None:
        self.close()
        self._socket = connect(self._endpoint, deadline)
        greeting = self._reply(deadline).decode("latin-1").strip("\0 \r\n")
        self._traffic("processor", "<", greeting)
        self.greeting = dict(item.partition("=")[::2] for item in greeting.split(","))
        self._request(_INFO, deadline)
        try:
            self._request(b"OPEN|", deadline)
        except _Refused:  # The manual can be read either way.
            self._request(b"OPEN", deadline)
        self._drain(deadline)

    def _drain(self, deadline: Deadline) -> None:
        """The processor's output outlives a connection, and has nothing to say whose it is.

        Commands are carried out in order, so all that is old has come once a new echo has.
        """
        marker = secrets.token_bytes(32)
        self._request(b"WRIT|" + _pack([_NOP, _IOTEST]) + marker, deadline)
        tail = b""
        while tail != marker:
            data = self._request(b"RDAV|%d|2|" % _DRAIN_BYTES, deadline)
            tail = (tail + data)[-len(marker) :]
            if not data:
                time.sleep(min(_POLL_S, deadline.left_s))

    def _request(self, message: bytes, deadline: Deadline) -> bytes:
        assert self._socket
        self._socket.settimeout(deadline.left_s)
        self._socket.sendall(b"%08d" % len(message) + message)
        return self._reply(deadline)

    def _reply(self, deadline: Deadline) -> bytes:
        length = self._exactly(_LENGTH_DIGITS, deadline)
        if not (length.strip().isdigit() and int(length) <= _MOST_BYTES):
            raise _Refused(f"{length!r} does not begin a DspExport message")
        message = self._exactly(int(length), deadline)
        if message.startswith(b"Ack|"):
            return message[4:]
        raise _Refused(f"it answered {message[:200].decode('latin-1')!r}")

    def _exactly(self, size: int, deadline: Deadline) -> bytes:
        assert self._socket
        data = b""
        while len(data) < size:
            if not (more := receive(self._socket, size - len(data), deadline)):
                raise ConnectionError("it hung up")
            data += more
        return data


def _pack(words: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(words)}H", *words)


def _hex(words: Sequence[int]) -> str:
    rest = f" ... [{len(words)} words]" if len(words) > _WORDS_LOGGED else ""
    return " ".join(f"{word:04X}" for word in words[:_WORDS_LOGGED]) + rest
