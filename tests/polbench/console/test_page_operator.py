import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from polbench.bench.run.interrupts import Aborted
from polbench.bench.run.operators import Prompt
from polbench.console.page_operator import PageOperator
from polbench.instruments.errors import InputError


class Desk:
    def __init__(self):
        self.reason = ""
        self.operator = PageOperator(lambda: self.reason)

    @contextmanager
    def asking(self, prompt):
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(self.operator.ask, prompt)
            while not self.operator.waiting:
                time.sleep(0.001)
            try:
                yield self.operator.waiting[0], answer
            finally:
                self.reason = "" if answer.done() else "stopped"


def test_a_doubled_answer_does_not_answer_the_next_prompt():
    desk, prompt = Desk(), Prompt("reading", [], "Type Z")
    with desk.asking(prompt) as (first, answer):
        desk.operator.answer(first, " 1.5 ")
        with pytest.raises(InputError, match="earlier step"):
            desk.operator.answer(first, "1.5")
        assert answer.result() == "1.5"
    with desk.asking(prompt) as (second, answer):
        with pytest.raises(InputError, match="earlier step"):
            desk.operator.answer(first, "1.5")
        desk.operator.answer(second, "2.5")
        assert answer.result() == "2.5"


def test_the_transmitter_is_not_confirmed_by_the_usual_answer():
    desk = Desk()
    with desk.asking(Prompt("transmitter", ["Switch it off."])) as (number, answer):
        with pytest.raises(InputError, match="transmitter"):
            desk.operator.answer(number, "")
        desk.operator.answer(number, "yes")
        assert answer.result() == ""


def test_a_stop_ends_the_wait():
    desk = Desk()
    with desk.asking(Prompt("action", ["Look."])) as (_, answer):
        desk.reason = "stopped by the operator"
        assert isinstance(answer.exception(), Aborted)
    assert desk.operator.waiting is None
