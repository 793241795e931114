"""Repeats a driver's call after its link has failed, if the instrument can still be trusted."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from polbench.instruments.errors import LinkError
from polbench.instruments.links.link import Link
from polbench.instruments.links.scpi import Scpi, lost_settings

_Result = TypeVar("_Result")
_PAUSES_S = (0.0, 0.2)  # before each further try; an instrument may be slow to free its port
_FRESH_STARTS = ("reset", "restore")


def persist(
    link: Link, action: Callable[[], _Result], before_repeat: Callable[[], bool] = lambda: True
) -> _Result:
    """Do `action`, and again after a link failure for as long as `before_repeat` allows."""
    with link.lock:
        try:
            return action()
        except LinkError as error:
            failure = error
        for pause_s in _PAUSES_S:
            time.sleep(pause_s)
            try:
                if not before_repeat():
                    break
                link.log("!", "trying again")
                return action()
            except LinkError as error:
                failure = error
        raise failure


def recovering(driver: _Result, link: Link) -> _Result:
    """The driver, with each of its calls repeated when that is safe.

    A driver's `holds()` says whether the instrument is as the driver left it; without one, the
    instrument must not have restarted. Once it has lost its settings, every call but a reset
    and switching off raises `LinkError`.
    """
    return cast(_Result, _Recovering(driver, link))


class _Recovering:
    def __init__(self, driver: Any, link: Link) -> None:
        vars(self).update(_driver=driver, _link=link)
        self._trust()

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._driver, name)
        return partial(self._call, name, value) if callable(value) else value

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._driver, name, value)

    def _call(self, name: str, method: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
        link, action = self._link, partial(method, *args, **options)
        with link.lock:
            if name in _FRESH_STARTS:
                result = persist(link, action)
                self._trust()
                return result
            if name == "close" or (name == "set_output" and not any([*args, *options.values()])):
                return persist(link, action)
            # The link may have failed while switching off, or under the box's other channel.
            if not persist(link, self._holds):
                raise lost_settings(link)
            return persist(link, action, self._holds)

    def _holds(self) -> bool:
        link = self._link
        if self._restarts != link.restarts:
            return False
        if self._failures != link.failures:
            if not getattr(self._driver, "holds", Scpi(link).holds)():
                return False
            self._trust()
        return True

    def _trust(self) -> None:
        vars(self).update(_restarts=self._link.restarts, _failures=self._link.failures)
