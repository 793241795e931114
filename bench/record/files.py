"""Writes a file in one piece."""

from pathlib import Path


def write_whole(path: Path, text: str) -> None:
    """Nobody ever sees half of the file."""
    partial = path.with_name(path.name + ".partial")
    partial.write_text(text + "\n", encoding="utf-8", errors="replace", newline="\n")
    partial.replace(path)
