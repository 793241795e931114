"""What goes wrong on the bench or in the input, as opposed to in the radar."""

import difflib
from collections.abc import Iterable


class BenchError(Exception):
    """The bench failed, so nothing can be said about the radar. The text says where to look."""


class LinkError(BenchError):
    """An instrument could not be reached, or did not answer in time."""


class Unsupported(Exception):
    """The equipment cannot do what a procedure asks, so that procedure is skipped."""


class InputError(Exception):
    """A file, option or argument cannot be used. The text names the place and the cause."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not known."""
    known = list(known)
    close = difflib.get_close_matches(word, known, n=1)
    return f"did you mean {close[0]}?" if close else f"expected one of: {', '.join(known)}"
