"""Lines of text on a raw socket or a pseudo-terminal, and what the other protocols read with."""

import os
import select
import socket
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

from polbench.instruments.simulated.links.port import Answer, Port

LONGEST_MESSAGE = 65536
_PATIENCE_S = 0.5


class Stream(Protocol):
    def fileno(self) -> int: ...

    def recv(self, size: int, /) -> bytes: ...

    def sendall(self, data: bytes, /) -> None: ...


def waiting(stream: Stream, wait_s: float) -> bool:
    return bool(select.select([stream], [], [], wait_s)[0])


def read_exactly(stream: Stream, size: int) -> bytes:
    if size > LONGEST_MESSAGE:
        raise ConnectionAbortedError
    data = b""
    while len(data) < size:
        if not (more := stream.recv(size - len(data))):
            raise ConnectionResetError
        data += more
    return data


def lines(stream: Stream) -> Iterator[bytes]:
    rest = b""
    while len(rest) <= LONGEST_MESSAGE and (data := stream.recv(LONGEST_MESSAGE)):
        *whole, rest = (rest + data).split(b"\n")
        yield from whole


def send_plain(answer: Answer, stream: Stream) -> None:
    if answer != Answer():
        answer.deliver(lambda data, ends: data, stream.sendall, lambda s: waiting(stream, s))


def serve_socket(port: Port, connection: socket.socket) -> None:
    with port.caller() as check:
        for line in lines(connection):
            check()
            send_plain(port.hear(line), connection)


class Terminal:
    """A serial line. It has no connection to lose, so an old reply outlives its reader."""

    def __init__(self, port: Port) -> None:
        if not hasattr(os, "openpty"):
            raise ValueError("a simulated serial link needs pseudo-terminals, which Windows lacks")
        import tty

        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.resource = f"ASRL{os.ttyname(self._far)}::INSTR"
        self._stopped = False
        threading.Thread(target=self._serve, args=(port,), daemon=True).start()

    def fileno(self) -> int:
        return self._near

    def recv(self, size: int, /) -> bytes:
        while not self._stopped:
            with suppress(BlockingIOError):
                if waiting(self, _PATIENCE_S):
                    return os.read(self._near, size)
        return b""

    def sendall(self, data: bytes, /) -> None:
        """What nobody reads is lost, as on a real line."""
        if self._stopped:
            raise ConnectionResetError
        while data and select.select([], [self], [], _PATIENCE_S)[1]:
            with suppress(BlockingIOError):
                data = data[os.write(self._near, data) :]

    def stop(self) -> None:
        self._stopped = True

    def _serve(self, port: Port) -> None:
        port.welcome()
        while not self._stopped:
            with suppress(OSError):
                for line in lines(self):
                    send_plain(port.hear(line), self)
        os.close(self._near)
        os.close(self._far)
