import json
import os
import signal
import sys
import threading
import time

import pytest

from polbench.instruments.errors import BenchError, LinkError, Unsupported
from polbench.instruments.processors.role import ProcessorSettings
from tests.instruments.processors.opening import opened
from tests.support import simulate

PROGRAM = """
import json, os, sys, time
held = {"mode": "h", "prf_hz": 600, "samples": 4}
for line in sys.stdin:
    request = json.loads(line)
    with open("heard", "a") as heard:
        heard.write(line)
    op = request["op"]
    reply = {
        "hello": {"model": "Test", "moments": {"z_dbz": 0.5}, "serial": " ".join(sys.argv[1:])},
        "save": {"settings": held, "state": [1, 2]},
        "configure": {"settings": request.get("settings")},
        "read": {"range_km": 9.5, "values": {"z_dbz": [-1, 20.5, None]}},
        "restore": {},
    }[op]
    %s
    print(json.dumps({"id": request["id"], **reply}), flush=True)
"""


@pytest.fixture
def bridge(tmp_path):
    def bridge(quirk="pass", *arguments, **table):
        (tmp_path / "bridge.py").write_text(PROGRAM % quirk, encoding="utf-8")
        command = [sys.executable, "-S", "bridge.py", *arguments]
        return opened(
            kind="command", command=command, folder=tmp_path, **{"timeout_s": 60, **table}
        )

    bridge.heard = lambda: [*map(json.loads, (tmp_path / "heard").read_text("utf-8").splitlines())]
    return bridge


def z(processor):
    return processor.read(["z_dbz"], 10, 2).values["z_dbz"]


def running(processor):
    return processor._program._process.poll() is None


def test_the_stale_ray_is_dropped_and_null_is_no_data(bridge):
    with bridge() as processor:
        assert z(processor) == pytest.approx([20.5, float("nan")], nan_ok=True)
    assert bridge.heard()[-1]["count"] == 3
    assert not running(processor)


def test_no_shell_reads_the_command(bridge):
    with bridge("pass", "$HOME;", "*") as processor:
        assert processor.identity.serial == "$HOME; *"


def test_only_a_change_asks_about_the_transmitter_and_is_restored(bridge):
    prompts = []
    with bridge(ask=prompts.append) as processor:
        processor.restore({})
        assert (prompts, [r["op"] for r in bridge.heard()]) == ([], ["hello", "save"])
        processor.configure(ProcessorSettings(moments_from="vv"))
        processor.restore({"zdr_offset_db": 0.1})
    *_, configure, restore = bridge.heard()
    assert [prompt.kind for prompt in prompts] == ["transmitter"]
    assert configure["settings"]["moments_from"] == "vv"
    assert restore["settings"] == {"mode": "h", "prf_hz": 600, "samples": 4, "zdr_offset_db": 0.1}


def test_a_simulated_bench_does_not_vouch_for_a_real_transmitter(bridge, tmp_path):
    with bridge() as processor:
        command = processor._options.command
    table = {"kind": "command", "command": command, "folder": str(tmp_path)}
    record = simulate("coherency", overrides={f"processor.{k}": v for k, v in table.items()})
    assert (record.verdict, "may have a transmitter" in record.reason) == ("error", True)
    assert {request["op"] for request in bridge.heard()} == {"hello", "save"}


def test_a_resumed_run_restores_the_first_runs_state(bridge):
    with bridge() as processor:
        processor.found = {**processor.found, "state": "the first run's"}
        processor.restore({})
    assert bridge.heard()[-1]["state"] == "the first run's"


@pytest.mark.parametrize(
    ("quirk", "reason"),
    [
        ('reply = {"error": "no filter", "kind": "unsupported"}', "no filter"),
        ('del reply["settings"]["clutter_filter"]', "does not set clutter_filter"),
        ('reply["settings"]["clutter_filter"] = 0', "holds clutter_filter = 0"),
    ],
)
def test_a_setting_that_is_refused_or_ignored_is_unsupported(bridge, quirk, reason):
    with (
        bridge(f'if op == "configure": {quirk}') as processor,
        pytest.raises(Unsupported, match=reason),
    ):
        processor.configure(ProcessorSettings(clutter_filter=1))


