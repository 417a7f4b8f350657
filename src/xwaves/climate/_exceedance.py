"""The part of the time at or above some levels, from a contingency table."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.climate._contingency import contingency
from xwaves.climate._margins import Margin, bin_edges
from xwaves.conventions._doubts import DOUBT, Doubt
from xwaves.conventions._fill_codes import FILL_CODE_PARAMETERS, valid_range
from xwaves.conventions._labels import cf_attrs
from xwaves.core._coordinates import horizontal_last
from xwaves.core._errors import InputError, checked_axis, join_names
from xwaves.core._types import Array
from xwaves.reduce._bins import Bins
from xwaves.reduce._series import Series


def checked_levels(levels: ArrayLike) -> Array:
    """The levels of an exceedance table."""
    return checked_axis("levels", levels, "numbers")


def exceedance(margin: Margin, levels: ArrayLike | None) -> xr.Dataset:
    """Percent of the time at or above each level, which must be among the bins' edges."""
    margin = margin.avoiding(["exceedance", "level"])
    (name,) = margin.names
    edges = bin_edges(margin.table, name)[:-1]
    chosen = edges[np.isfinite(edges)] if levels is None else checked_levels(levels)
    matches = np.isclose(chosen[:, None], edges, rtol=1e-6, atol=1e-9)
    if not matches.any(axis=1).all():
        raise InputError(
            f"The table has no bin edge at {join_names(chosen[~matches.any(axis=1)])}. Choose "
            "levels among its edges, or call this on the sea states."
        )
    backwards = {name: slice(None, None, -1)}
    above = margin.weights.variable.isel(backwards).cumsum(name).isel(backwards)
    total = above.isel({name: 0})
    if name == "hs" and margin.others and "observed_time" not in margin.table:
        # A calm has no period or direction, and so is observed time in no bin.
        calms = (margin.observed.variable - total).clip(min=0)
        above = above + calms * xr.Variable(name, edges <= 0)
        total = total + calms
    total = total.where(~margin.incomplete.variable)
    percent = 100 * above.isel({name: xr.Variable("level", matches.argmax(axis=1))})
    percent = percent / total.where(total > 0)
    attrs = margin.attrs(name)
    percent.attrs = cf_attrs("part of the observed time at or above the level", "percent")
    axis = ("level", chosen, cf_attrs(attrs.get("long_name", name), attrs.get("units")))
    variables = {"exceedance": percent, **margin.doubts}
    return horizontal_last(xr.Dataset(variables, margin.coords | {"level": axis}))


def exceedance_of_series(series: Series, levels: ArrayLike | None) -> xr.Dataset:
    """`exceedance` of the first variable, by default at the edges of its default bins."""
    name = series.names[0]
    levels = Bins.of(name, None).edges if levels is None else checked_levels(levels)
    low, high = valid_range(name) if name in FILL_CODE_PARAMETERS else (-np.inf, np.inf)
    edges = np.unique(np.r_[low, levels, levels[-1] + 1, high])
    result = exceedance(Margin.of(contingency(series, {name: edges}), [name]), levels)
    if DOUBT in result:  # only fill codes can be out of this table's range
        doubt = result.variables[DOUBT]
        invalid = (doubt & np.int16(Doubt.INCOMPLETE_TABLE)) > 0
        doubt.data = (doubt ^ invalid * np.int16(Doubt.INCOMPLETE_TABLE | Doubt.FILL_CODES)).data
    return result
