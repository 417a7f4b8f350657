"""From many files to one Dataset: fetch, read, standardise, join and chunk."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from uuid import uuid4

import xarray as xr

from xwaves.conventions._lineage import Inputs, inputs_of, with_inputs
from xwaves.conventions._sea_states import with_calms_masked
from xwaves.core._errors import InputError, check_choice, listing, warn
from xwaves.io import _quality_flags
from xwaves.io._hints import HINTS_TAKEN
from xwaves.io._notes import noting, warn_of
from xwaves.io._options import Chunks, ReadOptions
from xwaves.io._origin import ORIGIN, Origin, as_opened, span_of
from xwaves.io._standardise import standardise
from xwaves.io.combining._join_files import join
from xwaves.io.combining._ndbc_sets import assemble
from xwaves.io.combining._parts import Part, sharing_axes
from xwaves.io.combining._repeated_times import check_within
from xwaves.io.readers import _dispatch
from xwaves.io.sources import _remote
from xwaves.io.sources._paths import PathLike, Source, expand, is_store, name_of

_MOST_THREADS = 8


@dataclass
class _File:
    """One source on its way to parts."""

    source: Source
    local: Source
    read: list[xr.Dataset] | None = None
    parts: list[Part] = field(default_factory=list)
    tallies: list[_quality_flags.Tally] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Rows that repeat a time and add no other value.
    copies: int = 0
    error: Exception | None = None

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Keep what is noted meanwhile, and any failure under the file's name."""
        try:
            with noting(self.notes):
                yield
        except InputError as error:
            self.error = InputError(f"{name_of(self.source)}: {error}")
        except OSError as error:
            cause = f"{error.strerror}. Check the path." if error.strerror else error
            self.error = type(error)(f"{name_of(self.source)}: {cause}")


def _fetched(options: ReadOptions, source: Source) -> _File:
    """The steps that many threads may take at once: downloading, and parsing text."""
    file = _File(source, source)
    with file.guarded():
        if isinstance(source, str) and not is_store(source):
            file.local = _remote.fetch(source, options.storage_options)
        if not _dispatch.is_cf(file.local):
            file.read = _dispatch.read_text(Path(file.local), options.format, options.hints)
    return file


def _finish(file: _File, options: ReadOptions) -> None:
    """The steps for one file at a time, since HDF5 is not thread-safe."""
    with file.guarded():
        if file.read is None:
            sizes = options.chunks if isinstance(options.chunks, Mapping) else {}
            file.read = _dispatch.read_cf(
                file.local, options.format, options.hints, sizes, options.storage_options
            )
        for ds in file.read:
            delimited = bool(ds.encoding.get(HINTS_TAKEN))
            ds, tally = _quality_flags.apply(options.hints.apply(ds), options.keep_flagged)
            ds = standardise(ds)
            file.copies += check_within(ds, told=delimited)
            file.parts.append(Part(name_of(file.source), ds))
            file.tallies.append(tally)
    file.read = None


def _read_all(
    sources: Sequence[Source], options: ReadOptions, advance: Callable[[int, int], None]
) -> list[_File]:
    files: list[_File] = []
    last: list[Part] = []
    pool = ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1))
    try:
        each = pool.map if len(sources) > 1 else map  # a new thread's memory is slow to fill
        for file in each(partial(_fetched, options), sources):
            if file.error is None:
                _finish(file, options)
            if isinstance(file.error, InputError) and isinstance(file.source, str):
                _remote.distrust(file.source)
            if file.error is not None and options.errors == "raise":
                remedy = ' errors="skip" goes on without it.' if len(sources) > 1 else ""
                raise type(file.error)(f"{file.error}{remedy}")
            file.parts = [sharing_axes(part, last[-1]) if last else part for part in file.parts]
            last = file.parts or last
            files.append(file)
            advance(len(files), len(sources))
    finally:
        pool.shutdown(cancel_futures=True)
    return files


