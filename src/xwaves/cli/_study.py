"""The climatology that ``xwaves climatology`` and ``xwaves demo`` share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves._errors import InputError
from xwaves.accessor._ladder import first_available, series
from xwaves.cli._console import computing, say
from xwaves.cli._report import summarise, warn_of_omissions
from xwaves.conventions._provenance import derived
from xwaves.io._write import write

PERIODS = (1.0, 10.0, 50.0, 100.0)


def with_levels(fit: xr.Dataset, periods: Sequence[float], risk: float) -> xr.Dataset:
    """A fit and its return levels together, so that the file can give other levels later."""
    design = fit.waves.return_level(periods, risk=risk)
    levels = {key: design[key] for key in ("level", "lower", "upper") if key in design}
    return fit.assign(levels).assign_attrs(design.attrs)


def publish(table: xr.Dataset, extremes: xr.Dataset, folder: Path) -> None:
    """Write both files in one pass over the archive, and print the levels."""
    table_path, extremes_path = folder / "contingency.nc", folder / "extremes.nc"
    with computing("Computing"):
        write({table_path: table, extremes_path: extremes})
    with xr.open_dataset(extremes_path, engine="netcdf4") as saved:
        summarise(saved)
        # In chunks, since the tables of a large grid may not fit in memory.
        with xr.open_dataset(table_path, engine="netcdf4", chunks={}) as counted:
            warn_of_omissions(counted, saved)
    say(f"Wrote {table_path} and {extremes_path}")


def study(
    ds: xr.Dataset,
    folder: Path,
    *,
    bins: Mapping[str, float] | None = None,
    by: str | None = None,
    periods: Sequence[float] = PERIODS,
    risk: float = 1.0,
    **fitting: Any,
) -> None:
    """Tabulate an archive, and fit it with the options `fitting`.

    Without `bins` the table is of height and a period. A table is fitted as it is.
    """
    if "occurrences" in ds:
        if bins:
            raise InputError("The input is already a table, with its own bins. Leave --bin out.")
        publish(ds, with_levels(ds.waves.fit(by=by, **fitting), periods, risk), folder)
        return
    names = list(bins or filter(None, ["hs", first_available(ds, ["tz", "tp", "te", "tm01"])]))
    # Climbing once lets the table and the fit share one pass over any spectra.
    states = derived(series(ds, ["hs", *names], by), ds, "Sea states", "climatology")
    table = states.waves.contingency(*names, bins=bins, by=by)
    fit = states.waves.fit(by=by, **fitting)
    publish(table, with_levels(fit, periods, risk), folder)
