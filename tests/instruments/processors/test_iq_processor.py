"""Old pulses carry -40 dBm, and new ones -20 dBm."""

import itertools
import threading
import time
from contextlib import closing, contextmanager

import pytest

from polbench.instruments.errors import BenchError, LinkError, Unsupported
from polbench.instruments.processors.role import ProcessorSettings
from polbench.instruments.simulated.peers.listener import Listener
from tests.instruments.processors.opening import opened
from tests.instruments.recordings.iq.recordings import (
    iwrf_description,
    iwrf_pulse,
    tone,
    ts_description,
    ts_pulse,
)

SETTINGS = ProcessorSettings(prf_hz=1000, samples=8)
PATIENT = {"kind": "iq", "timeout_s": 60, "clock_tolerance_s": 0}


def pulse(n, power_dbm, time_s, build=iwrf_pulse):
    return build(n, [[tone(n, power_dbm)] * 3, [tone(n, power_dbm - 1)] * 3], time_s=time_s)


@contextmanager
def streaming(pulses, description=iwrf_description, **table):
    def talk(connection):
        connection.sendall(description())
        for data in pulses():
            connection.sendall(data)

    with closing(Listener(talk)) as server:
        keys = {**PATIENT, "resource": f"127.0.0.1:{server.port}", **table}
        with opened(**keys) as processor:
            processor.configure(SETTINGS)
            yield processor


def live(first=0, ahead_s=0.0, numbers=None):
    for n in numbers or itertools.count(first):
        time.sleep(0.001)
        yield pulse(n, -20, time.time() + ahead_s)


def powers(processor, count=3):
    return processor.read(["power_h_dbm"], 2, count).values["power_h_dbm"]


def test_moments_follow_from_the_streams_own_constants():
    with streaming(live) as processor:
        moments = ["z_dbz", "velocity_m_s", "zdr_db", "azimuth_deg", "burst_dbm"]
        rays = processor.read(moments, 2.2, 2)
        assert "not the processor's algorithms" in processor.capabilities.caveats[0]
        assert not processor.identity.simulated
    assert rays.range_km == 2
    # dBZ0 + SNR + 20 log 2 + 2 × 0.016
    expected = [-45 + 60 + 6.0206 + 0.032, -5, 1, 123, -6.0206]
    assert [rays.values[moment][1] for moment in moments] == pytest.approx(expected, abs=1e-3)


def test_a_backlog_is_passed_over():
    def pulses():
        old_s = time.time() - 1000
        yield b"".join(pulse(n, -40, old_s + n / 1000) for n in range(500))
        yield from live(500)

    with streaming(pulses) as processor:
        assert powers(processor) == pytest.approx([-20] * 3)


def test_a_backlog_is_passed_over_when_the_processors_clock_is_an_hour_ahead():
    def pulses():
        old_s = time.time() + 3600 - 1000
        yield b"".join(pulse(n, -40, old_s + 5 * n) for n in range(100))
        yield from live(100, ahead_s=3600)

    with streaming(pulses) as processor:
        assert powers(processor) == pytest.approx([-20] * 3)
        assert "ahead of this computer's clock" in processor.examine()[-1].text


def test_a_clock_that_is_far_behind_is_an_error_not_a_stale_reading():
    with streaming(lambda: live(ahead_s=-3600)) as processor:
        processor._options = processor._options.__class__(0.5, 0, 0, 5, 0, 0)
        with pytest.raises(LinkError, match=r"stamped 360\d.\d s ago|came in time"):
            powers(processor)


def test_no_ray_spans_lost_pulses():
    numbers = [n for n in range(5000) if n % 13 not in (11, 12)]
    with streaming(lambda: live(numbers=numbers)) as processor:
        velocities = processor.read(["velocity_m_s"], 2, 6).values["velocity_m_s"]
    assert velocities == pytest.approx([-5] * 6, abs=1e-3)


def test_no_ray_spans_two_connections_to_a_server_that_does_not_count():
    calls = itertools.count()

    def pulses():
        first = 103 * next(calls)
        for n in range(first, first + 12):
            time.sleep(0.001)
            yield iwrf_pulse(0, [[tone(n)], [tone(n)]], time_s=time.time())

    with streaming(pulses) as processor:
        velocities = processor.read(["velocity_m_s"], 1, 3).values["velocity_m_s"]
    assert velocities == pytest.approx([-5] * 3, abs=1e-3)


@pytest.mark.parametrize(
    "change", [{"prf_hz": 600}, {"mode": "alternating"}, {"moments_from": "hh+vv"}]
)
def test_what_cannot_be_set_is_unsupported(change):
    with streaming(live) as processor, pytest.raises(Unsupported):
        processor.configure(ProcessorSettings(**{"prf_hz": 1000, **change}))


def test_a_change_of_prf_during_the_run_is_a_bench_error():
    prt_s = [1e-3]

    def pulses():
        for n in itertools.count():
            yield iwrf_pulse(n, [[1], [1]], time_s=time.time(), prt_s=prt_s[0])

    with streaming(pulses) as processor:
        prt_s[0] = 2e-3
        with pytest.raises(BenchError, match=r"1000 Hz .* to 1 gates at 500 Hz"):
            powers(processor)


@pytest.mark.parametrize(
    ("talk", "cause"),
    [
        (lambda link: link.recv(1), "came in time"),
        (lambda link: None, "hung up|came in time"),
        (lambda link: link.sendall(b"HTTP/1.1 400 Bad Request\r\n" * 3), "neither IWRF|in time"),
    ],
)
def test_a_silent_or_wrong_server_is_a_link_error(talk, cause):
    with closing(Listener(talk)) as server, pytest.raises(LinkError, match=cause):
        opened(kind="iq", resource=server.resource, timeout_s=0.2)


@pytest.mark.parametrize(
    ("description", "build", "resource"),
    [(iwrf_description, iwrf_pulse, "ts"), (ts_description, ts_pulse, "ts/*.dat")],
)
def test_growing_files_are_followed_from_one_to_the_next(tmp_path, description, build, resource):
    (tmp_path / "ts").mkdir()
    # These are stamped as new, so only their place in the file shows them to be old.
    old = b"".join(pulse(n, -40, time.time() + 1000, build) for n in range(100))
    (tmp_path / "ts" / "0000.dat").write_bytes(description() + old)
    done = threading.Event()

    def record():
        for n in itertools.takewhile(lambda n: not done.wait(0.001), itertools.count(100)):
            data = description() * (n % 20 == 0) + pulse(n, -20, time.time(), build)
            with (tmp_path / "ts" / f"{n // 20:04}.dat").open("ab", buffering=0) as file:
                file.write(data[:50])
                file.write(data[50:])

    recorder = threading.Thread(target=record)
    recorder.start()
    try:
        with opened(**PATIENT, resource=resource, folder=tmp_path) as processor:
            processor.configure(SETTINGS)
            assert powers(processor, 8) == pytest.approx([-20] * 8, abs=0.01)
    finally:
        done.set()
        recorder.join()


def test_a_finished_recording_is_no_processor(tmp_path):
    (tmp_path / "old").write_bytes(iwrf_description() + pulse(0, -40, time.time()) * 99)
    with pytest.raises(LinkError, match="use `polbench analyze iq`"):
        opened(kind="iq", resource="old", folder=tmp_path, timeout_s=0.1)
    with pytest.raises(LinkError, match="no such file"):
        opened(kind="iq", resource="missing", folder=tmp_path)
