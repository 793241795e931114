"""Loads the user's own procedures from the Python files that a plan names."""

import importlib.util
import sys
import traceback
from pathlib import Path

from polbench.bench.plan.procedure import Procedure
from polbench.instruments.errors import InputError


def load_procedures(path: Path) -> list[Procedure]:
    spec = importlib.util.spec_from_file_location(f"_polbench_user_{path.stem}", path)
    if spec is None or spec.loader is None or not path.is_file():
        raise InputError(f"there is no Python file {path}")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(describe_crash(error, str(spec.origin))) from None
    found = [value for value in vars(module).values() if isinstance(value, Procedure)]
    if not found:
        raise InputError(f"{path} declares no procedure")
    return found


def describe_crash(error: BaseException, filename: str) -> str:
    """One line: what went wrong, and the last line of this file that it passed through."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == filename]
    place = f"{filename}, line {lines[-1]}: " if lines else ""
    return f"{place}{type(error).__name__}: {error}"
