"""What the commands print."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from rich import box
from rich.table import Table

from xwaves.batch._checks import status_counts
from xwaves.cli._console import console, print_line
from xwaves.conventions._lineage import inputs_of
from xwaves.conventions._status import Status
from xwaves.conventions._time import elapsed_seconds, has_dates
from xwaves.conventions._variables import SEA_STATE
from xwaves.core._errors import join_names
from xwaves.derive._parameters import first_available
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
    print_line(f"Files: {len(inputs_of(ds))}")
    print_line(f"Dimensions: {join_names(f'{dim} {size}' for dim, size in ds.sizes.items())}")
    if has_dates(ds):
        time = ds.indexes["time"]
        steps = np.diff(elapsed_seconds(time.values))
        step = f", median step {pd.Timedelta(seconds=np.median(steps))}" if steps.size else ""
        print_line(f"Time: {time[0]} to {time[-1]}{step.replace('0 days ', '')}")
    for name in ("latitude", "longitude", "freq"):
        if name in ds.coords and not ds[name].chunks:
            print_line(f"{name}: {float(ds[name].min()):.6g} to {float(ds[name].max()):.6g}")
    rows = [
        (str(key), *(str(v.attrs.get(a, "")) for a in ("units", "long_name")))
        for key, v in ds.data_vars.items()
    ]
    _print_table(("Variable", "Units", "Description"), rows, numbers=False)
    print_line(
        f"Parameters: {join_names(name for name in SEA_STATE if first_available(ds, [name]))}"
    )


def list_entries(entries: Sequence[Entry]) -> None:
    """Print each entry as a command takes it, with its defaults, and what it holds."""
    for entry in entries:
        print_line(
            ",".join([entry.name, *(f"{key}={value}" for key, value in entry.defaults.items())])
        )
        print_line(f"    {entry.description}")


def _number(value: float) -> str:
    return f"{value:.2f}" if np.isfinite(value) else "-"


def _print_levels(extremes: xr.Dataset) -> None:
    """One cell's return levels and confidence intervals, or the spread of many cells' levels."""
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


def print_fit(extremes: xr.Dataset) -> None:
    """Print the return levels of some fits, and how many have each status."""
    attrs = extremes.attrs
    risk = extremes["level"].attrs["risk"]
    print_line(
        f"Return levels of significant wave height: {attrs['distribution']} by {attrs['method']}"
        + ("" if attrs["sample"] == "all" else f", {attrs['sample']} sample")
        + ("" if risk == 1 else f", risk {risk:g}")
    )
    _print_levels(extremes)
    counts = status_counts(extremes)
    if set(counts) != {Status.NO_DATA}:
        print_line(f"Largest height on record: {float(extremes['maximum'].max()):.2f} m")
    print_line(f"Fits: {join_names(counts.values())}")
