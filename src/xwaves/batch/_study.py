"""A whole climatology, from as few passes over the archive as its methods allow."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves.accessor._base import variables_for
from xwaves.batch._running import Advance, relayed, resources
from xwaves.batch._settings import Settings
from xwaves.conventions._contents import holds
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.conventions._samples import drawn_sample
from xwaves.core._errors import InputError
from xwaves.derive._parameters import first_available, series
from xwaves.extremes._model import Model
from xwaves.extremes.joint._fit import WAVE_PERIODS
from xwaves.io.writing._write import write
from xwaves.reduce._fusion import fuse

#: The attribute that records the settings.
SETTINGS = "xwaves_settings"

_JOB_LENGTHS = ("12h", "24h", "48h")
_FIRST_STEPS = 100


def with_levels(fit: xr.Dataset, periods: Sequence[float], risk: float) -> xr.Dataset:
    """A fit and its return levels together, so that the file can give other levels later."""
    design = fit.waves.return_level(periods, risk=risk)
    levels = {key: design[key] for key in ("level", "lower", "upper") if key in design}
    return fit.assign(levels).assign_attrs(design.attrs)


def _direction(ds: xr.Dataset) -> list[str]:
    """The name of the waves' direction, unless there is none or its sense is unknown."""
    with suppress(InputError):
        return list(map(str, series(ds, [], "sector")))
    return []


def _spelt_out(fit: Mapping[str, Any], sample: str) -> dict[str, Any]:
    model = Model.of(fit.get("distribution"), fit.get("method"), fit.get("sample", sample))
    return {**fit, "distribution": model.distribution, "method": model.method}


def _without_empty_rivals(ds: xr.Dataset, settings: Settings) -> xr.Dataset:
    """A buoy's data, without a period or direction that it never measured and has another for.

    Providers' files have columns for both. Where one is empty at the start, it is read to be sure.
    """
    stated = {*settings.bins, *(settings.statistics or ()), *settings.windows.get("limits", ())}
    for rivals in (WAVE_PERIODS, ("dm", "dp")):
        present = [name for name in rivals if name in ds.data_vars]
        for name in present[:-1]:
            values = ds[name]
            if name in stated or values.dims != ("time",):
                break
            if values[:_FIRST_STEPS].count() or values.count():
                break
            ds = ds.drop_vars(name)
    return ds


def _completed(ds: xr.Dataset, settings: Settings) -> tuple[Settings, list[str]]:
    """The settings, with what suits the archive where they are silent; and the table's names."""
    names = list(settings.bins or filter(None, ["hs", first_available(ds, WAVE_PERIODS)]))
    described = settings.statistics
    if described is None:
        described = list(dict.fromkeys(["hs", *names, *_direction(ds)]))
    windows = {"duration": _JOB_LENGTHS, **settings.windows} if settings.windows else {}
    # Only the first, since the others' files are named after what they state.
    fits = (
        _spelt_out(settings.fits[0], next(iter(drawn_sample(ds).values()), "all")),
        *settings.fits[1:],
    )
    return replace(settings, statistics=described, windows=windows, fits=fits), names


def _fits(ds: xr.Dataset, settings: Settings) -> dict[str, xr.Dataset]:
    each = ({k: v for k, v in fit.items() if k != "name"} for fit in settings.fits)
    return {
        name: with_levels(
            ds.waves.fit(**settings.groups, **fit), settings.return_periods, settings.risk
        )
        for name, fit in zip(settings.fit_names, each, strict=True)
    }


def _results(states: xr.Dataset, names: list[str], settings: Settings) -> dict[str, xr.Dataset]:
    waves = states.waves
    by = settings.by
    results = {"contingency": waves.contingency(*names, bins=settings.bins, **settings.groups)}
    results |= _fits(states, settings)
    if settings.statistics:
        results["statistics"] = waves.statistics(
            *settings.statistics, percentiles=settings.percentiles, **settings.groups
        )
    if settings.windows:
        results["windows"] = waves.weather_windows(
            **settings.windows, by=None if by == "sector" else by
        )
    return results


def prepared(archive: xr.Dataset, settings: Settings) -> tuple[xr.Dataset, list[str], Settings]:
    """The lazy sea states to study, or the table; the table's variables; and complete settings."""
    ds = settings.select(archive)
    ds = ds if settings.record is None else ds.waves.spectrum(record=settings.record)
    if holds(ds, "table"):
        unused = {
            "bin": settings.bins,
            "window": settings.windows,
            "statistics": settings.statistics,
        }
        if flag := next((flag for flag, value in unused.items() if value), None):
            raise InputError(
                f"The input is already a table, with its own bins. Leave --{flag} out."
            )
        return ds, [], settings
    ds = _without_empty_rivals(ds, settings)
    settings, names = _completed(ds, settings)
    wanted = ["hs", *names, *(settings.statistics or ()), *settings.windows.get("limits", ())]
    # Climbing once lets all results share one pass over any spectra.
    states = variables_for(ds, list(dict.fromkeys([*wanted, *_direction(ds)])), settings.by)
    if holds(ds, "sample"):  # its fit needs the variables that describe it
        states = states.assign({key: array for key, array in ds.items() if key not in states})
    return (
        add_provenance(
            states, ds, "Sea states", format_call("climatology", record=settings.record)
        ),
        names,
        settings,
    )


def planned(
    archive: xr.Dataset, settings: Settings, advance: Advance
) -> tuple[dict[str, xr.Dataset], int]:
    """The lazy results by the stems of their files, and the number of passes that they take."""
    ds, names, settings = prepared(archive, settings)
    if holds(ds, "table"):
        results = {"contingency": ds, **_fits(ds, settings)}
        passes = 0
    else:
        results, passes = fuse(_results(ds, names, settings), resources(advance))
    recorded = {SETTINGS: settings.as_toml()}
    return {name: result.assign_attrs(recorded) for name, result in results.items()}, passes


def study(
    archive: xr.Dataset, folder: Path, settings: Settings, advance: Advance
) -> dict[str, Path]:
    """Write all results, and give their paths. `advance` is told each share that is done."""
    with relayed(lambda share: advance(share / passes)) as tell:
        results, passes = planned(archive, settings, tell)
        paths = {name: folder / f"{name}.nc" for name in results}
        write({paths[name]: result for name, result in results.items()})
    return paths
