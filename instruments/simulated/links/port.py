"""A simulated instrument's interface, whatever the protocol. This is where link faults strike."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from polbench.instruments.simulated.dialects.device import ScpiDevice
from polbench.instruments.simulated.dialects.parser import ScpiError
from polbench.instruments.simulated.faults.catalog import LINK_FAULTS, ONCE

SILENT_S = 10.0
_HANDOVER_S = 0.2  # for the instrument to notice that its one client has left
_STALE = b'1\n+0,"No error"\n+6.00000'
_ENDLESS = b"1" * 4096
_DRIP_S, _GAP_S = 0.01, 0.001
_IN_DEVICE = ("clipped-setting", "stale-trace", "invalid-reading")
_NOISY = ("dropped-connection", "garbled-reply")
_SILENT = ("late-reply", "no-reply", "truncated-reply")
_LONG_WORK_S = 0.6


@dataclass(frozen=True)
class Answer:
    data: bytes = b""
    ends: bool = True  # for a protocol that marks the end of a message
    manner: Literal["whole", "split", "trickle", "flood", "drop"] = "whole"

    def deliver(
        self,
        frame: Callable[[bytes, bool], bytes],
        send: Callable[[bytes], object],
        interrupted: Callable[[float], bool],
    ) -> None:
        """`interrupted` waits so long for the client to speak again or leave."""
        message = frame(self.data, self.ends)
        if self.manner == "drop":
            raise ConnectionAbortedError
        if self.manner == "whole":
            send(message)
        elif self.manner == "split":
            step = len(message) // 3 + 1
            for start in range(0, len(message), step):
                time.sleep(_GAP_S)
                send(message[start : start + step])
        elif self.manner == "trickle":
            for start in range(len(message)):
                if interrupted(_DRIP_S):
                    break
                send(message[start : start + 1])
        else:
            while not interrupted(0):
                send(message)


class Port:
    """`roles` are the places by which a fault names it."""

    def __init__(self, device: ScpiDevice, roles: Sequence[str]) -> None:
        self.device = device
        self.restarts = 0
        self._roles = roles
        self._world = device.world
        self._rng = device.world.rng(f"link {' '.join(roles)}")
        self._turn = threading.Lock()
        self._only_client = threading.Lock()
        self._faults = device.world.faults
        self._dormant = len(self._faults.texts)
        self._seen = 0
        self._due: Counter[str] = Counter()
        self._held = b""
        self._unread = Answer()

    @contextmanager
    def caller(self) -> Iterator[Callable[[], None]]:
        """Spans a network connection. What it gives raises once a restart has broken that."""
        alone = self._has("one-client")
        if alone and not self._only_client.acquire(timeout=_HANDOVER_S):
            raise ConnectionRefusedError
        restarts = self.restarts

        def check() -> None:
            if self.restarts != restarts:
                raise ConnectionResetError

        try:
            self.welcome()
            yield check
        finally:
            if alone:
                self._only_client.release()

    def welcome(self) -> None:
        if self._has("stale-bytes"):
            self._held = _STALE
        if self._has("slow-first-reply"):
            time.sleep(SILENT_S)

    def hear(self, line: bytes) -> Answer:
        with self._turn, self._world.lock:
            self._take_up_faults()
            start_s = self._world.now_s
            reply = self.device.execute(line.decode("latin-1"))
            if not reply or self._has("mute"):
                return Answer()
            held, self._held = self._held, b""
            answer = self._spoil(reply, self._world.now_s - start_s)
            if self._strikes("power-cycle"):
                self.device.power_cycle()
                self.restarts += 1
        return Answer(held + answer.data, answer.ends, answer.manner)

    def write(self, message: bytes) -> None:
        """As on GPIB: the reply waits to be read, and the next command destroys it."""
        for line in message.splitlines():
            if self._unread.data:
                self._complain(-410, "Query INTERRUPTED")
            self._unread = self.hear(line)

    def read(self, most: int | None = None) -> Answer:
        answer, self._unread = self._unread, Answer()
        if answer == Answer():
            self._complain(-420, "Query UNTERMINATED")
        elif most is not None and len(answer.data) > most:
            self._unread = Answer(answer.data[most:], answer.ends, answer.manner)
            return Answer(answer.data[:most], False, answer.manner)
        return answer

    def clear(self) -> None:
        self._held, self._unread = b"", Answer()

    def _complain(self, code: int, text: str) -> None:
        with self._world.lock:
            self.device.queue(ScpiError(code, text))

    def _has(self, name: str) -> bool:
        return any(self._world.faults.has(name, role) for role in self._roles)

    def _strikes(self, name: str) -> bool:
        if struck := self._due[name] > 0:
            self._due[name] -= 1
        return struck

    def _take_up_faults(self) -> None:
        """Those given at the start wait for an output to go on, so that they hit a run."""
        faults = self._world.faults
        if faults is not self._faults:
            self._faults, self._dormant, self._seen = faults, 0, 0
            self._due.clear()
            self.device.mishaps.clear()
        if self._seen == len(faults.texts):
            return
        idle = not any(source.latest.on for source in self._world.oscillators.values())
        if idle and len(faults.texts) == self._dormant:
            return
        for text in faults.texts[self._seen :]:
            name, _, place = text.partition("=")
            if name in ONCE and (place or LINK_FAULTS[name].default_place) in self._roles:
                self._due[name] += 1
        self._seen = len(faults.texts)
        self.device.mishaps.update(filter(self._strikes, _IN_DEVICE))
        if self._strikes("lost-reference"):
            self.device.lose_reference()

    def _spoil(self, reply: bytes, worked_s: float) -> Answer:
        is_block = reply.startswith(b"#")
        if self._roles and self._rng.random() < self._world.faults.size("flaky-links", 0):
            # Silence is left out where the driver allows long, or a soak test would sit it out.
            is_slow = worked_s > _LONG_WORK_S or self._roles[0] in ("analyzer", "meter")
            self._due[str(self._rng.choice(_NOISY if is_slow else _NOISY + _SILENT))] += 1
        if self._strikes("late-reply"):
            self._held = reply
            return Answer()
        if self._strikes("no-reply"):
            self.device.queue(ScpiError(-113, "Undefined header"))
            return Answer()
        if self._strikes("dropped-connection"):
            return Answer(manner="drop")
        if self._strikes("garbled-reply"):
            return Answer(reply[:1] + b"\xfe\x00" + reply[1:])
        if self._strikes("truncated-reply") or (is_block and self._strikes("truncated-block")):
            return Answer(reply[: len(reply) // 2], ends=False)
        if self._strikes("trickled-reply"):
            return Answer(_ENDLESS, False, "trickle")
        if self._strikes("flooded-reply"):
            return Answer(_ENDLESS, False, "flood")
        if is_block and self._has("missing-lf"):
            reply = reply[:-1]
        if self._has("doubled-lf"):
            reply += b"\n"
        return Answer(reply, manner="split" if self._has("split-reply") else "whole")
