"""What a climatology consists of. A new statistic needs only a row in `PRODUCTS`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import xarray as xr

from xwaves.batch._design import design_table, periods_in_range, storm_fit, with_table
from xwaves.batch._settings import StudySettings
from xwaves.conventions._contents import holds
from xwaves.core._errors import InputError
from xwaves.extremes.storms._sources import associated_periods


@dataclass(frozen=True)
class Study:
    """What every product starts from."""

    #: The sea states, with the variables that any product needs; or a contingency table.
    data: xr.Dataset
    #: The settings, with those that were left open chosen to suit the data.
    settings: StudySettings
    #: The variables of the contingency table.
    table_variables: Sequence[str] = ()
    #: The water depth in m, which is infinite if it is unknown.
    depth: xr.DataArray = field(default_factory=lambda: xr.DataArray(np.inf))


@dataclass(frozen=True)
class Product:
    """One node of a climatology, and one file of it."""

    #: Gives the result, lazily if the data is lazy; or None if it is not asked for or possible.
    compute: Callable[[Study], xr.Dataset | None]
    #: Gives the variables that it needs besides ``hs`` and those of the table.
    variables: Callable[[StudySettings], Iterable[str]] = lambda settings: ()
    #: Whether it can be made from a contingency table too.
    from_table: bool = False
    #: Gives the variables of an archive that it uses if they can be read, and does without if not.
    optional: Callable[[xr.Dataset], Iterable[str]] = lambda archive: ()


def with_levels(fit: xr.Dataset, periods: Sequence[float], risk: float) -> xr.Dataset:
    """A fit and its return levels together, so that the file can give other levels later."""
    design = fit.waves.return_level(periods, risk=risk)
    levels = {key: design[key] for key in ("level", "lower", "upper", "doubt") if key in design}
    return fit.assign(levels).assign_attrs(design.attrs)


def _contingency(study: Study) -> xr.Dataset:
    if holds(study.data, "table"):
        return study.data
    settings = study.settings
    return study.data.waves.contingency(
        *study.table_variables, bins=settings.bins, **settings.groups
    )


def _extremes(study: Study, number: int = 0) -> xr.Dataset:
    settings = study.settings
    options = {key: value for key, value in settings.fits[number].items() if key != "name"}
    fit = study.data.waves.fit(**settings.groups, **options)
    return with_levels(fit, settings.return_periods, settings.risk)


def _design(study: Study) -> xr.Dataset | None:
    settings = study.settings
    periods = periods_in_range(settings.return_periods, settings.risk)
    groups = {} if settings.by == "year" else settings.groups  # a return period spans many years
    try:
        fit = storm_fit(study.data, groups)
        return with_table(fit, design_table(fit, study.depth, periods, settings.risk))
    except InputError:  # no storms or no periods; the other products refuse what is truly wrong
        return None


def _statistics(study: Study) -> xr.Dataset | None:
    settings = study.settings
    if not settings.statistics:
        return None
    return study.data.waves.statistics(
        *settings.statistics, percentiles=settings.percentiles, **settings.groups
    )


def _windows(study: Study) -> xr.Dataset | None:
    settings = study.settings
    if not settings.windows:
        return None
    by = None if settings.by == "sector" else settings.by  # a window runs through many sectors
    return study.data.waves.weather_windows(**settings.windows, by=by)


#: By the name of the node, which is also the stem of the file.
PRODUCTS = {
    "contingency": Product(_contingency, from_table=True),
    "extremes": Product(_extremes, from_table=True),
    "design": Product(_design, optional=partial(associated_periods, name="hs")),
    "statistics": Product(_statistics, lambda settings: settings.statistics or ()),
    "windows": Product(_windows, lambda settings: settings.windows.get("limits", ())),
}


def products_of(settings: StudySettings) -> dict[str, Product]:
    """The `PRODUCTS`, and one more for each fit after the first."""
    further = {
        name: Product(partial(_extremes, number=number), from_table=True)
        for number, name in enumerate(settings.fit_names[1:], start=1)
    }
    return PRODUCTS | further
