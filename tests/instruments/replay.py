"""Plays an instrument's part from a file that `polbench check --record` saved."""

import json
import re
from collections import defaultdict, deque
from contextlib import closing, contextmanager

from polbench.bench.config.tables.instruments import InstrumentTables
from polbench.bench.station.connections import Connections
from polbench.instruments.simulated.peers.listener import Listener


@contextmanager
def replayed(path, role):
    """The driver of that role. Each query gets its recorded replies in turn, then the last again.

    The file holds only the length of a block, so that is filled with mid-scale bytes.
    """
    replies, asked = defaultdict(deque), ""
    for name, direction, text in json.loads(path.read_text(encoding="utf-8"))["traffic"]:
        if role in name.split("+") and direction == ">":
            asked = text
        elif role in name.split("+") and direction == "<":
            block = re.fullmatch(r"\[block of (\d+) bytes\]", text)
            size = int(block[1]) if block else 0
            replies[asked].append(b"#9%09d" % size + b"\x80" * size if block else text.encode())

    def talk(link):
        for line in link.makefile("r"):
            if own := replies[line.strip()]:
                link.sendall((own.popleft() if len(own) > 1 else own[0]) + b"\n")

    with closing(Listener(talk)) as server, closing(Connections("@py", lambda *_: None)) as links:
        tables = InstrumentTables(**{role: {"resource": server.resource}})
        yield links.connect(role, getattr(tables, role))[0]
