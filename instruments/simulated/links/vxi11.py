"""The core channel of VXI-11, over ONC RPC. Its port is in the resource, so no port mapper runs."""

import socket
import struct
from functools import partial

from polbench.instruments.simulated.links.port import Answer, Port
from polbench.instruments.simulated.links.stream import LONGEST_MESSAGE, read_exactly, waiting

_CREATE_LINK, _WRITE, _READ, _READ_STATUS, _CLEAR, _DESTROY_LINK = 10, 11, 12, 13, 15, 23
_UNSUPPORTED, _TIMEOUT = 8, 15
_END_FLAG, _END_REASON = 8, 4
_LAST_FRAGMENT = 1 << 31
_LARGEST_WRITE = 16384


def serve_vxi11(port: Port, connection: socket.socket) -> None:
    with port.caller() as check:
        message = b""
        while len(message) <= LONGEST_MESSAGE:
            xid, procedure, arguments = _read_call(connection)
            check()
            if procedure == _CREATE_LINK:
                connection.sendall(_reply(xid, 0, 1, 0, _LARGEST_WRITE))
            elif procedure == _WRITE:
                flags, size = struct.unpack_from(">12x2I", arguments)
                message += arguments[20 : 20 + size]
                if flags & _END_FLAG:
                    port.write(message)
                    message = b""
                connection.sendall(_reply(xid, 0, size))
            elif procedure == _READ:
                _answer(port, connection, xid, *struct.unpack_from(">4x2I", arguments))
            elif procedure == _READ_STATUS:
                connection.sendall(_reply(xid, 0, 0))
            elif procedure == _CLEAR:
                port.clear()
                connection.sendall(_reply(xid, 0))
            else:
                connection.sendall(_reply(xid, 0 if procedure == _DESTROY_LINK else _UNSUPPORTED))


def _answer(port: Port, connection: socket.socket, xid: int, most: int, timeout_ms: int) -> None:
    answer = port.read(most)
    if answer == Answer():
        waiting(connection, min(timeout_ms / 1000, 3600))
        connection.sendall(_reply(xid, _TIMEOUT, 0, 0))
    else:
        answer.deliver(partial(_read_reply, xid), connection.sendall, partial(waiting, connection))


def _read_call(connection: socket.socket) -> tuple[int, int, bytes]:
    record, mark = b"", 0
    while not mark & _LAST_FRAGMENT and len(record) <= LONGEST_MESSAGE:
        (mark,) = struct.unpack(">I", read_exactly(connection, 4))
        record += read_exactly(connection, mark % _LAST_FRAGMENT)
    xid, procedure = struct.unpack_from(">I16xI", record)
    start = 24
    for _ in ("credentials", "verifier"):
        (size,) = struct.unpack_from(">4xI", record, start)
        start += 8 + size + -size % 4
    return xid, procedure, record[start:]


def _read_reply(xid: int, data: bytes, ends: bool) -> bytes:
    padded = data + bytes(-len(data) % 4)
    return _reply(xid, 0, _END_REASON if ends else 0, len(data), data=padded)


def _reply(xid: int, *results: int, data: bytes = b"") -> bytes:
    words = (xid, 1, 0, 0, 0, 0, *results)  # a reply, accepted, with no verifier, that succeeded
    body = struct.pack(f">{len(words)}I", *words) + data
    return struct.pack(">I", _LAST_FRAGMENT | len(body)) + body
