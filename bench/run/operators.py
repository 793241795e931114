"""Whoever answers a run's prompts."""

from collections.abc import Collection
from typing import Protocol

from polbench.instruments.person import Prompt, PromptKind


class Operator(Protocol):
    def check_present(self) -> None:
        """Raise InputError if it is known already that nobody will answer."""

    def ask(self, prompt: Prompt, /) -> str:
        """Return once it is done. Raise InputError if nobody answers, Aborted if they give up."""


class Answerer:
    """Takes some kinds of prompt as done, and passes the others on."""

    def __init__(self, operator: Operator, done: Collection[PromptKind]) -> None:
        self._operator = operator
        self._done = done

    def check_present_for(self, kinds: Collection[PromptKind]) -> None:
        if any(kind not in self._done for kind in kinds):
            self._operator.check_present()

    def takes_as_done(self, kind: PromptKind) -> bool:
        return kind in self._done

    def ask(self, prompt: Prompt) -> str:
        return "" if prompt.kind in self._done else self._operator.ask(prompt)
