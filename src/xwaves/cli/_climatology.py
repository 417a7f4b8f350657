"""``xwaves climatology`` and ``xwaves report``, and the options that they share."""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

import typer
import xarray as xr

from xwaves.batch import _settings
from xwaves.batch._select import Selection
from xwaves.batch._settings import Settings
from xwaves.batch._stale import warn_of_stale
from xwaves.batch._study import SETTINGS, study
from xwaves.cli._console import advancing, caution, heard, say
from xwaves.cli._inputs import Record, listed, option, pairs, set_signature
from xwaves.cli._report import summarise, warn_of_doubts, warn_of_omissions
from xwaves.core._errors import InputError, listing
from xwaves.io._origin import with_companions
from xwaves.io.writing._endings import HTML, check_folder
from xwaves.io.writing._write import check_output
from xwaves.plot._canvas import require

_table = partial(option, "Tables")
_fit = partial(option, "Fit")


def _limit(text: str) -> float | list[float]:
    """A number, or a range as LOW,HIGH."""
    return [*map(float, text.split(","))] if "," in text else float(text)


def _numbers(
    flag: str, texts: list[str] | None, example: str, read: Callable[[str], Any] = float
) -> dict[str, Any]:
    """The values of NAME=NUMBER, by name."""
    try:
        return {name: read(text) for name, text in pairs(flag, texts).items()}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"The value of {flag} must be a number, as in {flag} {example}.") from None


def _groups(by: str | None, seasons: list[str] | None) -> str | dict[str, Any] | None:
    """The value of ``by=``."""
    if not seasons:
        return by
    if by not in (None, "season"):
        raise InputError(f"--season makes the groups, so --by {by} cannot apply. Leave one out.")
    return {
        name: [int(month) if month.isdigit() else month for month in listed(text) or ()]
        for name, text in pairs("--season", seasons).items()
    }


def _sectors(text: str | None) -> int | list[float] | None:
    """The value of ``sectors=``."""
    try:
        if text is None or "," not in text:
            return None if text is None else int(text)
        return [float(edge) for edge in text.split(",")]
    except ValueError:
        raise InputError(
            f"--sectors {text} must be a whole number, or edges in degrees as in 330,30,150."
        ) from None


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value != {}}


def publish(archive: xr.Dataset, folder: Path, settings: Settings) -> dict[str, Path]:
    """Run a study, print its return levels, and give its files."""
    with advancing("Computing") as advance:
        paths = study(archive, folder, settings, advance)
    # In chunks, since the tables of a large grid may not fit in memory.
    with xr.open_dataset(paths["contingency"], engine="netcdf4", chunks={}) as table:
        for number, name in enumerate(settings.fit_names):
            with xr.open_dataset(paths[name], engine="netcdf4") as extremes:
                summarise(extremes)
                if not number:
                    warn_of_omissions(table, extremes)
    warn_of_doubts(paths)
    say(f"Wrote {listing(paths.values())}")
    return paths


def warn_of_earlier_study(folder: Path, written: list[Path]) -> None:
    """Name what another study left in a folder, and this one has not replaced."""
    patterns = ("statistics.nc", "contingency.nc", "windows.nc", "extremes*.nc", "report.html")
    warn_of_stale(folder, patterns, written, SETTINGS)


def write_page(
    archive: xr.Dataset,
    path: Path,
    settings: Settings,
    title: str | None = None,
    results: dict[str, Path] | None = None,
) -> None:
    """Write a report, with the warnings so far, and print those that it adds."""
    from xwaves.report import _build

    with advancing("Reporting"):
        doubts = _build.report(archive, path, settings, title, results, list(heard))
    for message in doubts if results is None else ():  # a study has printed its own
        if message not in heard:
            caution(message)


def _settings_of(
    selection: Selection,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TOML. Flags overrule it.")
    ] = None,
    by: Annotated[str | None, typer.Option(help="month, season, year or sector.")] = None,
    seasons: Annotated[
        list[str] | None,
        typer.Option(
            "--season",
            metavar="NAME=MONTHS",
            help="Group by own seasons, as wet=11,12,1. Repeatable.",
        ),
    ] = None,
    sectors: Annotated[
        str | None,
        typer.Option(metavar="N|EDGES", help="With --by sector: how many, or edges as 330,30,150."),
    ] = None,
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
    max_gap: Annotated[
        str | None,
        _table(metavar="LENGTH", help="Missing time that a window outlasts; 3h by default."),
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
    coverage: Annotated[
        float | None,
        _fit(help="Of maxima: the least part of a block that was observed; 0.8 by default."),
    ] = None,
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
) -> Settings:
    fit = _given(distribution=distribution, method=method, sample=sample, years=years, rate=rate)
    fit |= _given(threshold=threshold, quantile=quantile, separation=separation, coverage=coverage)
    flags = _given(
        by=_groups(by, seasons),
        sectors=_sectors(sectors),
        record=record,
        bins=_numbers("--bin", bins, "hs=0.5"),
        statistics=listed(statistics),
        windows=_given(
            limits=_numbers("--window", limits, "hs=1.5", _limit),
            duration=durations or None,
            max_gap=max_gap,
        ),
        fit=fit | _given(intervals=intervals or None),
        return_periods=periods or None,
        risk=risk,
        select=selection,
    )
    return Settings.of(_settings.read(settings) if settings else {}, flags)


def _with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of a study in the place of its second parameter."""
    archive, _, *own = inspect.signature(command).parameters.values()
    selection, *options = inspect.signature(_settings_of).parameters.values()

    @wraps(command)
    def reading(archive: xr.Dataset, **given: Any) -> None:
        flags = {each.name: given.pop(each.name) for each in (selection, *options)}
        if flags["settings"]:
            archive = with_companions(archive, [flags["settings"]])
        command(archive, _settings_of(**flags), **given)

    return set_signature(reading, [archive, selection, *own, *options], {})


@_with_settings
def climatology(
    archive: xr.Dataset,
    study: Settings,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder.")],
    report: Annotated[bool, typer.Option("--report", help="Add report.html.")] = False,
) -> None:
    """Write statistics, a contingency table, fits and weather windows, and print return levels."""
    check_folder(output)
    page = output / "report.html"
    if report:
        require("Reports")
        check_output(page, archive, HTML)
    results = publish(archive, output, study)
    if report:
        write_page(archive, page, study, results=results)
        say(f"Wrote {page}")
    warn_of_earlier_study(output, [*results.values(), *([page] if report else [])])


@_with_settings
def report(
    archive: xr.Dataset,
    study: Settings,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="HTML file.")],
    title: Annotated[
        str | None, typer.Option(help="By default, the site's name and place.")
    ] = None,
) -> None:
    """Write one page on a site's climate and design values. An area gets maps too."""
    check_output(output, archive, HTML)
    write_page(archive, output, study, title)
    say(f"Wrote {output}")