@pytest.mark.parametrize(
    ("quirk", "error", "cause"),
    [
        ("1 / 0", LinkError, "ended with status 1 during read.*ZeroDivisionError"),
        ("time.sleep(600)", LinkError, "did not answer read within"),
        (
            'reply = {"error": "cable", "kind": "link"}',
            LinkError,
            "lost its link during read: cable",
        ),
        ('print("debug")', BenchError, "'debug' is not a JSON object"),
        ('print("[" * 100000)', BenchError, "not a JSON object"),
        (
            '[sys.stdout.write("x" * 9999) for _ in iter(int, 1)]',
            BenchError,
            "longer than the limit",
        ),
        ('[print("{}") for _ in iter(int, 1)]', BenchError, "its id is None"),
        ('request["id"] -= 1', BenchError, "its id is 3, not 4"),
        ('reply["values"]["z_dbz"].pop()', BenchError, "2 values of z_dbz, not 3"),
        ('reply["values"]["z_dbz"][0] = "7"', BenchError, "values.z_dbz.0: input should be"),
    ],
)
def test_a_bridge_that_misbehaves_is_ended_and_can_still_restore(bridge, quirk, error, cause):
    with bridge(f'if op == "read": {quirk}') as processor:
        processor.configure(ProcessorSettings())
        options = processor._options
        if "sleep" in quirk:
            processor._options = type(options)(**{**vars(options), "timeout_s": 0.01})
        with pytest.raises(error, match=cause):
            z(processor)
        assert not running(processor)
        processor._options = options
        processor.restore({})
    assert [(r["op"], r.get("state")) for r in bridge.heard()[-2:]] == [
        ("hello", None),
        ("restore", [1, 2]),
    ]


def test_a_flood_of_messages_does_not_block_it(bridge):
    with bridge('sys.stderr.write("log " * 500000)') as processor:
        assert z(processor)[0] == 20.5


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_after_ctrl_c_the_same_program_restores(bridge, tmp_path):
    def interrupt():
        while "read" not in (tmp_path / "heard").read_text("utf-8"):
            time.sleep(0.01)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with bridge('while op == "read" and not os.path.exists("go"): time.sleep(0.01)') as processor:
        assert os.getpgid(processor._program._process.pid) != os.getpgid(0)
        processor.configure(ProcessorSettings())
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            z(processor)
        (tmp_path / "go").touch()
        processor.restore({})
    signal.signal(signal.SIGINT, previous)
    assert [r["op"] for r in bridge.heard()] == ["hello", "save", "configure", "read", "restore"]


def test_a_program_that_is_not_there(tmp_path):
    with pytest.raises(BenchError, match="cannot be started"):
        opened(kind="command", command="./missing --fast", folder=tmp_path)


def test_a_class_whose_reply_is_not_json_is_told_so(tmp_path):
    (tmp_path / "mine.py").write_text(
        "class Mine:\n    def hello(self, **request):\n        return {'model': b'Mine'}\n",
        encoding="utf-8",
    )
    with pytest.raises(BenchError, match=r"during hello: its reply cannot be JSON: .* type bytes"):
        opened(kind="command", python_class="mine.py:Mine", folder=tmp_path, timeout_s=60)


def test_a_class_may_print_and_its_exceptions_name_their_line(tmp_path):
    (tmp_path / "mine.py").write_text(
        "class Mine:\n"
        "    def hello(self, **request):\n"
        "        print('connecting')\n"
        "        return {'model': 'Mine', 'moments': {'z_dbz': 1}}\n"
        "    def save(self):\n"
        "        return 1 / 0\n",
        encoding="utf-8",
    )
    with pytest.raises(BenchError, match=r"during save: .*mine.py, line 6: ZeroDivisionError"):
        opened(kind="command", python_class="mine:Mine", folder=tmp_path, timeout_s=60)
    with pytest.raises(BenchError, match=r"mine\.py has no class Other"):
        opened(kind="command", python_class="mine.py:Other", folder=tmp_path, timeout_s=60)
