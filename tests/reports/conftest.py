import pytest


@pytest.fixture(autouse=True)
def _empty_history(tmp_path, monkeypatch):
    monkeypatch.setenv("POLBENCH_HISTORY", str(tmp_path / "history.sqlite"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setattr(
        "polbench.results.history._WAIT_S", 120
    )  # A loaded machine is not a hung store.
