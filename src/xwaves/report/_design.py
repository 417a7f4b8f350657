"""The sections of a report on the extremes of one site."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xwaves.batch._products import with_levels
from xwaves.batch._settings import StudySettings
from xwaves.conventions._doubts import Doubt, doubt_messages
from xwaves.conventions._status import Status
from xwaves.conventions._time import has_dates
from xwaves.core._errors import DataWarning, InputError
from xwaves.extremes._compare import MODELS, TABLE_MODELS
from xwaves.extremes._families import FAMILIES
from xwaves.extremes._tail_warnings import tail_warnings, too_heavy, too_light
from xwaves.extremes.joint._fit import WAVE_PERIODS
from xwaves.reduce._groups import group_dim
from xwaves.report._page import Page, Table, number, picture

_METHODS = {"mle": "maximum likelihood", "lsq": "least squares", "lmoments": "L-moments"}
_SAMPLES = {"all": "all sea states", "peaks": "storm peaks"}
# Periods beyond so many times the record's length are pointed out.
_MAX_EXTRAPOLATION = 4
# Distributions that disagree by over this part of the design value are pointed out.
_DISAGREEMENT = 0.2


def _description(fit: xr.Dataset) -> tuple[str, str, str]:
    distribution, method, sample = (fit.attrs[key] for key in ("distribution", "method", "sample"))
    kind = _SAMPLES.get(sample, f"{sample} maxima")
    kind += f" over {float(fit['threshold']):.2f} m" if sample == "peaks" else ""
    return (
        FAMILIES[distribution].title,
        kind,
        _METHODS.get(method, method),
    )


def _fitted(site: xr.Dataset, options: Mapping[str, Any], settings: StudySettings) -> xr.Dataset:
    """A fit with its levels, and with intervals if it can have them."""
    options = {k: v for k, v in options.items() if k != "name"} | {"diagnostics": True}
    try:
        fit = site.waves.fit(**options | {"intervals": True})
    except InputError:
        fit = site.waves.fit(**options | {"intervals": False})
    with warnings.catch_warnings(
        action="ignore", category=DataWarning
    ):  # each section reports its own
        return with_levels(fit, settings.return_periods, settings.risk)


def _doubt(fit: xr.Dataset) -> str:
    status = Status(int(fit["status"]))
    if too_light(fit) or too_heavy(fit):
        return "tail too light" if too_light(fit) else "tail too heavy"
    if status != Status.GOOD:
        return status.name.lower().replace("_", " ")
    return "maximum dropped" if Doubt.MAXIMUM_DROPPED in doubt_messages(fit) else ""


def _with_interval(at: xr.Dataset) -> str:
    known = "lower" in at and np.isfinite(at["lower"])
    upper = "∞" if known and np.isinf(at["upper"]) else number(at.get("upper", np.nan), 1)
    return number(at["level"], 1) + (f" ({number(at['lower'], 1)}–{upper})" if known else "")


def _by_period(fit: xr.Dataset) -> list[xr.Dataset]:
    return [fit.isel(return_period=n) for n in range(fit.sizes["return_period"])]


def _levels(caption: str, labels: list[str], fit: xr.Dataset, rows: list[list[str]]) -> Table:
    """A table whose rows end with their doubt."""
    header = [*labels, *(f"{p:g}-year" for p in fit["return_period"].values), "Doubt"]
    return Table(caption, header, rows, len(labels), [n for n, row in enumerate(rows) if row[-1]])


def design_values(page: Page, site: xr.Dataset, settings: StudySettings) -> xr.Dataset | None:
    """The levels of the first fit, which is returned, and how well it follows the sample."""
    fit = None
    with page.section("Design values") as parts:
        fit = _fitted(site, settings.fits[0], settings)
        distribution, sample, method = _description(fit)
        risk = (
            ""
            if settings.risk == 1
            else f" Each is exceeded in its period with a probability of about {settings.risk:g}."
        )
        parts.append(f"{distribution} distribution, fitted to {sample} by {method}.{risk}")
        rows = [
            [
                f"{float(at['return_period']):g}",
                *(number(at.get(k, np.nan)) for k in ("level", "lower", "upper")),
            ]
            for at in _by_period(fit)
        ]
        header = [
            "Return period, years",
            "Height",
            "Lower 95% confidence limit",
            "Upper 95% confidence limit",
        ]
        doubted = range(len(rows)) if _doubt(fit) else ()
        parts.append(Table("Significant wave height, in m.", header, rows, marked=doubted))
        page.facts["Maximum height"] = f"{number(fit['maximum'])} m"
        page.cautions += [*tail_warnings(fit), *doubt_messages(fit).values()]
        if fit["level"].isnull().all():
            page.cautions.append(
                f"There are no design values: the fit's status is '{_doubt(fit)}'."
            )
            return None
        if "lower" not in fit or fit["lower"].isnull().all():
            page.cautions.append(
                "The design values have no confidence intervals, which need a dated record of five "
                "years or more and a distribution that can be fitted without any one of them."
            )
        years = float(fit["n_samples"] / fit["rate"])
        longest = float(fit["return_period"].max())
        if longest / settings.risk > _MAX_EXTRAPOLATION * years:
            page.cautions.append(
                f"The {longest:g}-year value is extrapolated from {years:.1f} years of data. Its "
                "confidence interval does not allow for a wrong distribution, or for errors in the "
                "data."
            )
        parts.append(
            picture(
                "The most probable maximum of each period, and the observations.",
                fit.waves.plot.return_level,
            )
        )
        parts.append(
            picture(
                "Probability plot: the points follow the line of a good fit.",
                fit.waves.plot.probability,
            )
        )
    return fit


def by_group(page: Page, site: xr.Dataset, settings: StudySettings) -> None:
    """The levels of each month, season, year or sector by itself."""
    with page.section("Design values") as parts:
        by = str(group_dim(settings.by))
        fits = _fitted(site, {**settings.fits[0], **settings.groups}, settings)
        page.cautions += [
            f"By {by}: {text}"
            for text in doubt_messages(fits).values()
            if text not in page.cautions
        ]
        groups = [fits.sel({by: value}) for value in fits[by].values]
        rows = [[str(g[by].item()), *map(_with_interval, _by_period(g)), _doubt(g)] for g in groups]
        caption = (
            f"By {by}, in m, with 95% confidence intervals. Each is exceeded that often within "
            f"its own {by}."
        )
        parts.append(_levels(caption, [by.capitalize()], fits, rows))


def comparison(
    page: Page, site: xr.Dataset, settings: StudySettings, chosen: xr.Dataset | None
) -> None:
    """Other distributions and samples, which show the uncertainty that intervals leave out."""
    with page.section("Fits compared") as parts:
        shared = {k: v for k, v in settings.fits[0].items() if k in ("years", "rate")}
        standard = (MODELS if has_dates(site) else TABLE_MODELS).values()
        fits = [_fitted(site, {**shared, **each}, settings) for each in settings.fits[1:]]
        for each in standard:
            # A sample that the data is not suited to is left out, and not warned of.
            with (
                suppress(DataWarning),
                warnings.catch_warnings(action="error", category=DataWarning),
            ):
                fits.append(_fitted(site, {**shared, **each}, settings))
        if not fits:
            raise InputError("The data is a sample already, so no others can be drawn from it.")
        distinct = {_description(fit): fit for fit in ([] if chosen is None else [chosen]) + fits}
        rows = [
            [
                f"{distribution}, {method}",
                sample,
                *map(_with_interval, _by_period(fit)),
                _doubt(fit),
            ]
            for (distribution, sample, method), fit in distinct.items()
        ]
        caption = (
            "Significant wave height in m, with 95% confidence intervals. Rows in italics are in "
            "doubt."
        )
        parts.append(_levels(caption, ["Distribution", "Sample"], fits[0], rows))
        undoubted = [float(f["level"][-1]) for f in distinct.values() if not _doubt(f)]
        undoubted = [level for level in undoubted if np.isfinite(level)]
        if (
            undoubted
            and chosen is not None
            and np.abs(np.array(undoubted) / float(chosen["level"][-1]) - 1).max() > _DISAGREEMENT
        ):
            page.cautions.append(
                f"The choice of distribution matters: those that pass their checks give "
                f"{max(settings.return_periods):g}-year heights from "
                f"{min(undoubted):.1f} to {max(undoubted):.1f} m."
            )


def contours(page: Page, site: xr.Dataset, table: xr.Dataset, settings: StudySettings) -> None:
    """Pairs of height and period that are equally rare."""
    with page.section("Environmental contours") as parts:
        period = next((str(d) for d in table["occurrences"].dims if d in WAVE_PERIODS), None)
        if period is None:
            raise InputError("The table has no wave period.")
        first = settings.fits[0]
        keys = ["years", "rate"]
        if first.get("sample", "all") == "all":
            keys += ["distribution", "method"]
        joint = site.waves.fit_joint(period, **{k: first[k] for k in keys if k in first})
        lines = joint.waves.contour(settings.return_periods, risk=settings.risk).compute()
        if lines["hs"].isnull().all():
            raise InputError(
                f"The joint model's status is '{Status(int(joint['status'])).name.lower()}'."
            )
        distribution, _, method = _description(joint)
        parts.append(
            f"IFORM contours of all sea states: a {distribution.lower()} distribution of the "
            f"height, by {method}, and a lognormal distribution of the period given the height. "
            "Nothing limits their steepness."
        )
        draw = partial(table.waves.plot.contingency, contours=lines)
        parts.append(
            picture("Contours over the number of sea states in each bin.", draw, True, height=5)
        )
        tops = lines.isel(point=lines["hs"].fillna(0).argmax("point"))
        rows = [
            [f"{float(t['return_period']):g}", number(t["hs"]), number(t[period], 1)]
            for t in _by_period(tops)
        ]
        parts.append(
            Table(
                "The highest point of each contour.",
                ["Return period, years", "hs, m", f"{period}, s"],
                rows,
            )
        )
