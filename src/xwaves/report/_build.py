"""From an archive to the page of a report."""

import datetime
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from xwaves._version import __version__
from xwaves.batch._select import site_labels
from xwaves.batch._settings import Settings
from xwaves.batch._study import prepared, study
from xwaves.climate._margins import bin_dims
from xwaves.conventions._contents import holds
from xwaves.conventions._directions import is_bearing
from xwaves.conventions._provenance import inputs_of
from xwaves.conventions._time import has_dates
from xwaves.core._errors import InputError, listing
from xwaves.io.writing._write import drafts_of, target_of
from xwaves.plot._canvas import require
from xwaves.reduce._groups import GROUPS
from xwaves.report import _area, _climate, _design
from xwaves.report._page import Page

_METHODS = (
    "The significant wave height hs is four times the root of the spectrum's variance. Directions "
    "are those that waves come from, clockwise from north. Each sea state is weighted by the time "
    "that it stands for, and each calendar month by its own coverage. Percentiles (P) are within "
    "0.8% of the exact ones.",
    "A return level x solves F(x) = 1 − risk / (rate × period), where F is the fitted law and rate "
    "is its samples in an observed year (Ochi 1998, eq. 6.30). A law of all sea states counts "
    "every sea state of a storm, so fewer storms pass its level than the period says. Laws of "
    "annual maxima and of storm peaks count storms.",
    "Limits are from a jackknife over whole years for all sea states and for monthly or daily "
    "maxima, and from the profile likelihood for annual maxima and storm peaks; peaks take that "
    "of the generalized Pareto law, whichever is fitted. A tail is called too light if the law "
    "gives the record's own maximum a chance under 1%, and too heavy if a level within ten times "
    "the record's length is over twice that maximum.",
    "Ochi, M. K. (1998). Ocean Waves: The Stochastic Approach. Cambridge University Press.",
)
_CREDITS = {
    "source": "Source",
    "institution": "Institution",
    "license": "Licence",
    "licence": "Licence",
}
_LEFT_OUT = {
    "flagged_values": "Left out, since the provider flagged them as bad or suspect",
    "skipped_files": "Left out, since they could not be read",
}


def _place(site: xr.Dataset) -> str:
    named = "station" in site.attrs or {"site", "site_name"} & set(site.coords)
    words = [site_labels(site)[0][0]] if named else []
    if {"latitude", "longitude"} <= set(site.coords) and site["latitude"].count():
        lat = float(site["latitude"].median())
        lon = (float(site["longitude"].median()) + 180) % 360 - 180
        words.append(f"{abs(lat):.2f}°{'NS'[lat < 0]} {abs(lon):.2f}°{'EW'[lon < 0]}")
    return ", ".join(words)


def _of_site(page: Page, site: xr.Dataset, names: list[str], settings: Settings) -> None:
    if holds(site, "table"):
        table = site
    elif not site["hs"].count():
        raise InputError(
            "The site has no waves: it may be land, or all its values flagged. Choose another "
            "with --point, or pass --keep-flagged."
        )
    else:
        table = site.waves.contingency(*names, bins=settings.bins)
    fit = _design.design_values(page, site, settings)
    if settings.by is not None:
        _design.by_group(page, site, settings)
    _design.comparison(page, site, settings, fit)
    _design.contours(page, site, table, settings)
    if has_dates(site):
        linear = [name for name in settings.statistics or ["hs"] if not is_bearing(site[name])]
        _climate.coverage(page, site)
        _climate.climate(page, site, linear, settings)
        _climate.directions(page, site)
    _climate.contingency(page, table)
    if settings.windows:
        _climate.weather_windows(page, site, settings)


def report(
    archive: xr.Dataset,
    path: Path,
    settings: Settings,
    title: str | None = None,
    results: Mapping[str, Path] | None = None,
    notes: list[str] | None = None,
) -> list[str]:
    """Write the page. An area is mapped from the `results` of its study, which is run if need be.

    `notes` are the warnings that reading the archive gave. Returns all the page's warnings.
    """
    require("Reports")
    target_of(path, inputs_of(archive), store=False)
    states, names, complete = prepared(archive, settings)
    page = Page("")
    tabled = holds(states, "table")
    if not tabled and not (has_dates(states) and states.sizes["time"] > 1):
        raise InputError(
            "A report needs a dated series of sea states, or a table. Give more files, or cut an "
            "elevation series with --record 30min."
        )
    main = states["occurrences" if tabled else "hs"]
    own = {"time", *(bin_dims(states) if tabled else ())}
    cells = [dim for dim in main.dims if dim not in own]
    chosen = dict.fromkeys(cells, 0)
    if several := any(main.sizes[dim] > 1 for dim in cells):
        if tabled and set(cells) & set(GROUPS):
            raise InputError("The table is in groups. Make the report from one without --by.")
        with tempfile.TemporaryDirectory() as folder:
            brief = replace(settings, windows={}, fits=settings.fits[:1])
            results = results or study(archive, Path(folder), brief, lambda share: None)
            chosen = _area.area(page, results, cells)
    site = states.isel(chosen).compute()
    place = _place(site)
    page.title = title or "Wave climate" + f" {'around' if several else 'at'} {place}" * bool(place)
    page.facts |= {"Site": place} if place else {}
    page.facts |= {
        text: str(archive.attrs[key]) for key, text in _CREDITS.items() if archive.attrs.get(key)
    }
    if has_dates(site) and site["hs"].count():
        dates = site.indexes["time"][np.flatnonzero(site["hs"].notnull())[[0, -1]]]
        page.facts["Period"] = " to ".join(date.strftime("%Y-%m-%d") for date in dates)
    _of_site(page, site, names, complete)
    page.cautions += notes or [
        f"{text}: {archive.attrs[key]}" for key, text in _LEFT_OUT.items() if key in archive.attrs
    ]
    page.facts["Made"] = f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d}, by xwaves {__version__}"
    page.sections["Methods and settings"] = list(_METHODS)
    page.records["Settings"] = complete.as_toml()
    if history := str(archive.attrs.get("history", "")):
        page.records["History"] = history
    if files := str(archive.attrs.get("input_files", "")).splitlines():
        page.records["Input files"] = listing(files, 60)
    with drafts_of([path], inputs_of(archive)) as (draft,):
        draft.write_text(page.html(), encoding="utf-8", errors="replace")
    return list(dict.fromkeys(page.cautions))
