"""Finds the files of a field run and works through them: here, on the cores, or on a cluster."""

import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from polbench.bench.run.offline import Declined
from polbench.instruments.errors import BenchError, InputError
from polbench.instruments.recordings.scans.formats import group_by_scan, read_scan
from polbench.instruments.recordings.scans.scan import ScanError
from polbench.instruments.recordings.scans.sun_rays import SunRays
from polbench.instruments.recordings.sun_tables import AxisRaster, read_sun_table
from polbench.procedures.field.catalog import METHODS
from polbench.procedures.field.method import Finding
from polbench.procedures.field.sun.hits import hits_in_raster, hits_in_table
from polbench.procedures.field.sun.sun import SUN, fit_sun

MOST_FILES = 200_000
_RASTER_RAYS = 100  # A file with as many sun hits is fitted by itself.
_CONNECT_S = 10
_AHEAD = 4  # scans under way for each worker


@dataclass(frozen=True)
class Examined:
    """One scan. `found` is None if all its files are `bad`."""

    paths: Sequence[Path]
    found: Finding | SunRays | None
    radar: str = ""
    time_s: float = 0.0
    bad: Mapping[Path, str] = field(default_factory=dict)  # each with its cause


def find_scans(given: Sequence[Path]) -> list[list[Path]]:
    """Folders are searched to any depth, but for hidden files and the folders of runs."""
    files: dict[Path, None] = {}
    for path in given:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if not (path.is_dir() or path.is_file()):
            raise InputError(f"{path}: neither a file nor a folder")
        for file in _files_under(path) if path.is_dir() else [path]:
            files[file.absolute()] = None
            if len(files) > MOST_FILES:
                raise InputError(f"{path}: more than the limit of {MOST_FILES:,} files in a run")
    if not files:
        raise InputError(f"{', '.join(map(str, given)) or 'the list of files'}: holds no files")
    return group_by_scan(list(files))


def _files_under(top: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        is_run = "journal.jsonl" in names
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
        yield from (path for path in paths if not is_run and path.is_file())


def examine(name: str, settings: Any, paths: Sequence[Path]) -> Examined:
    """Only small things come back, so that memory does not grow with the number of files."""
    method, radar, time_s = METHODS[name], "", 0.0
    try:
        table = read_sun_table(paths[0]) if method is SUN else None
        if table is None:
            scan = read_scan(paths, method.moments)
            radar, time_s = scan.radar, scan.start_s
            found = method.examine(scan, settings)
        elif not table.time_s.size or not np.all(np.abs(table.time_s) < 1e10):
            raise ScanError("has no rows, or rows without a time")
        elif isinstance(table, AxisRaster):
            time_s = float(table.time_s.min())
            found = fit_sun(hits_in_raster(table, settings), settings, from_north=False)
        else:
            time_s = float(table.time_s.min())
            found = hits_in_table(table, settings)
        if isinstance(found, SunRays) and len(found) >= _RASTER_RAYS:
            found = fit_sun(SunRays.join([found]), settings)
    except ScanError as error:
        return _without_bad_files(name, settings, paths, str(error))
    except Declined as declined:
        found = Finding(None, reason=str(declined))
    except (ValueError, LookupError, ArithmeticError) as error:  # One odd file in an archive.
        cause = f"cannot be analysed ({type(error).__name__}: {str(error)[:120]})"
        return Examined(paths, None, bad=dict.fromkeys(paths, cause))
    return Examined(paths, found, radar, time_s)


def _without_bad_files(name: str, settings: Any, paths: Sequence[Path], cause: str) -> Examined:
    """One moment's bad file does not take the files of the others with it."""
    alone = [examine(name, settings, [path]) for path in paths] if len(paths) > 1 else []
    bad = {path: why for each in alone for path, why in each.bad.items()}
    if bad and (good := [path for path in paths if path not in bad]):
        rest = examine(name, settings, good)
        return replace(rest, bad={**bad, **rest.bad})
    return Examined(paths, None, bad=bad or dict.fromkeys(paths, cause))


def examine_all(
    name: str, settings: Any, scans: Sequence[Sequence[Path]], jobs: int, scheduler: str | None
) -> Generator[Examined, None, None]:
    """In the order given. Closing the generator drops what has not begun."""
    jobs = min(jobs or os.cpu_count() or 1, len(scans))
    if jobs == 1 and not scheduler:
        yield from (examine(name, settings, paths) for paths in scans)
        return
    with ExitStack() as stack:
        submit, workers = _cluster(scheduler, stack) if scheduler else _cores(jobs, stack)
        futures = (submit(examine, name, settings, paths) for paths in scans)
        waiting = deque(islice(futures, _AHEAD * workers))
        while waiting:
            try:
                yield waiting.popleft().result()
            except Exception as error:
                raise BenchError(f"A worker failed: {error!r}") from error
            waiting.extend(islice(futures, 1))


def _cores(jobs: int, stack: ExitStack) -> tuple[Callable[..., Any], int]:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # A fork would copy HDF5's locks.
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), _start_worker)
    stack.callback(pool.shutdown, cancel_futures=True)
    return pool.submit, jobs


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent takes Ctrl-C, and ends the workers.
    sys.stdout = sys.stderr  # xradar prints over some damaged files.


def _cluster(address: str, stack: ExitStack) -> tuple[Callable[..., Any], int]:
    try:
        from distributed import Client
    except ImportError:
        advice = 'In a clone of polbench, run: pip install ".[cluster]"'
        raise InputError(f"--scheduler needs Dask's distributed package. {advice}") from None
    connect: Any = Client
    try:
        client = stack.enter_context(connect(address, timeout=_CONNECT_S, set_as_default=False))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    if not (threads := sum(client.nthreads().values())):
        raise InputError(f"--scheduler {address}: the cluster has no workers")
    return partial(client.submit, pure=False), threads
