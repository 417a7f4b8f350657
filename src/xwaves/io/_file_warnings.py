"""Warnings about files, collected so that a thousand files with one fault give one warning."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from xwaves.core._errors import join_names, warn

_current: ContextVar[list[str]] = ContextVar("file_warnings")
_MAX_WARNINGS = 20


def warn_of_file(message: str) -> None:
    """Record a warning about the file that is being read. It is issued when all are read."""
    _current.get().append(message)


@contextmanager
def collect_warnings(messages: list[str]) -> Iterator[None]:
    """Append to `messages` the warnings that this thread records within the block."""
    token = _current.set(messages)
    try:
        yield
    finally:
        _current.reset(token)


def issue_warnings(recorded: Iterable[tuple[str, str]]) -> None:
    """Issue one warning for each distinct message among pairs of a file name and a message."""
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for name, message in recorded:
        files[message][name] = None
    lines = [f"{join_names(names, 2)}: {message}" for message, names in files.items()]
    for line in lines[:_MAX_WARNINGS]:
        warn(line)
    if rest := lines[_MAX_WARNINGS:]:
        warn("\n".join(rest))
