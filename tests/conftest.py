import pytest


@pytest.fixture(scope="session", autouse=True)
def _history_of_its_own(request, tmp_path_factory):
    """Tests stay out of the user's history. A session on a real bench belongs in it."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.config.getoption("--polbench-bench"):
            store = tmp_path_factory.mktemp("history") / "history.sqlite"
            patch.setenv("POLBENCH_HISTORY", str(store))
            patch.setenv("XDG_DATA_HOME", str(store.parent))
        yield
