import json
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from polbench.instruments.errors import BenchError, Unsupported
from polbench.instruments.processors.files.control import ByHand, ByScript
from polbench.instruments.processors.files.folder import DropFolder
from polbench.instruments.processors.files.processor import FilesProcessor
from polbench.instruments.processors.role import ProcessorSettings
from polbench.instruments.simulated.peers.odim_file import write_odim
from tests.procedures.field.made_up import SITE, sweep_of

RANGE_KM = np.arange(70.0, 90)


def drop(path, z_dbz, age_s=0.0, bits=16, **moments):
    sweep = sweep_of(range(8), 0.5, RANGE_KM, time.time() - age_s, z_dbz=z_dbz, **moments)
    write_odim(path, "test", SITE, sweep, bits)


def quiet(*traffic):
    pass


def processor_of(folder, radar, timeout_s=20.0, settle_s=0.0, ask=lambda prompt: ""):
    """`radar` is called once the stimulus is in place."""
    control = ByHand(ask)
    control.announce = lambda range_km, rays: radar()
    return FilesProcessor(DropFolder(folder, timeout_s, settle_s, 0), control, quiet, "", 360)


def z_of(processor):
    return processor.read(["z_dbz"], 80, 4).values["z_dbz"].tolist()


def test_scans_from_before_the_stimulus_are_passed_over(tmp_path):
    drop(tmp_path / "0", 10)

    def radar():
        (tmp_path / "1.log").write_text("scanning", encoding="utf-8")
        drop(tmp_path / "2", 20, age_s=60)
        drop(tmp_path / "3", 30, age_s=30)  # held up on its way
        drop(tmp_path / "4.tmp", 40)
        drop(tmp_path / "5", 50)

    assert z_of(processor_of(tmp_path, radar)) == pytest.approx([50] * 4)


def test_a_radar_clock_that_is_ahead_lets_no_old_scan_in(tmp_path):
    def radar():
        drop(tmp_path / "1", 10, age_s=-3600)

    with pytest.raises(BenchError, match="No fresh scan"):
        z_of(processor_of(tmp_path, radar, timeout_s=0.2))


def test_a_file_is_not_read_while_it_grows(tmp_path, monkeypatch):
    now_s, scans = [0.0], tmp_path / "scans"
    scans.mkdir()

    def sleep(_):  # For five seconds it is a whole file, but a changing one.
        now_s[0] += 0.5
        if now_s[0] <= 5:
            drop(scans / "2", 10 * now_s[0])
            with (scans / "2").open("ab") as file:
                file.write(bytes(int(2 * now_s[0])))

    clock = SimpleNamespace(monotonic=lambda: now_s[0], sleep=sleep, time=time.time)
    monkeypatch.setattr("polbench.instruments.processors.files.folder.time", clock)
    processor = processor_of(scans, lambda: drop(scans / "1", 0), settle_s=1.0)
    assert z_of(processor) == pytest.approx([50] * 4)


def test_a_folder_that_is_not_there_is_a_bench_error(tmp_path):
    with pytest.raises(BenchError, match=r"Check processor\.resource"):
        processor_of(tmp_path / "absent", quiet)


def two_scans(folder, **moments):
    def radar():
        for _ in range(2):
            drop(folder / f"{len(list(folder.iterdir())):03}", 30, **moments)

    return radar


def test_the_files_coding_sets_the_resolution(tmp_path):
    processor = processor_of(tmp_path, two_scans(tmp_path, bits=8, zdr_db=9.0, phidp_deg=200.0))
    rays = processor.read(["z_dbz", "zdr_db", "phidp_deg"], 80, 4)
    known = processor.capabilities
    assert (known.resolution["z_dbz"], known.phidp_period_deg) == (0.5, 180)
    assert rays.values["zdr_db"][0] >= known.span["zdr_db"][1]


def test_coarse_values_in_a_fine_coding_are_still_coarse(tmp_path):
    processor = processor_of(tmp_path, two_scans(tmp_path, zdr_db=RANGE_KM // 4 / 4))
    processor.read(["zdr_db"], 80, 4)
    assert processor.capabilities.resolution["zdr_db"] == pytest.approx(0.25)


@pytest.mark.parametrize(("moment", "range_km"), [("ldr_db", 80), ("z_dbz", 20)])
def test_what_the_files_lack_is_unsupported(tmp_path, moment, range_km):
    with pytest.raises(Unsupported):
        processor_of(tmp_path, two_scans(tmp_path)).read([moment], range_km, 4)


def test_the_operator_is_told_only_what_changed(tmp_path):
    prompts = []
    processor = processor_of(
        tmp_path,
        two_scans(tmp_path),
        ask=lambda prompt: prompts.append(prompt) or ("" if "Taken" in prompt.question else "1180"),
    )
    for mode in ("h", "h", "v"):
        processor.configure(ProcessorSettings(mode=mode))
        z_of(processor)
    (setting,) = [prompt for prompt in prompts if prompt.kind == "setting"]
    assert setting.steps == ["On the processor, set the polarization mode to v."]


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        ({"settings": {"prf_hz": 1179.9}}, None),
        ({"settings": {"prf_hz": "fast"}}, BenchError),
        ({"error": "no licence"}, BenchError),
        ({"unsupported": "no LDR mode"}, Unsupported),
    ],
)
def test_a_scripts_answers(tmp_path, answer, outcome):
    def script():
        while not (tmp_path / "r").exists():
            time.sleep(0.002)
        key = json.loads((tmp_path / "r").read_bytes())["id"]
        (tmp_path / "r.done").write_text(json.dumps({"id": key, **answer}), encoding="utf-16")

    threading.Thread(target=script, daemon=True).start()
    control = ByScript(tmp_path / "r", 20, quiet)
    if outcome:
        with pytest.raises(outcome):
            control.configure(ProcessorSettings())
    else:
        assert control.configure(ProcessorSettings()).prf_hz == 1179.9
