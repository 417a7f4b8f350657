"""What a reader has to tell the user, gathered so that a thousand files give one warning."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from xwaves.core._errors import listing, warn

_current: ContextVar[list[str]] = ContextVar("notes")
_MOST_WARNINGS = 20


def note(message: str) -> None:
    """Say something of the file that is being read."""
    _current.get().append(message)


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Add to `notes` what is noted in this thread meanwhile."""
    token = _current.set(notes)
    try:
        yield
    finally:
        _current.reset(token)


def warn_of(noted: Iterable[tuple[str, str]]) -> None:
    """Warn once of each message, naming its files."""
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for name, message in noted:
        files[message][name] = None
    lines = [f"{listing(names, 2)}: {message}" for message, names in files.items()]
    for line in lines[:_MOST_WARNINGS]:
        warn(line)
    if rest := lines[_MOST_WARNINGS:]:
        warn("\n".join(rest))
