"""``xwaves climatology``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
import xarray as xr

from xwaves._errors import InputError, listing
from xwaves.batch import _settings
from xwaves.batch._select import Selection
from xwaves.batch._settings import Settings
from xwaves.batch._study import study
from xwaves.cli._console import advancing, say
from xwaves.cli._inputs import Record, listed, option, pairs
from xwaves.cli._report import summarise, warn_of_omissions

_table, _fit = partial(option, "Tables"), partial(option, "Fit")


def _numbers(flag: str, texts: list[str] | None, example: str) -> dict[str, Any]:
    """NAME=NUMBER, or for a range NAME=LOW,HIGH."""
    try:
        found = {k: [*map(float, v.split(","))] for k, v in pairs(flag, texts).items()}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"The value of {flag} must be a number, as in {flag} {example}.") from None
    return {name: values if len(values) > 1 else values[0] for name, values in found.items()}


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value != {}}


def publish(archive: xr.Dataset, folder: Path, settings: Settings) -> None:
    """Run a study, and print its return levels."""
    with advancing("Computing") as advance:
        paths = study(archive, folder, settings, advance)
    # In chunks, since the tables of a large grid may not fit in memory.
    with xr.open_dataset(paths["contingency"], engine="netcdf4", chunks={}) as table:
        for number, name in enumerate(settings.fit_names):
            with xr.open_dataset(paths[name], engine="netcdf4") as extremes:
                summarise(extremes)
                if not number:
                    warn_of_omissions(table, extremes)
    say(f"Wrote {listing(paths.values())}")


def climatology(
    archive: xr.Dataset,
    selection: Selection,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder.")],
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TOML. Flags overrule it.")
    ] = None,
    by: Annotated[str | None, typer.Option(help="month, season, year or sector.")] = None,
    record: Record = None,
    bins: Annotated[
        list[str] | None,
        _table(
            "--bin",
            metavar="NAME=STEP",
            help="A table variable, such as hs=0.5. Repeatable. By default, hs and a period.",
        ),
    ] = None,
    statistics: Annotated[
        str | None,
        _table(metavar="NAMES", help="Such as hs,tp. By default, the table's and a direction."),
    ] = None,
    limits: Annotated[
        list[str] | None,
        _table(
            "--window", metavar="NAME=LIMIT", help="Weather windows below, as hs=1.5. Repeatable."
        ),
    ] = None,
    durations: Annotated[
        list[str] | None,
        _table("--duration", metavar="LENGTH", help="Of windows. By default 12h, 24h and 48h."),
    ] = None,
    distribution: Annotated[
        str | None,
        _fit(help="Such as gengamma, weibull, gev or gpd. The default suits the sample."),
    ] = None,
    method: Annotated[str | None, _fit(help="moments, mle, lmoments or lsq.")] = None,
    sample: Annotated[
        str | None, _fit(help="all (the default), annual, monthly, daily or peaks.")
    ] = None,
    threshold: Annotated[float | None, _fit(help="Of peaks, in m.")] = None,
    quantile: Annotated[float | None, _fit(help="Of peaks, such as 0.99.")] = None,
    separation: Annotated[str | None, _fit(help="Between storms; 48h by default.")] = None,
    intervals: Annotated[bool, _fit("--intervals", help="Add 95% confidence limits.")] = False,
    periods: Annotated[
        list[float] | None,
        _fit("--return-period", metavar="YEARS", help="Repeatable. By default 1, 10, 50 and 100."),
    ] = None,
    risk: Annotated[float | None, _fit(help="1 for the probable maximum, or such as 0.01.")] = None,
    years: Annotated[float | None, _fit(help="Of a table: the years that it covers.")] = None,
    rate: Annotated[
        float | None, _fit(help="Of a table in percent: sea states a year, such as 2922.")
    ] = None,
) -> None:
    """Write statistics, a contingency table, fits and weather windows, and print return levels."""
    fit = _given(distribution=distribution, method=method, sample=sample, years=years, rate=rate)
    fit |= _given(threshold=threshold, quantile=quantile, separation=separation)
    flags = _given(
        by=by,
        record=record,
        bins=_numbers("--bin", bins, "hs=0.5"),
        statistics=listed(statistics),
        windows=_given(limits=_numbers("--window", limits, "hs=1.5"), duration=durations or None),
        fit=fit | _given(intervals=intervals or None),
        return_periods=periods or None,
        risk=risk,
        select=selection,
    )
    publish(archive, output, Settings.of(_settings.read(settings) if settings else {}, flags))
