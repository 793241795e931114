"""A run folder's seal: the checksums of its record, as `sha256sum` writes them.

The digest on a certificate is the checksum of the seal. It rests on bytes alone, so it does not
depend on how any version of polbench words a file.
"""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from polbench.bench.record.files import write_whole
from polbench.bench.record.journal import JOURNAL, TRAFFIC
from polbench.instruments.errors import InputError

ALTERED = "ALTERED RECORD"
SEALED_LATE = (
    "The run folder was not sealed when the run ended. "
    "Its digest shows only changes made since it was sealed."
)
SEAL = "SHA256SUMS"
LOGS = (JOURNAL, TRAFFIC)
DERIVED = ("run.json", "measurements.csv", "earlier_attempts.csv")
_LATE = "# sealed late"
_LONGEST_SEAL = 1_000_000


@dataclass(frozen=True)
class Seal:
    digest: str
    checksums: dict[str, str]  # by file name
    entries: dict[str, tuple[int, str]]  # each log's whole lines, which a resumed run goes on from
    replaces: list[str]  # the digests from before the run was resumed
    late: bool  # the run had ended, and the folder lay unsealed for a time


def checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def read_seal(folder: Path) -> Seal | None:
    try:
        with (folder / SEAL).open("rb") as file:
            data = file.read(_LONGEST_SEAL)
    except (FileNotFoundError, NotADirectoryError):
        return None
    text = data.decode(errors="replace").replace("\r", "")
    sums = re.findall(r"(?m)^([0-9a-f]{64})  (.+)$", text)
    entries = re.findall(r"(?m)^# entries (\S+) (\d{1,15}) ([0-9a-f]{64})$", text)
    if not text.startswith("# polbench seal 1\n") and re.match(r"# polbench seal \d", text):
        raise InputError(f"{folder / SEAL}: needs a newer polbench")
    return Seal(
        digest=_sha256(data),
        checksums={name: value for value, name in sums if name in LOGS + DERIVED},
        entries={name: (int(size), value) for name, size, value in entries},
        replaces=re.findall(r"(?m)^# replaces ([0-9a-f]{64})$", text),
        late=_LATE in text.splitlines(),
    )


def changed(folder: Path, seal: Seal, names: tuple[str, ...]) -> list[str]:
    """Those of the files that were edited, removed or added."""
    return [name for name in names if checksum(folder / name) != seal.checksums.get(name)]


def journal_is_altered(folder: Path) -> bool:
    seal = read_seal(folder)
    return bool(seal and changed(folder, seal, (JOURNAL,)) and not was_continued(folder, seal))


def warnings_of(folder: Path) -> list[str]:
    """What every report of the folder says about its seal."""
    seal = read_seal(folder)
    if seal is None:
        return [SEALED_LATE] if "end" in _kinds(_content(folder / JOURNAL)) else []
    if was_continued(folder, seal):
        return [SEALED_LATE] if seal.late or "end" in unsealed_events(folder, seal) else []
    if names := changed(folder, seal, LOGS):
        return [f"{ALTERED}: {' and '.join(names)} changed after the run was sealed."]
    return [SEALED_LATE] if seal.late else []


def was_continued(folder: Path, seal: Seal) -> bool:
    """Whether the run has gone on since, with all that was sealed still in place."""
    for name in LOGS:
        size, value = seal.entries.get(name, (0, ""))
        if _sha256(_content(folder / name)[:size]) != value:
            return False
    size, journal = seal.entries[JOURNAL][0], _content(folder / JOURNAL)
    before, after = _kinds(journal[:size]), _kinds(journal[size:])
    return after[:1] == ["resume"] or (bool(after) and before[-1:] != ["end"])


def unsealed_events(folder: Path, seal: Seal | None) -> list[str]:
    return _kinds(_content(folder / JOURNAL)[seal.entries[JOURNAL][0] if seal else 0 :])


def write_seal(folder: Path, old: Seal | None, run_is_ending: bool) -> Seal:
    """`old` is the seal that the run has continued from."""
    late = unsealed_events(folder, old).count("end") > run_is_ending or (old and old.late)
    lines = ["# polbench seal 1", *([_LATE] if late else [])]
    lines += [f"# replaces {digest}" for digest in ([*old.replaces, old.digest] if old else [])]
    for name in LOGS:
        # Resuming drops what a crash left of a last entry.
        data = _content(folder / name).partition(b"\0")[0]
        whole = data[: data.rfind(b"\n") + 1]
        lines.append(f"# entries {name} {len(whole)} {_sha256(whole)}")
    lines += [f"{value}  {name}" for name in LOGS + DERIVED if (value := checksum(folder / name))]
    write_whole(folder / SEAL, "\n".join(lines))
    seal = read_seal(folder)
    assert seal is not None
    return seal


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _kinds(journal: bytes) -> list[str]:
    kinds = []
    for line in journal.splitlines():
        with suppress(ValueError, LookupError, TypeError):
            kinds.append(json.loads(line)["event"])
    return kinds


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
