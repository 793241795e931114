"""What every simulated SCPI instrument shares: dispatch, the error queue, IEEE 488.2 commands."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from polbench.instruments.simulated.dialects import parser
from polbench.instruments.simulated.dialects.parser import ScpiError
from polbench.instruments.simulated.floor import Floor, Shaping
from polbench.instruments.simulated.physics.world import World

Reply = str | bytes | None
_QUEUE_DEPTH = 20
_REMEMBERED_HEADERS = 1000
# The standard event that an error sets, by the hundreds of its negative code.
_EVENT_BITS = {1: 32, 2: 16, 4: 4}


def nearest_step(value: float, steps: Sequence[float]) -> float:
    """The nearest of `steps` times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(value))
    return min((step * decade for step in (*steps, 10)), key=lambda x: abs(math.log(x / value)))


@dataclass(frozen=True)
class _Command:
    header: re.Pattern[str]
    handler: Callable[..., Reply]
    fewest_arguments: int
    most_arguments: float


class ScpiDevice:
    """A dialect adds its commands with `on` or `add_*`, and its preset state in `reset`."""

    identity = ""
    real_format = "+.8E"
    integer_format = "+d"
    no_error = '+0,"No error"'
    reply_s = 0.001
    reply_separator = b";"
    switch_replies = ("0", "1")
    chains = True  # whether it runs more than the first command of a line

    def __init__(self, world: World) -> None:
        self.world = world
        self.floor = Floor()  # A simulator gives all its instruments the same.
        self.state: dict[str, Any] = {}
        self._presets: dict[str, Any] = {}
        self._commands: list[_Command] = []
        self._errors: list[str] = []
        self._events = 128  # power on
        self._event_mask = 0
        self._busy_until_s = 0.0
        self._found: dict[str, tuple[_Command, list[int]]] = {}
        self.mishaps: set[str] = set()  # link faults that wait for their moment; see `befalls`
        self.add_common_commands()

    def add_common_commands(self) -> None:
        self.on("*IDN?", lambda: self.identity)
        self.on("*RST", self.reset)
        self.on("*CLS", self.clear_status)
        self.on("*WAI", self.finish)
        self.on("*OPC", self._flag_complete)
        self.on("*OPC?", self._answer_complete)
        self.on("*ESR?", self._read_events)
        self.on("*ESE", self._set_event_mask)
        self.on("*ESE?", lambda: self.integer(self._event_mask))
        self.on("*STB?", lambda: "+4" if self._errors else "+0")
        self.on("*TST?", lambda: "+0")
        self.on("SYSTem:ERRor[:NEXT]?", self._next_error)

    def on(self, header: str, handler: Callable[..., Reply]) -> None:
        """The handler gets the header's numeric suffixes, then the parameters as text."""
        parameters = inspect.signature(handler).parameters.values()
        named = [p for p in parameters if p.kind is not p.VAR_POSITIONAL]
        fewest = sum(p.default is p.empty for p in named)
        most = len(named) if len(named) == len(parameters) else math.inf
        self._commands.append(_Command(parser.compile_header(header), handler, fewest, most))

    def add_number(
        self,
        header: str,
        key: str,
        preset: float,
        limits: tuple[float, float],
        units: Mapping[str, float] | None = None,
        rounding: Callable[[float], float] = float,
        changed: Callable[[], None] = lambda: None,
    ) -> None:
        def write(text: str) -> None:
            self.state[key] = rounding(self.clip(text, limits, units))
            changed()

        def read(which: str = "") -> str:
            limit = parser.extreme(which, *limits)
            value = self.state[key] if limit is None else limit
            return self.integer(value) if isinstance(value, int) else self.real(value)

        self._add(header, key, preset, write, read)

    def add_word(
        self, header: str, key: str, *choices: str, changed: Callable[[], None] = lambda: None
    ) -> None:
        """The first choice is the preset."""

        def write(text: str) -> None:
            self.state[key] = parser.parse_word(text, *choices)
            changed()

        preset = parser.parse_word(choices[0], *choices)
        self._add(header, key, preset, write, lambda: str(self.state[key]))

    def add_switch(
        self, header: str, key: str, preset: bool, changed: Callable[[], None] = lambda: None
    ) -> None:
        def write(text: str) -> None:
            self.state[key] = parser.parse_boolean(text)
            changed()

        self._add(header, key, preset, write, lambda: self.switch_replies[self.state[key]])

    def clip(
        self, text: str, limits: tuple[float, float], units: Mapping[str, float] | None = None
    ) -> float:
        limit = parser.extreme(text, *limits)
        return self.within(parser.parse_number(text, units), limits) if limit is None else limit

    def within(self, value: float, limits: tuple[float, float]) -> float:
        """Like the real ones: a value out of range is clipped, applied, and reported."""
        low, high = limits
        if value > low and self.befalls("clipped-setting"):
            high = low
        if not low <= value <= high:
            side = "lower" if value < low else "upper"
            self.queue(ScpiError(-222, f"Data out of range; value clipped to {side} limit"))
        return min(max(value, low), high)

    def real(self, value: float) -> str:
        return format(value, self.real_format)

    def integer(self, value: int) -> str:
        return format(value, self.integer_format)

    def befalls(self, mishap: str) -> bool:
        """True once for each time that this fault has been switched on."""
        due = mishap in self.mishaps
        self.mishaps.discard(mishap)
        return due

    def measured(self, value: float) -> str:
        """A reading, as opposed to a setting."""
        return self.real(9.9e37 if self.befalls("invalid-reading") else value)

    def queue(self, error: ScpiError) -> None:
        self._events |= _EVENT_BITS.get(-error.code // 100, 8)
        if len(self._errors) < _QUEUE_DEPTH:
            self._errors.append(f'{self.integer(error.code)},"{error.text}"')
        else:
            self._errors[-1] = '-350,"Queue overflow"'

    def work(self, duration_s: float) -> float:
        """Begin something that `*OPC?` waits for. Returns when it will be done."""
        self._busy_until_s = max(self._busy_until_s, self.world.now_s) + duration_s
        return self._busy_until_s

    def dwell(self, duration_s: float) -> float:
        """`work` that no client could do without."""
        self.floor.count(self, duration_s)
        return self.work(duration_s)

    def shaping(self) -> Shaping:
        return {}

    def finish(self) -> None:
        self.world.wait_until(self._busy_until_s)

    def reset(self) -> None:
        self.state.update(self._presets)

    def clear_status(self) -> None:
        self._errors.clear()
        self._events = 0

    def power_cycle(self) -> None:
        self.reset()
        self.clear_status()
        self._events, self._event_mask = 128, 0

    def lose_reference(self) -> None:
        """The 10 MHz drops out for a moment. Only a generator minds."""

    def execute(self, line: str) -> bytes:
        """Run one line and return the bytes to send back. A bad query gets no reply."""
        replies: list[bytes] = []
        with self.world.lock:
            for header, parameters in islice(parser.split_line(line), None if self.chains else 1):
                try:
                    reply = self._dispatch(header, parameters)
                except ScpiError as error:
                    self.queue(error)
                    if -200 < error.code <= -100:  # After a syntax error the line is dropped.
                        break
                    continue
                if reply is not None:
                    replies.append(reply.encode() if isinstance(reply, str) else reply)
            if not replies:
                return b""
            self.world.wait_until(self.world.now_s + self.reply_s)
        return self.reply_separator.join(replies) + b"\n"

    def _add(
        self,
        header: str,
        key: str,
        preset: Any,
        write: Callable[..., None],
        read: Callable[..., str],
    ) -> None:
        self.state[key] = self._presets[key] = preset
        self.on(header, write)
        self.on(header + "?", read)

    def _dispatch(self, header: str, parameters: list[str]) -> Reply:
        command, suffixes = self._found.get(header) or self._find(header)
        arguments = [*suffixes, *parameters]
        if len(arguments) > command.most_arguments:
            raise ScpiError(-108, "Parameter not allowed")
        if len(arguments) < command.fewest_arguments:
            raise ScpiError(-109, "Missing parameter")
        return command.handler(*arguments)

    def _find(self, header: str) -> tuple[_Command, list[int]]:
        for command in self._commands:
            if match := command.header.fullmatch(header):
                found = command, [int(suffix or 1) for suffix in match.groups()]
                if len(self._found) < _REMEMBERED_HEADERS:
                    self._found[header] = found
                return found
        raise ScpiError(-113, "Undefined header")

    def _set_event_mask(self, text: str) -> None:
        self._event_mask = round(parser.parse_number(text)) % 256

    def _next_error(self) -> str:
        return self._errors.pop(0) if self._errors else self.no_error

    def _flag_complete(self) -> None:
        self.finish()
        self._events |= 1

    def _answer_complete(self) -> str:
        self.finish()
        return "1"

    def _read_events(self) -> str:
        events, self._events = self._events, 0
        return self.integer(events)
