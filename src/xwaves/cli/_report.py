"""What the commands print."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from rich import box
from rich.table import Table

from xwaves.cli._console import caution, console, heard, say
from xwaves.conventions._doubts import Doubt, doubt_messages
from xwaves.conventions._lineage import inputs_of
from xwaves.conventions._status import WITH_NUMBERS, Status
from xwaves.conventions._time import elapsed_seconds, has_dates
from xwaves.conventions._variables import SEA_STATE
from xwaves.core._errors import listing
from xwaves.derive._parameters import first_available
from xwaves.extremes._cautions import cautions
from xwaves.io.sources._catalog import Entry
from xwaves.reduce._groups import GROUPS


def _print_table(header: Sequence[str], rows: Sequence[Sequence[str]], numbers: bool) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for title in header:
        table.add_column(title, justify="right" if numbers else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


def describe(ds: xr.Dataset) -> None:
    """Print what an archive holds, from its coordinates alone."""
    say(f"Files: {len(inputs_of(ds))}")
    say(f"Dimensions: {listing(f'{dim} {size}' for dim, size in ds.sizes.items())}")
    if has_dates(ds):
        time = ds.indexes["time"]
        steps = np.diff(elapsed_seconds(time.values))
        step = f", median step {pd.Timedelta(seconds=np.median(steps))}" if steps.size else ""
        say(f"Time: {time[0]} to {time[-1]}{step.replace('0 days ', '')}")
    for name in ("latitude", "longitude", "freq"):
        if name in ds.coords and not ds[name].chunks:
            say(f"{name}: {float(ds[name].min()):.6g} to {float(ds[name].max()):.6g}")
    rows = [
        (str(key), *(str(v.attrs.get(a, "")) for a in ("units", "long_name")))
        for key, v in ds.data_vars.items()
    ]
    _print_table(("Variable", "Units", "Description"), rows, numbers=False)
    say(f"Parameters: {listing(name for name in SEA_STATE if first_available(ds, [name]))}")


def list_entries(entries: Sequence[Entry]) -> None:
    """Print each entry as a command takes it, with its defaults, and what it holds."""
    for entry in entries:
        say(",".join([entry.name, *(f"{key}={value}" for key, value in entry.defaults.items())]))
        say(f"    {entry.description}")


def _number(value: float) -> str:
    return f"{value:.2f}" if np.isfinite(value) else "-"


def _print_levels(extremes: xr.Dataset) -> None:
    """One cell's levels and limits, or the spread of many cells' levels."""
    level = extremes["level"]
    groups = [dim for dim in GROUPS if dim in level.dims]
    rows = [*groups, "return_period"]
    shape = [level.sizes[dim] for dim in rows]
    keys = [key for key in ("level", "lower", "upper") if key in extremes]
    values = [
        extremes[key].transpose(*rows, ...).values.reshape(np.prod(shape), -1) for key in keys
    ]
    if values[0].shape[1] == 1:
        columns = ["Level", "Lower 95%", "Upper 95%"][: len(keys)]
        numbers = np.hstack(values)
    else:
        columns = ["Lowest cell", "Median", "Highest cell"]
        numbers = pd.DataFrame(values[0].T).quantile([0, 0.5, 1]).to_numpy().T
    labels = itertools.product(*(level[dim].values.tolist() for dim in rows))
    lines = [
        [*(each if isinstance(each, str) else f"{each:g}" for each in label), *map(_number, row)]
        for label, row in zip(labels, numbers, strict=True)
    ]
    header = [*map(str.capitalize, groups), "Return period (years)"]
    _print_table(header + [f"{c} ({level.attrs['units']})" for c in columns], lines, numbers=True)


def warn_of_omissions(table: xr.Dataset, extremes: xr.Dataset) -> None:
    """Say so if over 1% of the sea states that were fitted are in no bin of the table."""
    if extremes.attrs["sample"] != "all" or "missing" not in table:  # as in a printed table
        return
    total = int(extremes["n_samples"].sum())
    if (omitted := total - int(table["occurrences"].sum())) > 0.01 * total:
        caution(
            f"{omitted:,} of {total:,} sea states are not in the table: they lack one of its "
            "variables (a calm has no period) or lie outside its bins. Choose others with --bin."
        )


def summarise(extremes: xr.Dataset) -> None:
    """Print return levels, and say plainly what is wrong with them."""
    attrs = extremes.attrs
    risk = extremes["level"].attrs["risk"]
    say(
        f"Return levels of significant wave height: {attrs['distribution']} by {attrs['method']}"
        + ("" if attrs["sample"] == "all" else f", {attrs['sample']} sample")
        + ("" if risk == 1 else f", risk {risk:g}")
    )
    _print_levels(extremes)
    status = extremes["status"].values
    counts = {flag: int((status == flag).sum()) for flag in Status}
    if counts[Status.NO_DATA] < status.size:
        say(f"Largest height on record: {float(extremes['maximum'].max()):.2f} m")
    named = {flag: f"{n} {flag.name.lower().replace('_', ' ')}" for flag, n in counts.items() if n}
    say(f"Fits: {listing(named.values())}")
    expected = (*WITH_NUMBERS, Status.NO_DATA)
    failed = [text for flag, text in named.items() if flag not in expected]
    if failed or counts[Status.NO_DATA] == status.size:
        caution(f"No return levels for: {listing(failed or named.values())}. See 'status'.")
    if dropped := int(extremes.get("n_dropped", xr.DataArray(0)).sum()):
        total = dropped + int(extremes["n_samples"].sum())
        caution(
            f"{dropped:,} of {total:,} {attrs['sample']} maxima were left out, since too little of "
            "their blocks was observed. Storms break buoys, so they may be large: see --coverage."
        )
    if counts[Status.EDITED]:
        caution(
            f"{counts[Status.EDITED]} fits are of a sample that was changed after it was drawn. "
            "Start from the sea states."
        )
    for text in cautions(extremes):
        caution(f"{text} Compare with another --distribution or --method.")


def warn_of_doubts(paths: Mapping[str, Path]) -> None:
    """Print each doubt of a study once, with the results that have it."""
    messages: dict[Doubt, str] = {}
    holders: dict[Doubt, list[str]] = {}
    # The fits come first, so that theirs are the words that are kept.
    for name in sorted(paths, key=lambda name: not name.startswith("extremes")):
        with xr.open_dataset(paths[name], engine="netcdf4") as result:
            for flag, message in doubt_messages(result).items():
                messages.setdefault(flag, message)
                holders.setdefault(flag, []).append(paths[name].name)
    for flag, message in messages.items():
        if message not in heard:
            caution(f"{message} See 'doubt' in {listing(holders[flag])}.")
