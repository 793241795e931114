"""The time left, on a clock of the test's own."""

from types import SimpleNamespace

import pytest

from polbench.bench.station.progress import Progress


def test_only_finished_work_sets_the_pace(monkeypatch):
    clock = SimpleNamespace(now_s=0.0)
    monkeypatch.setattr(
        "polbench.bench.station.progress.time", SimpleNamespace(monotonic=lambda: clock.now_s)
    )
    progress = Progress({"a": 500, "b": 100})
    progress.current = "a"
    clock.now_s += 30  # connecting
    for _ in range(100):
        with progress.paused():
            clock.now_s += 60
        clock.now_s += 2
        progress.advance(1)
    assert progress.left_s == pytest.approx(2 * 500, rel=0.01)
    progress.finish()
    assert progress.left_s == pytest.approx(2 * 100, rel=0.01)
