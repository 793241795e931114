"""A simulated radar whose software records ODIM files, and the site's script that steers it."""

import json
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from polbench.instruments.processors.role import ProcessorSettings
from polbench.instruments.recordings.scans.scan import Site, Sweep
from polbench.instruments.simulated.physics.signal_processor import SignalProcessor
from polbench.instruments.simulated.physics.world import World

_GATE_KM = 0.125
_POLL_S = 0.002
_KEPT_FILES = 8
_RAYS_LEFT = 2  # of the scan under way; `settled_rays` may give the last of them once more
_SITE = Site(35.236, -97.462, 384.0)
_FOUND = ProcessorSettings(mode="h", prf_hz=600, samples=40, zdr_offset_db=0.25)


class Recorder:
    """It scans on request, since a simulated clock moves only when something waits for it.

    Each request ends the scan that was under way, which straddles the change, and makes one more.
    """

    def __init__(self, world: World, processor: SignalProcessor, bits: int = 16) -> None:
        self.settings = _FOUND
        self._world = world
        self._processor = processor
        self._bits = bits
        self._scratch = tempfile.TemporaryDirectory(prefix="polbench-", ignore_cleanup_errors=True)
        self._request = Path(self._scratch.name, "request.json")
        self._folder = Path(self._scratch.name, "scans")
        self._folder.mkdir()
        self._count = 0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    @property
    def table(self) -> dict[str, Any]:
        """For the bench file. There is one computer, and so one clock."""
        return {
            "kind": "files",
            "resource": str(self._folder),
            "request_file": f"../{self._request.name}",
            "settle_s": 0,
            "clock_tolerance_s": 0,
            "timeout_s": 30,
        }

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self._scratch.cleanup()

    def _watch(self) -> None:
        latest = None
        while not self._stop.wait(_POLL_S):
            try:
                request = json.loads(self._request.read_bytes())
            except (OSError, ValueError):
                continue
            if request["id"] != latest:
                latest = request["id"]
                self._obey(request)

    def _obey(self, request: dict[str, Any]) -> None:
        if request["action"] == "scan":
            self._record(request["range_km"], _RAYS_LEFT, time.time() - 1)
            self._record(request["range_km"], request["rays"], time.time())
            return
        if request["action"] == "configure":
            self.settings = replace(self.settings, **request["settings"])
        else:
            self.settings = replace(_FOUND, **request["keep"])
        answer = json.dumps({"id": request["id"]})
        self._request.with_name("request.json.done").write_text(answer, encoding="utf-8")

    def _record(self, range_km: float, rays: int, start_s: float) -> None:
        from polbench.instruments.simulated.peers.odim_file import write_odim

        # Only the gate that was asked for is worked out; the next one has no echo.
        gates_km = (max(round(range_km / _GATE_KM), 1) + np.arange(2.0)) * _GATE_KM
        with self._world.lock:
            moments = self._processor.settled_rays(self.settings, float(gates_km[0]), rays)
        fields = {m: np.column_stack([v, np.full(rays, np.nan)]) for m, v in moments.items()}
        sweep = Sweep(np.zeros(rays), np.full(rays, 0.5), np.full(rays, start_s), gates_km, fields)
        self._count += 1
        partial = self._folder / "scan.tmp"
        write_odim(partial, "simulated", _SITE, sweep, self._bits)
        partial.replace(self._folder / f"{self._count:07}.h5")
        with suppress(OSError):
            (self._folder / f"{self._count - _KEPT_FILES:07}.h5").unlink()
