"""From what the user names to a list of files, Zarr stores and URLs."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

from xwaves.core._errors import InputError, listing, warn
from xwaves.io.sources import _remote

PathLike = str | os.PathLike[str]

#: A local file or store, or a URL.
Source = Path | str


def name_of(source: Source) -> str:
    """A source as messages name it."""
    return _remote.shown(source) if isinstance(source, str) else str(source)


def is_store(source: Source) -> bool:
    """Whether a source is a Zarr store. Behind a URL, only its name can tell."""
    if isinstance(source, str):
        return source.rstrip("/").lower().endswith(".zarr")
    return source.is_dir() and any((source / name).is_file() for name in ("zarr.json", ".zgroup"))


def at_home(path: PathLike) -> Path:
    """A path with ``~`` filled in. A name such as ``~$sea.xlsx`` stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def resolved(path: Path) -> Path:
    """A path without links. One that links to itself is no error yet."""
    return Path(os.path.realpath(path))


def is_lock_file(path: Path) -> bool:
    """Whether it is what Excel or LibreOffice keeps beside a file that is open."""
    return path.name.startswith(("~$", ".~lock."))


def _local(text: str, lenient: bool) -> list[Source]:
    path = at_home(text)
    if path.is_dir() and not (is_store(path) or lenient):
        raise InputError(f"{text} is a folder. Name its files, as in '{path / '*.nc'}'.")
    if path.exists():  # before globbing, for names with brackets
        return [path]
    found = [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
    if lenient:  # what cannot be read is then listed as skipped
        return [m for m in found if m.is_file() or is_store(m) or not m.exists()]
    if broken := [match for match in found if not match.exists()]:
        warn(f"{listing(broken, 4)}: Left out, since the file that is linked to is not there.")
    return [m for m in found if (m.is_file() and not is_lock_file(m)) or is_store(m)]


def _matches(source: PathLike, options: _remote.Options, lenient: bool) -> list[Source]:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path, a glob or a URL, not {type(source).__name__}.")
    text = os.fspath(source)
    text = unquote(text.removeprefix("file://")) if text.startswith("file://") else text
    if "://" not in text:
        found = _local(text, lenient)
    elif "*" in text.partition("?")[0]:
        try:
            found = [*_remote.matches(text, options)]
        except (InputError, OSError) as error:
            raise type(error)(f"{name_of(text)}: {error}") from None
    else:
        found = [text]
    if not (found or lenient):
        raise FileNotFoundError(f"No file matches {name_of(text)}. Check the path.")
    return found or [Path(name_of(text))]


def expand(
    source: PathLike | Iterable[PathLike], options: _remote.Options, lenient: bool = False
) -> list[Source]:
    """What paths, globs and URLs name, each once. If `lenient`, what is absent stays listed."""
    single = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    sources: dict[Source, Source] = {}
    for each in [source] if single else source:  # type: ignore[union-attr]
        for match in _matches(each, options, lenient):  # type: ignore[arg-type]
            sources.setdefault(match if isinstance(match, str) else resolved(match), match)
    if not sources:
        raise InputError("The list of files is empty. Check the pattern that made it.")
    return list(sources.values())
