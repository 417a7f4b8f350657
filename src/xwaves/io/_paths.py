"""From what the user names to a list of files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from xwaves._errors import InputError

PathLike = str | os.PathLike[str]


def _matches(source: PathLike) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path or a glob, not {type(source).__name__}.")
    text = os.fspath(source)
    if "://" in text:
        raise InputError(f"{text}: URLs are not supported. Download the file and open that.")
    path = Path(text).expanduser()
    if path.is_dir():
        raise InputError(f"{text} is a folder. Name its files, as in '{path / '*.nc'}'.")
    if path.exists():  # before globbing, for names with brackets
        return [path]
    found = [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
    if not (files := [match for match in found if match.is_file()]):
        raise FileNotFoundError(f"No file matches {text}. Check the path.")
    return files


def expand(source: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files that paths and globs name, each once."""
    single = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    files: dict[Path, Path] = {}
    for each in [source] if single else source:  # type: ignore[union-attr]
        for path in _matches(each):  # type: ignore[arg-type]
            files.setdefault(path.resolve(), path)
    if not files:
        raise InputError("The list of files is empty. Check the pattern that made it.")
    return list(files.values())
