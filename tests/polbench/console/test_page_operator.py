import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from polbench.bench.run.interrupts import Aborted
from polbench.console.page_operator import PageOperator
from polbench.instruments.errors import InputError
from polbench.instruments.person import Prompt


class OfflineRun:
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
    offline, prompt = OfflineRun(), Prompt("reading", [], "Type Z")
    with offline.asking(prompt) as (first, answer):
        offline.operator.answer(first, " 1.5 ")
        with pytest.raises(InputError, match="earlier step"):
            offline.operator.answer(first, "1.5")
        assert answer.result() == "1.5"
    with offline.asking(prompt) as (second, answer):
        with pytest.raises(InputError, match="earlier step"):
            offline.operator.answer(first, "1.5")
        offline.operator.answer(second, "2.5")
        assert answer.result() == "2.5"


def test_the_transmitter_is_not_confirmed_by_the_usual_answer():
    offline = OfflineRun()
    with offline.asking(Prompt("transmitter", ["Switch it off."])) as (number, answer):
        with pytest.raises(InputError, match="transmitter"):
            offline.operator.answer(number, "")
        offline.operator.answer(number, "yes")
        assert answer.result() == ""


def test_a_stop_ends_the_wait():
    offline = OfflineRun()
    with offline.asking(Prompt("action", ["Look."])) as (_, answer):
        offline.reason = "stopped by the operator"
        assert isinstance(answer.exception(), Aborted)
    assert offline.operator.waiting is None
