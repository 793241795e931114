"""Tells a file's format from its content, and reads it."""

import bz2
import gzip
import lzma
import re
import tempfile
import warnings
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from polbench.instruments.recordings.scans.names import MOMENTS
from polbench.instruments.recordings.scans.scan import Scan, ScanError, Sweep, join_moments

MOST_BYTES = 1_000_000_000
SUN_RASTER, TEXT = "sun raster", "text"
_PACKAGES = ("xradar", "h5py", "netCDF4", "ephem")
_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_RAINBOW_HEADER_BYTES = 500_000
_NOT_RADAR = "not IRIS RAW, ODIM, CfRadial, GAMIC, Rainbow or NEXRAD Level II"


def missing_packages() -> str:
    """What to tell a user who lacks the `field` extra; otherwise nothing."""
    missing = [name for name in _PACKAGES if find_spec(name) is None]
    advice = 'In a clone of polbench, run: pip install ".[field]"'
    return f"reading radar files needs {', '.join(missing)}. {advice}" if missing else ""


def read_scan(paths: Sequence[Path], wanted: Collection[str] = MOMENTS) -> Scan:
    """One scan, from one file or from a file for each moment. Raises ScanError."""
    scans = []
    for path in paths:
        with opened(path) as (plain, format):
            scans.append(_read(plain, format, wanted))
    sweeps = [_located(sweep) for sweep in join_moments(s for scan in scans for s in scan.sweeps)]
    sweeps = [sweep for sweep in sweeps if sweep.time_s.size and sweep.range_km.size]
    if not sweeps:
        raise ScanError("holds no rays with a time and a direction")
    return replace(scans[0], sweeps=sweeps)


@contextmanager
def opened(path: Path) -> Iterator[tuple[Path, str]]:
    """The file, unpacked if need be, and its format. Whatever goes wrong becomes a ScanError."""
    format = ""
    try:
        with _unpacked(path) as plain, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The readers' remarks are for programmers.
            format = _format_of(plain)
            yield plain, format
    except ScanError:
        raise
    except Exception as error:  # The readers raise every kind there is over a damaged file.
        if isinstance(error, OSError) and error.strerror and not format and error.filename:
            raise ScanError(f"cannot be read: {error.strerror}") from None
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:120]
        raise ScanError(
            f"damaged or incomplete {format} file ({cause})".replace("  ", " ")
        ) from None


def group_by_scan(paths: Sequence[Path]) -> list[list[Path]]:
    """Rainbow, and some writers of ODIM, make a file of each moment. Those of a scan are one."""
    groups: list[dict[str, Path]] = []
    by_scan: dict[object, list[dict[str, Path]]] = {}
    for path in paths:
        scan, moment = (len(paths) > 1 and _lone_moment(path)) or (path, "")
        alike = by_scan.setdefault(scan, [])
        group = next((group for group in alike if moment not in group), None)
        if group is None:  # Also for a second copy of a moment, which must not count twice.
            alike.append(group := {})
            groups.append(group)
        group[moment] = path
    return [list(group.values()) for group in groups]


def _lone_moment(path: Path) -> tuple[object, str] | None:
    with suppress(Exception):  # What is wrong with a file is told when it is read.
        with (_unpacker(path) or open)(path, "rb") as file:
            head = file.read(7)
            header = (
                file.read(_RAINBOW_HEADER_BYTES).decode("latin-1") if head == b"<volume" else ""
            )
        if scan := tuple(re.findall(r"<(?:scan|sensorinfo|radarinfo) [^>]*>", header)):
            return scan, re.findall(r'<rawdata [^>]*type="([^"]*)', header)[0]
        if head.startswith(b"\x89HDF"):
            from polbench.instruments.recordings.scans.odim import lone_moment

            with _unpacked(path) as plain:
                return lone_moment(plain)
    return None


def _unpacker(path: Path) -> Callable[..., Any] | None:
    with path.open("rb") as file:
        head = file.read(6)
    return next((opener for mark, opener in _PACKED.items() if head.startswith(mark)), None)


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    too_large = ScanError(f"larger than the limit of {MOST_BYTES:,} bytes")
    if path.stat().st_size > MOST_BYTES:
        raise too_large
    if not (unpacker := _unpacker(path)):
        yield path
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        plain = Path(folder) / path.stem
        with unpacker(path, "rb") as source, plain.open("wb") as target:
            try:
                while chunk := source.read(1 << 20):
                    target.write(chunk)
                    if target.tell() > MOST_BYTES:
                        raise too_large
            except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
                if getattr(error, "errno", None):  # the disk's fault, and not the file's
                    raise
                raise ScanError(f"damaged or incomplete {unpacker.__module__} file") from None
        yield plain


def _format_of(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(32)
    if not head:
        raise ScanError("is empty")
    if head.startswith((b"AR2V", b"ARCHIVE2")):
        return "NEXRAD"
    if head.startswith(b"<volume"):
        return "Rainbow"
    if head[:2] == b"\x1b\x00" and head[12:14] == b"\x1a\x00":  # two structures' identifiers
        if head[24:26] != b"\x0f\x00":
            raise ScanError("an IRIS product, but not a RAW one")
        return "IRIS"
    if head.startswith(b"CDF\x05"):
        raise ScanError("netCDF of the kind CDF-5, which is not read: convert it to netCDF-4")
    if not head.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02")):
        return TEXT
    marks = {"dataset1": "ODIM", "scan0": "GAMIC", "sweep_start_ray_index": "CfRadial"}
    marks |= {"sweep_group_name": "CfRadial 2", "sun_signal": SUN_RASTER}
    names = _names_in(path, classic=head.startswith(b"CDF"))
    if format := next((format for name, format in marks.items() if name in names), ""):
        return format
    raise ScanError(f"HDF5 or netCDF, but {_NOT_RADAR}")


def _names_in(path: Path, classic: bool) -> set[str]:
    if classic:
        from scipy.io import netcdf_file

        # netCDF4 would read zeros for whatever is missing from a file that was cut short.
        with path.open("rb") as stream, netcdf_file(stream, mmap=False) as dataset:
            return set(dataset.variables)
    import h5py

    with h5py.File(path, "r") as file:
        return set(file)


def _read(path: Path, format: str, wanted: Collection[str]) -> Scan:
    if format in (TEXT, SUN_RASTER):
        raise ScanError(_NOT_RADAR)
    if format == "ODIM":
        from polbench.instruments.recordings.scans.odim import read_odim

        return read_odim(path, wanted)
    if format == "CfRadial":
        from polbench.instruments.recordings.scans.cfradial import read_cfradial

        return read_cfradial(path, wanted)
    if format == "IRIS":
        from polbench.instruments.recordings.scans.iris import read_iris

        return read_iris(path, wanted)
    from polbench.instruments.recordings.scans.through_xradar import read_through_xradar

    return read_through_xradar(path, format, wanted)


def _located(sweep: Sweep) -> Sweep:
    """Without the rays that lack a time or an angle."""
    known = np.isfinite(sweep.azimuth_deg + sweep.elevation_deg) & (np.abs(sweep.time_s) < 1e10)
    if known.all():
        return sweep
    return replace(
        sweep,
        azimuth_deg=sweep.azimuth_deg[known],
        elevation_deg=sweep.elevation_deg[known],
        time_s=sweep.time_s[known],
        moments={name: values[known] for name, values in sweep.moments.items()},
    )
