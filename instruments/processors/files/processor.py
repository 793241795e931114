"""Takes each reading from the next scan that the radar's software drops in a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from polbench.instruments.errors import Unsupported
from polbench.instruments.identity import Identity
from polbench.instruments.links.link import Traffic
from polbench.instruments.processors.files.control import Control
from polbench.instruments.processors.files.folder import DropFolder
from polbench.instruments.processors.role import Capabilities, ProcessorSettings, Rays
from polbench.instruments.recordings.scans.scan import Coding, Sweep
from polbench.instruments.units import Floats

# The steps of one-byte formats, for a file that does not show its own.
_COARSE = {
    **dict.fromkeys(("z_dbz", "z_uncorrected_dbz", "z_v_dbz", "velocity_m_s"), 0.5),
    **{"width_m_s": 0.25, "zdr_db": 0.1, "phidp_deg": 1.5, "rhohv": 0.004, "ldr_db": 0.2},
}
_CLIPPED = ("z_dbz", "z_uncorrected_dbz", "z_v_dbz", "zdr_db", "ldr_db")
_OF_V = {"z_dbz": "z_v_dbz", "z_uncorrected_dbz": "z_uncorrected_v_dbz"}
_MOST_RAYS = 32
_HALF_CIRCLE_DEG = 183.0


class FilesProcessor:
    """What a moment's coding is, only the file tells, so `capabilities` follows each reading."""

    original = ProcessorSettings()  # Only the site has it.

    def __init__(
        self, folder: DropFolder, control: Control, traffic: Traffic, model: str, period_deg: float
    ) -> None:
        self._folder = folder
        self._control = control
        self._traffic = traffic
        self._mode = self.original.mode
        self.identity = Identity("", model or "recorded scans")
        self.capabilities = Capabilities(
            _COARSE, phidp_period_deg=period_deg, caveats=[control.caveat], most_rays=_MOST_RAYS
        )
        self.found: dict[str, Any] = {}

    def configure(self, settings: ProcessorSettings) -> ProcessorSettings:
        held = self._control.configure(settings)
        self._mode = held.mode
        return held

    def read(self, moments: Sequence[str], range_km: float, count: int) -> Rays:
        self._control.settle()
        self._folder.mark()
        self._control.announce(range_km, count)
        of_v = {m: _OF_V[m] for m in moments if m in _OF_V and self._mode == "v"}
        path, scan = self._folder.next_scan({*moments, *of_v.values()})
        self._traffic("processor", "<", path.name)
        sweep = max(scan.sweeps, key=lambda sweep: len(sweep.moments))
        gate = int(np.abs(sweep.range_km - range_km).argmin())
        if abs(sweep.range_km[gate] - range_km) > np.diff(sweep.range_km).max(initial=0.5):
            raise Unsupported(
                f"{path.name} has gates from {sweep.range_km[0]:g} to {sweep.range_km[-1]:g} km, "
                f"and none at {range_km:g} km"
            )
        rays = np.argsort(sweep.time_s, kind="stable")[:count]
        values = {}
        for moment in moments:
            name = of_v[moment] if of_v.get(moment) in sweep.moments else moment
            if name in sweep.moments:
                values[moment] = sweep.moments[name][rays, gate]
                self._learn(moment, name, sweep)
            elif moment == "z_v_dbz":  # It is only ever shown beside another.
                values[moment] = np.full(rays.size, np.nan)
            else:
                raise Unsupported(f"the radar does not record {moment}: {path.name} has none")
        return Rays(float(sweep.range_km[gate]), values)

    def restore(self, keep: Mapping[str, float]) -> None:
        self._control.restore(keep)

    def close(self) -> None:
        pass

    def _learn(self, moment: str, name: str, sweep: Sweep) -> None:
        known, coding = self.capabilities, sweep.codings.get(name, Coding())
        step = max(coding.step, _smallest_gap(sweep.moments[name])) or _COARSE[moment]
        changes: dict[str, Any] = {"resolution": {**known.resolution, moment: step}}
        if moment in _CLIPPED:
            ends = coding.low + coding.step / 2, coding.high - coding.step / 2
            changes["span"] = {**known.span, moment: ends}
        if moment == "phidp_deg" and coding.high - coding.low < _HALF_CIRCLE_DEG:
            changes["phidp_period_deg"] = 180.0
        self.capabilities = replace(known, **changes)


def _smallest_gap(values: Floats) -> float:
    """One-byte data are often stored again in a finer coding, which gives them no finer steps."""
    gaps = np.diff(np.unique(values[np.isfinite(values)]))
    return float(gaps.min()) if gaps.size else 0.0
