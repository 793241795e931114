"""Ways in which a simulated instrument's link fails."""

from polbench.instruments.simulated.faults.fault import Fault

ROLES = ("burst", "h", "v", "analyzer", "scope", "meter", "rf", "processor")
_BLOCKS = ("scope", "processor")


def _fault(meaning: str, places: tuple[str, ...] = ROLES, default: str = "v") -> Fault:
    return Fault("link", meaning, places=places, default_place=default)


# Each of these strikes once, at the first exchange that it fits.
ONCE = {
    "late-reply": _fault("one reply is held back until the next query"),
    "no-reply": _fault("one query is not understood and gets no reply"),
    "dropped-connection": _fault("the connection is dropped in place of one reply"),
    "garbled-reply": _fault("one reply has line noise in it"),
    "truncated-reply": _fault("one reply stops half way"),
    "truncated-block": _fault("one block of data stops half way", _BLOCKS, "scope"),
    "trickled-reply": _fault("one reply drips in byte by byte and never ends"),
    "flooded-reply": _fault("one reply pours in and never ends"),
    "clipped-setting": _fault("one setting is clipped to its lower limit"),
    "lost-reference": _fault("the 10 MHz drops out for a moment", ("h", "v")),
    "stale-trace": _fault("one sweep or shot does not happen", ("analyzer", "scope"), "scope"),
    "invalid-reading": _fault("one reading is 9.9E37", ("analyzer", "meter"), "meter"),
    "power-cycle": _fault("the instrument restarts and loses its settings"),
}
LINK_FAULTS = {
    **ONCE,
    "stale-bytes": _fault("each connection begins with replies that were never read"),
    "slow-first-reply": _fault("each connection is silent for its first 10 s"),
    "one-client": _fault("a second connection is turned away"),
    "split-reply": _fault("every reply comes in pieces"),
    "missing-lf": _fault("no line feed follows a block of data", _BLOCKS, "scope"),
    "doubled-lf": _fault("two line feeds follow every reply"),
    "mute": _fault("the instrument obeys but never replies"),
    "flaky-links": Fault("link", "chance that a reply is late, lost, cut or garbled", (0, 1)),
}