def in_chunks(ds: xr.Dataset, chunks: Chunks) -> xr.Dataset:
    """`ds` with its numbers in dask arrays, of the user's `chunks` if there are any."""
    numeric = {k: v.variable for k, v in ds.data_vars.items() if v.ndim and v.dtype.kind in "fiu"}
    # Named at random, since hashing the values would take as long as parsing them.
    eager = {key: v for key, v in numeric.items() if not v.chunks}
    ds = ds.assign({key: v.chunk("auto", f"read-{key}-{uuid4().hex}") for key, v in eager.items()})
    if chunks is None:
        return ds
    if isinstance(chunks, Mapping):
        for dim in chunks:
            check_choice("chunks", dim, ds.dims)
    arrays = xr.Dataset({key: array.variable for key, array in ds.data_vars.items()})
    return ds.assign(arrays.chunk(chunks).variables)  # type: ignore[arg-type]


def _report(ds: xr.Dataset, files: Sequence[_File], failures: Sequence[str]) -> None:
    """Warn of what was left out, and record it in the attributes."""
    warn_of((name_of(file.source), message) for file in files for message in file.notes)
    if flagged := _quality_flags.report([tally for file in files for tally in file.tallies]):
        ds.attrs["flagged_values"] = flagged
        warn(
            f"The provider's quality flags mark values as bad or suspect, and these are now NaN: "
            f"{flagged}. Pass keep_flagged=True to keep them."
        )
    copies = [f"{f.copies:,} in {Path(name_of(f.source)).name}" for f in files if f.copies]
    if copies:
        ds.attrs["repeated_rows"] = "\n".join(copies)
        warn(
            "Rows that repeat a time within a file and add no other value are left out: "
            f"{listing(copies, 3)}. The attribute repeated_rows lists them."
        )
    if failures:
        ds.attrs["skipped_files"] = "\n".join(failures)
        warn(
            f"Skipped {len(failures)} of {len(files) + len(failures)} files:\n"
            + "\n".join(failures)
        )


def open_archive(
    source: PathLike | Iterable[PathLike],
    options: ReadOptions,
    advance: Callable[[int, int], None] = lambda done, total: None,
) -> xr.Dataset:
    """Do what `open_dataset` describes, telling `advance` of each file that is done."""
    sources = expand(source, options.storage_options, lenient=options.errors == "skip")
    files = _read_all(sources, options, advance)
    failures = [str(file.error) for file in files if file.error is not None]
    if not (files := [file for file in files if file.error is None]):
        raise InputError(f"No file could be read. {listing(failures, 3)}")

    ds = in_chunks(join(assemble([part for f in files for part in f.parts])), options.chunks)
    ds = with_calms_masked(ds)
    if "xwaves_format" not in ds.attrs or "input_files" not in ds.attrs:
        ds.attrs["input_files"] = "\n".join(Path(name_of(file.local)).name for file in files)
    _report(ds, files, failures)
    local = (f.local.resolve() if isinstance(f.local, Path) else f.local for f in files)
    spans = {
        name_of(path): span_of(part.ds for part in file.parts)
        for path, file in zip(local, files, strict=True)
    }
    reading = repr((options.hints, options.format, options.keep_flagged))
    as_opened(ds, spans, sources).encoding[ORIGIN] = Origin(reading, spans)
    return ds


def combine(archives: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Join archives that were opened apart, each under its name."""
    if len(archives) == 1:
        return next(iter(archives.values()))
    ds = in_chunks(join([Part(name, each) for name, each in archives.items()]), None)
    for key in ("input_files", "flagged_values", "repeated_rows", "skipped_files"):
        if texts := [each.attrs[key] for each in archives.values() if key in each.attrs]:
            ds.attrs[key] = "\n".join(texts)
    with_inputs(ds, Inputs.of(*map(inputs_of, archives.values())))
    origins = [each.encoding.get(ORIGIN) for each in archives.values()]
    if all(origins):
        spans = {path: span for each in origins if each for path, span in each.spans.items()}
        ds.encoding[ORIGIN] = Origin(repr(sorted({o.reading for o in origins if o})), spans)
    return ds
