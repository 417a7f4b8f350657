"""The sections of a report on the everyday climate of one site."""

import calendar
from functools import partial

import numpy as np
import xarray as xr

from xwaves.batch._settings import WINDOW_DURATIONS, StudySettings
from xwaves.climate._margins import weighted_hours
from xwaves.conventions._doubts import Doubt, doubt_messages
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.core._errors import InputError
from xwaves.report._page import Page, Table, number, picture

MONTHS = list(calendar.month_abbr[1:])

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_SECTORS = _POINTS.split()


def coverage(page: Page, site: xr.Dataset) -> None:
    """How much was observed, and when."""
    with page.section("Data coverage") as parts:
        observed = site.waves.climate.coverage()
        years = float(observed["observed_years"])
        count = int(site["hs"].count())
        page.facts["Observed"] = f"{years:.1f} years, in {count:,} sea states"
        caption = "The observed part of each month. Outages do not count as observed time."
        parts.append(picture(caption, observed.waves.plot.coverage, wide=True, height=2.6))


def _statistics(site: xr.Dataset, name: str, monthly: xr.Dataset, settings: StudySettings) -> Table:
    yearly = site.waves.statistics(name, percentiles=settings.percentiles)
    rows = []
    for label, ds in zip(
        [*MONTHS, "Year"], [*(monthly.isel(month=m) for m in range(12)), yearly], strict=True
    ):
        values = [
            ds[f"{name}_mean"],
            ds[f"{name}_std"],
            *ds.get(f"{name}_percentile", ()),
            ds[f"{name}_max"],
        ]
        rows.append([label, number(ds[f"{name}_count"], 0), *map(number, values)])
    shares = [f"P{p:g}" for p in yearly.indexes.get("percentile", ())]
    attrs = VARIABLES[name].attrs if name in SEA_STATE else site[name].attrs
    text = str(attrs.get("long_name", name))
    caption = f"{text[:1].upper()}{text[1:]}, in {attrs.get('units', 'its own units')}."
    return Table(
        caption, ["", "Sea states", "Mean", "Standard deviation", *shares, "Maximum"], rows
    )


def climate(page: Page, site: xr.Dataset, names: list[str], settings: StudySettings) -> None:
    """Monthly statistics, and the seasonal cycle."""
    with page.section("Wave climate") as parts:
        tables = []
        for name in names:
            monthly = site.waves.statistics(name, percentiles=settings.percentiles, by="month")
            draw = partial(monthly.waves.plot.seasonal, name)
            parts.append(picture(f"The seasonal cycle of {name}.", draw, wide=len(names) == 1))
            tables.append(_statistics(site, name, monthly, settings))
        parts += tables


def direction_of(site: xr.Dataset) -> str | None:
    """The name of a wave direction that the site has values of."""
    return next((key for key in ("dm", "dp") if key in site and site[key].count()), None)


def directions(page: Page, site: xr.Dataset) -> None:
    """The rose, and the heights in each of its sectors."""
    with page.section("Directions") as parts:
        name = direction_of(site)
        if name is None:
            raise InputError("The data has no wave directions of a known sense.")
        site = site[["hs", name]]
        table = site.waves.contingency("hs", by="sector", sectors=len(_SECTORS))
        caption = f"The part of the time, by {VARIABLES[name].long_name}."
        parts.append(picture(caption, table.waves.plot.rose, wide=True, polar=True))
        hours = weighted_hours(table).sum("hs")
        if unknown := doubt_messages(table).get(Doubt.MOSTLY_UNCLASSIFIED):
            page.cautions.append(unknown)
        heights = site.waves.statistics("hs", by="sector", sectors=len(_SECTORS))
        rows = [
            ["Time, %", *(number(v, 1) for v in 100 * hours / hours.sum())],
            ["Mean hs, m", *(number(v, 1) for v in heights["hs_mean"])],
            ["Maximum, m", *(number(v, 1) for v in heights["hs_max"])],
        ]
        parts.append(Table("By sector.", ["", *_SECTORS], rows))


def contingency(page: Page, table: xr.Dataset) -> None:
    """How often each sea occurs."""
    with page.section("Contingency table") as parts:
        caption = "Percent of the time, with margins. A dot is under 0.05%. Bins are closed below."
        parts.append(
            picture(caption, partial(table.waves.plot.contingency, percent=True), True, height=5)
        )
        if (outside := int(np.sum(table.get("out_of_range", 0)))) > 0:
            page.cautions.append(f"{outside:,} sea states lie outside the bins of the table.")


def _usual_limit(site: xr.Dataset) -> float:
    """A round height near the site's median, below which there are both windows and waits."""
    median = float(site["hs"].median())
    step = 0.5 if median >= 1 else 0.25 if median >= 0.25 else 0.05
    return step * max(1, round(median / step))


def weather_windows(page: Page, site: xr.Dataset, settings: StudySettings) -> None:
    """The probability of starting a job, and the wait for it."""
    with page.section("Weather windows") as parts:
        options = settings.windows
        if not options:
            options = {"limits": {"hs": _usual_limit(site)}, "duration": WINDOW_DURATIONS}
            parts.append(
                "The limit is near the site's median height. Give that of your own operation with "
                "windows= (--window)."
            )
        windows = site.waves.weather_windows(**options, by="month")
        limits = " and ".join(
            f"{name} from {limit[0]:g} to {limit[1]:g}"
            if np.ndim(limit)
            else f"{name} below {limit:g}"
            for name, limit in options["limits"].items()
        )
        caption = f"The probability that a job can start at once, with {limits} throughout."
        parts.append(picture(caption, windows.waves.plot.weather_windows, wide=True, height=2.8))
        waits = windows["mean_wait"].transpose("duration", "month")
        rows = [[f"{float(w['duration']):g} h", *(number(v, 0) for v in w)] for w in waits]
        parts.append(Table("The mean wait for such a start, in hours.", ["Job", *MONTHS], rows))
