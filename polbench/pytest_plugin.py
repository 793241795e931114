"""pytest as a bench session: the options, the `bench` fixture and the hooks.

pytest loads this module into every session, so the work is in `pytest_session`, which is
imported only when a test asks for the bench.
"""

from collections.abc import Generator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from polbench.bench.plan.bench import Bench
    from polbench.session.pytest_session import PytestSession

_SESSION = pytest.StashKey["PytestSession"]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("polbench", "radar bench session (as in `polbench run`)")
    add = group.addoption
    add("--bench", type=Path, metavar="FILE", help="bench file; without it the bench is simulated")
    add("--sim", action="store_true", help="insist on the simulated bench")
    add("--plan", default="acceptance", help="plan file or built-in name")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change plan or bench file")
    add("--serial", default="", help="serial number of the unit under test")
    add("--operator", default="", help="who runs the test")
    add("--out", type=Path, metavar="DIR", help="run folder (default: a new one in runs/)")
    add("--yes", action="store_true", help="take every cable move as done, without asking")
    add("--transmitter-off", action="store_true", help="confirm that the transmitter is off")
    add("--keep-calibration", action="store_true", help="leave the new offsets in the processor")
    add("--profile", metavar="NAME", help="simulated hardware")
    add("--fault", action="append", default=[], metavar="NAME[=VALUE]", help="break the simulator")
    add("--seed", type=int, metavar="N", help="seed of the simulated noise")
    add("--realtime", action="store_true", help="let simulated instruments take their real time")


def _session(config: pytest.Config) -> "PytestSession":
    if _SESSION not in config.stash:
        from polbench.session.pytest_session import PytestSession

        config.stash[_SESSION] = PytestSession(config)
    return config.stash[_SESSION]


def _uses_bench(item: pytest.Item) -> bool:
    return "polbench_session" in getattr(item, "fixturenames", ())


@pytest.fixture(scope="session")
def polbench_session(
    request: pytest.FixtureRequest, record_testsuite_property: Any
) -> "PytestSession":
    session = _session(request.config)
    for name, value in session.open().items():
        record_testsuite_property(name, value)
    return session


@pytest.fixture
def bench(request: pytest.FixtureRequest, polbench_session: "PytestSession") -> "Bench":
    """The radar bench, calibrated and in its start state. A failed `bench.check` fails the test."""
    return polbench_session.begin_test(request.node)


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "polbench_procedure" in metafunc.fixturenames:
        metafunc.parametrize("polbench_procedure", _session(metafunc.config).procedure_names())


def pytest_collection_finish(session: pytest.Session) -> None:
    items = [item for item in session.items if _uses_bench(item)]
    if items and not session.config.option.collectonly and not session.testsfailed:
        _session(session.config).prepare(items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    if not _uses_bench(item):
        return (yield)
    with _session(item.config).judging_test():
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if _uses_bench(item):
        _session(item.config).amend_report(report, call)
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_sessionfinish(session: pytest.Session) -> None:
    if _SESSION in session.config.stash:
        session.config.stash[_SESSION].finish(session)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    if _SESSION in config.stash and (lines := config.stash[_SESSION].summary()):
        terminalreporter.section("polbench")
        for line in lines:
            terminalreporter.line(line)
