"""pytest as a bench session: the options, the `bench` fixture and the hooks.

pytest loads this module into every session, so the work is in `pytest_session`, which is
imported only when a test asks for the bench.
"""

from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any

import pytest

from polbench.session import pytest_options as options

if TYPE_CHECKING:
    from polbench.bench.plan.bench import Bench
    from polbench.session.pytest_session import PytestSession

_SIMULATED = "polbench: the bench is SIMULATED. Give --polbench-bench FILE for a real one."
_LEFT_OUT = pytest.StashKey[list[pytest.Item]]()
_SESSION = pytest.StashKey["PytestSession"]()


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    # Loaded by a conftest's `pytest_plugins`, it comes too late for the hook below.
    late = any(name.endswith("conftest.py") for name, _ in pluginmanager.list_name_plugin())
    options.add_options(parser, short_too=late)
    pluginmanager.register(options.ShortNames(parser))


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, parser: pytest.Parser, args: list[str]
) -> Generator[None, None, None]:
    yield
    if (longer := options.spelt_out(parser, args)) != args:
        # pytest took the values of short forms for paths, and so may have missed a conftest.
        early_config.known_args_namespace.file_or_dir = parser.parse_known_args(longer).file_or_dir
        early_config.pytest_load_initial_conftests(early_config)
        args[:] = options.spelt_out(parser, args)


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


def pytest_deselected(items: Sequence[pytest.Item]) -> None:
    for item in filter(_uses_bench, items):
        item.config.stash.setdefault(_LEFT_OUT, []).append(item)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_finish(session: pytest.Session) -> None:
    items = [item for item in session.items if _uses_bench(item)]
    if items and not session.config.option.collectonly and not session.testsfailed:
        _session(session.config).prepare(items, session.config.stash.get(_LEFT_OUT, []))


def pytest_report_collectionfinish(config: pytest.Config) -> list[str]:
    return [_SIMULATED] if _SESSION in config.stash and _session(config).simulated else []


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
        vars(report)["polbench_simulated"] = _session(item.config).simulated
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_sessionfinish(session: pytest.Session) -> None:
    if _SESSION in session.config.stash:
        session.config.stash[_SESSION].finish(session)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    # With parallel workers, only their reports tell this process of the bench.
    passed = terminalreporter.stats.get("passed", ())
    lines = [_SIMULATED] * any(getattr(report, "polbench_simulated", False) for report in passed)
    if lines := _session(config).summary() if _SESSION in config.stash else lines:
        terminalreporter.section("polbench")
        for line in lines:
            terminalreporter.line(line)
