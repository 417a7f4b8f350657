"""The manifest of an export: what each piece was made from, and so whether it is stale."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from xwaves._version import __version__
from xwaves.conventions._lineage import inputs_of
from xwaves.io._origin import Origin

#: The attribute that holds the entries.
MANIFEST = "xwaves_export"


def digest(*values: object) -> str:
    """A short hash of some values, which is the same in every process."""
    return hashlib.sha256(json.dumps(values, default=str, sort_keys=True).encode()).hexdigest()[:16]


def _size_and_time(name: str) -> list[tuple[int, int]]:
    path = Path(name)
    files = sorted(path.rglob("*")) if path.is_dir() else [path] * path.exists()
    return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]


def _hash_of(values: np.ndarray) -> str:
    plain = values.astype(str) if values.dtype.kind in "OT" else np.ascontiguousarray(values)
    return hashlib.sha256(plain.tobytes()).hexdigest()


@dataclass(frozen=True)
class Entry:
    """The record of one piece. Exported files store the names of its fields."""

    #: The digest of the options that define the export.
    settings: str
    first: str
    last: str
    #: The digest of each input's path.
    inputs: list[str]
    #: The digest of all else that its values depend on.
    state: str

    def is_superseded_by(self, new: "Entry", inputs: Collection[str]) -> bool:
        """Whether it is an earlier state of the same export, and no input or time has gone."""
        within = new.first <= self.first and self.last <= new.last
        return self.settings == new.settings and within and all(i in inputs for i in self.inputs)


def as_attribute(entries: list[Entry]) -> dict[str, str]:
    """Entries as an attribute."""
    return {MANIFEST: json.dumps(list(map(asdict, entries)))}


def entries_in(text: object) -> list[Entry]:
    """The entries in an attribute. There are none if it is absent or damaged."""
    try:
        return [Entry(**each) for each in json.loads(str(text))]
    except (TypeError, ValueError):
        return []


@dataclass(frozen=True)
class Manifest:
    """Makes the entries of one export."""

    settings: str
    origin: Origin
    #: How far beyond its time a result may draw on the input.
    reach: pd.Timedelta
    #: The digest of what is the same in all pieces of time, but may change with the inputs.
    layout: str

    @classmethod
    def of(
        cls, result: xr.Dataset, origin: Origin | None, options: object, reach: pd.Timedelta
    ) -> "Manifest":
        """The manifest of a lazy `result`. Without an `origin`, any change makes a new export."""
        from dask.base import tokenize

        known = origin or Origin(tokenize(result), dict.fromkeys(inputs_of(result)))
        layout = [
            (key, v.dims, v.dtype, None if v.chunks or "time" in v.dims else _hash_of(v.values))
            for key, v in sorted(result.variables.items(), key=lambda item: str(item[0]))
        ]
        return cls(digest(options, known.reading), known, reach, digest(layout, __version__))

    @cached_property
    def _files(self) -> dict[str, tuple[str, str]]:
        return {path: (digest(path), digest(_size_and_time(path))) for path in self.origin.spans}

    @cached_property
    def inputs(self) -> set[str]:
        """All inputs, as entries name them."""
        return {name for name, _ in self._files.values()}

    def entry(self, time: pd.Index, *more: object) -> tuple[Entry, list[str]]:
        """The entry of the piece that has these times, and the paths of its inputs."""
        first = time[0]
        last = time[-1]
        end = last + self.reach.to_pytimedelta()
        spans = self.origin.spans.items()
        paths = [p for p, span in spans if span is None or (span[0] <= end and span[1] >= first)]
        files = sorted(self._files[path] for path in paths)
        state = digest(self.layout, files, _hash_of(time.values), more)
        names = [name for name, _ in files]
        return Entry(self.settings, first.isoformat(), last.isoformat(), names, state), paths
