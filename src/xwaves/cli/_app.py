"""The commands and their options."""

from pathlib import Path
from typing import Annotated

import typer
import xarray as xr

from xwaves._errors import InputError, listing
from xwaves._examples import _buoy_46001
from xwaves._examples._hindcast import hindcast
from xwaves._version import __version__
from xwaves.cli._console import computing, plain_errors, progress, say
from xwaves.cli._inputs import open_inputs, pairs, with_inputs
from xwaves.cli._report import describe, list_entries
from xwaves.cli._study import PERIODS, publish, study, with_levels
from xwaves.io import _catalog

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


Record = Annotated[
    str | None, typer.Option(help="Cut an elevation series into records, such as 30min.")
]


def _sea(archive: xr.Dataset, record: str | None) -> xr.Dataset:
    return archive if record is None else archive.waves.spectrum(record=record)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"xwaves {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Ocean-wave statistics of buoy and hindcast archives."""


@app.command()
@plain_errors()
@with_inputs
def info(
    archive: xr.Dataset,
) -> None:
    """Show what an archive holds."""
    describe(archive)


@app.command()
@plain_errors()
@with_inputs
def parameters(
    archive: xr.Dataset,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="NetCDF file.")],
    names: Annotated[
        str | None, typer.Option(help="Such as hs,tp,dm. By default, all that the data gives.")
    ] = None,
    fmin: Annotated[float | None, typer.Option(help="Lower limit in Hz.")] = None,
    fmax: Annotated[float | None, typer.Option(help="Upper limit in Hz.")] = None,
    tail: Annotated[
        float | None, typer.Option(metavar="POWER", help="Add a tail, such as -5.")
    ] = None,
    record: Record = None,
) -> None:
    """Write sea-state parameters as CF NetCDF."""
    ds = _sea(archive, record)
    chosen = None if names is None else names.replace(",", " ").split()
    result = ds.waves.parameters(chosen, fmin=fmin, fmax=fmax, tail=tail or False)
    with computing("Computing"):
        result.waves.to_netcdf(output)
    say(f"Wrote {', '.join(result.data_vars)} to {output}")


@app.command()
@plain_errors()
@with_inputs
def climatology(
    archive: xr.Dataset,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder.")],
    bins: Annotated[
        list[str] | None,
        typer.Option(
            "--bin",
            metavar="NAME=STEP",
            help="A table variable, such as hs=0.5. Repeatable. By default, hs and a period.",
        ),
    ] = None,
    by: Annotated[str | None, typer.Option(help="month, season, year or sector.")] = None,
    distribution: Annotated[
        str | None,
        typer.Option(help="Such as gengamma, weibull, gev or gpd. The default suits the sample."),
    ] = None,
    method: Annotated[str | None, typer.Option(help="moments, mle, lmoments or lsq.")] = None,
    sample: Annotated[str, typer.Option(help="all, annual, monthly, daily or peaks.")] = "all",
    threshold: Annotated[float | None, typer.Option(help="Of peaks, in m.")] = None,
    quantile: Annotated[float | None, typer.Option(help="Of peaks, such as 0.99.")] = None,
    separation: Annotated[str | None, typer.Option(help="Between storms; 48h by default.")] = None,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Add 95% confidence limits.")
    ] = False,
    periods: Annotated[
        list[float] | None,
        typer.Option(
            "--return-period", metavar="YEARS", help="Repeatable. By default 1, 10, 50 and 100."
        ),
    ] = None,
    risk: Annotated[float, typer.Option(help="1 for the probable maximum, or such as 0.01.")] = 1.0,
    years: Annotated[
        float | None, typer.Option(help="Of a table: the years that it covers.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(help="Of a table in percent: sea states a year, such as 2922.")
    ] = None,
    record: Record = None,
) -> None:
    """Write contingency.nc and extremes.nc, and print return levels."""
    texts = pairs("--bin", bins)
    try:
        steps = {name: float(step) for name, step in texts.items()}
    except ValueError:
        raise InputError("The step of --bin must be a number, as in --bin hs=0.5.") from None
    study(
        _sea(archive, record),
        output,
        bins=steps,
        by=by,
        distribution=distribution,
        method=method,
        sample=sample,
        threshold=threshold,
        quantile=quantile,
        separation=separation,
        intervals=intervals,
        periods=periods or PERIODS,
        risk=risk,
        years=years,
        rate=rate,
    )


@app.command()
@plain_errors()
@with_inputs
def convert(
    archive: xr.Dataset,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="NetCDF file, or NAME.zarr.")
    ],
) -> None:
    """Write an archive, joined and in the conventions, as CF NetCDF or Zarr."""
    with computing("Writing  "):
        (archive.waves.to_zarr if output.suffix.lower() == ".zarr" else archive.waves.to_netcdf)(
            output
        )
    say(f"Wrote {listing(archive.data_vars)} to {output}")


@app.command()
@plain_errors()
def catalog(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CATALOG]...", help="Such as ndbc, or a YAML file. By default, all."
        ),
    ] = None,
) -> None:
    """List catalog entries, which any command takes as input."""
    list_entries(
        [entry for name in names or _catalog.installed() for entry in _catalog.entries(name)]
    )


@app.command()
@plain_errors()
def demo(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder.")] = Path(
        "xwaves-demo"
    ),
) -> None:
    """Study a synthetic hindcast and a published buoy table. Needs no network."""
    say("1. A synthetic hindcast: 3 years on 3 x 4 cells, one of them land, in monthly files")
    files = []
    with progress() as bars:
        for _, month in bars.track(list(hindcast().resample(time="MS")), description="Writing  "):
            files.append(output / "hindcast" / f"{month.indexes['time'][0]:%Y-%m}.nc")
            month.waves.to_netcdf(files[-1])
    study(open_inputs([str(file) for file in files], {}), output)

    say(f"\n2. Real data: {_buoy_46001.YEARS} years of NOAA buoy 46001 (Ochi 1998, Table 5.2)")
    table = _buoy_46001.table()
    fit = table.waves.fit("gengamma", years=_buoy_46001.YEARS)
    say(
        f"m = {float(fit['m']):.2f}, c = {float(fit['c']):.2f}, scale = {float(fit['scale']):.2f} m"
    )
    publish(table, with_levels(fit, PERIODS, 1.0), output / "buoy-46001")


def main() -> None:
    """Run the command line."""
    app(prog_name="xwaves")
