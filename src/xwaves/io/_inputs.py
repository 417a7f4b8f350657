"""Opening a user's inputs, which may mix files and catalog entries, as one archive."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import xarray as xr

from xwaves.conventions._lineage import inputs_of, with_inputs
from xwaves.conventions._provenance import add_history, format_call, history_of
from xwaves.conventions._time import has_dates
from xwaves.core._errors import InputError, check_choice, listing
from xwaves.io._archive import combine, in_chunks, open_archive
from xwaves.io._options import OPTION_NAMES, ReadOptions
from xwaves.io._origin import with_companions
from xwaves.io.sources._catalog import (
    EXAMPLES,
    catalog_files,
    entry_arguments,
    is_entry,
    parse_years,
)

# These do not bear on the values, and an address or its options may hold a password.
_UNRECORDED = ("chunks", "storage_options", "urlpath", "example")


def _within(ds: xr.Dataset, years: list[int]) -> xr.Dataset:
    wanted = ds["time"].dt.year.isin(years).values if has_dates(ds) else None
    if wanted is None or not wanted.any():
        span = (
            "no dates"
            if wanted is None
            else f"{ds['time'].dt.year.min():d} to {ds['time'].dt.year.max():d}"
        )
        raise InputError(f"It has nothing of {listing(years, 3)}; it covers {span}. Change year=.")
    return with_inputs(ds.isel(time=wanted), inputs_of(ds))


def _recorded(ds: xr.Dataset, options: Mapping[str, Any]) -> xr.Dataset:
    """`ds` with the options that it was read with, if there are any, in its history."""
    stated = {k: v for k, v in options.items() if k not in _UNRECORDED and v is not None}
    return add_history(ds.copy(), format_call("open_dataset", **stated)) if stated else ds


def open_entry(
    given: Mapping[str, Any], advance: Callable[[int, int], None] = lambda done, total: None
) -> xr.Dataset:
    """Open ``urlpath`` or ``example``, with `open_dataset`'s hints.

    ``year`` fills each ``{year}`` in the paths. If they have none, it selects times.
    """
    for name in given:
        check_choice("argument", name, ("urlpath", "example", "year", *OPTION_NAMES))
    options = ReadOptions.from_keywords(
        **{name: value for name, value in given.items() if name in OPTION_NAMES}
    )
    years = parse_years(given.get("year"))
    if "example" in given:
        check_choice("example", given["example"], EXAMPLES)
        ds = in_chunks(EXAMPLES[given["example"]](), options.chunks)
        paths = []
    else:
        if not (urlpath := given.get("urlpath")):
            raise InputError("The entry has no 'urlpath' among its args. Give it a path or a URL.")
        paths = [urlpath] if isinstance(urlpath, str) else [*map(str, urlpath)]
        filled = [path.replace("{year}", str(year)) for year in years or "*" for path in paths]
        ds = open_archive(filled, options, advance)
    if years and not any("{year}" in path for path in paths):
        ds = _within(ds, years)
    return _recorded(ds, given)


def open_inputs(
    inputs: Sequence[Any],
    options: Mapping[str, Any],
    advance: Callable[[int, int], None] = lambda done, total: None,
) -> xr.Dataset:
    """Open files and catalog entries as one archive. `options` overrule an entry's own."""
    entries = [text for text in inputs if isinstance(text, str) and is_entry(text)]
    opened = {text: open_entry(entry_arguments(text) | dict(options), advance) for text in entries}
    if opened:  # an example has no files to count
        advance(1, 1)
    if (files := [text for text in inputs if text not in entries]) or not opened:
        archive = open_archive(files, ReadOptions.from_keywords(**options), advance)
        opened[str(next(iter(files), ""))] = _recorded(archive, options)
    ds = combine(opened)
    if len(opened) > 1:  # joining keeps the history of one alone
        lines = dict.fromkeys(line for each in opened.values() for line in history_of(each))
        add_history(ds, earlier=lines)
    return with_companions(ds, catalog_files(entries)) if entries else ds
