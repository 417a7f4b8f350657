"""Fitting a distribution to a table, to all sea states, or to maxima or peaks."""

from dataclasses import replace
from functools import partial

import xarray as xr

from xwaves.climate._margins import Margin, bin_edges
from xwaves.conventions._contents import holds
from xwaves.conventions._doubts import DOUBT, combine_doubts, doubts_of, label_doubts
from xwaves.conventions._fill_codes import valid_range
from xwaves.core._blockwise import map_cells
from xwaves.core._errors import InputError
from xwaves.core._types import Array, Rows
from xwaves.extremes._fit_doubts import are_groups, judged_by_record, with_rare_groups
from xwaves.extremes._model import Model
from xwaves.extremes._series_fit import fit_series
from xwaves.extremes.samples._exposure import Exposure, with_rate
from xwaves.extremes.samples._sampling import Grouping, Sampling
from xwaves.extremes.samples._table import counts_of, table_sample
from xwaves.reduce._calendar_blocks import blocks_per_year
from xwaves.reduce._groups import group_coords


def fit_distribution(
    ds: xr.Dataset,
    data: xr.Dataset,
    name: str,
    model: Model,
    sampling: Sampling,
    grouping: Grouping,
    exposure: Exposure,
) -> xr.Dataset:
    """Fit the variable `name` in every cell and group.

    `ds` is the user's Dataset, and `data` has the variables that were found in it.
    """
    if holds(ds, "table"):
        return fit_table(grouping.margin(ds, [name]), model, exposure)
    if model.sample == "all":
        return fit_series(grouping.series(data, [name]), model, exposure, sampling.start_month)
    source = sampling.source(ds, data, name, grouping, exposure)
    source = source.avoiding(model.names(source.extras))
    model = replace(model, grouped=are_groups(source.group_names))
    n_years = source.years.size if model.intervals else 1
    outputs = model.outputs(data[name].attrs.get("units"), n_years, source.extras)
    fit = source.apply(partial(model.fit, n_years=n_years), outputs)
    if exposure.stated:
        fit = with_rate(fit, exposure.rate_of(fit["n_samples"] / (1 - fit["calm_fraction"])))
    return model.label(fit, name)


def _fit_bins(model: Model, edges: Array, ceiling: float, rows: Rows) -> Rows:
    return model.fit(table_sample(rows, edges, ceiling))


def fit_table(margin: Margin, model: Model, exposure: Exposure) -> xr.Dataset:
    """Fit the one variable of a contingency table's margin."""
    (name,) = margin.names
    if model.intervals:
        raise InputError("A table has lost the years that an interval needs. Fit the series.")
    if model.sample == "peaks" or (model.sample != "all" and margin.dated):
        raise InputError(f"sample={model.sample!r} cannot be drawn from a table. Fit the series.")
    margin = margin.avoiding(model.names())
    counts = counts_of(margin, exposure)
    groups = group_coords(counts)
    model = replace(model, grouped=are_groups(groups))
    inputs = {
        "counts": counts.variable,
        "weights": (margin.weights if margin.dated else counts).variable,
        "incomplete": margin.incomplete.variable,
    }
    function = partial(_fit_bins, model, bin_edges(margin.table, name), valid_range(name)[1])
    outputs = model.outputs(margin.attrs(name).get("units"))
    fit = xr.Dataset(map_cells(function, inputs, [name], outputs), margin.coords)
    rate = exposure.rate_of(fit["n_samples"]) if exposure.stated else margin.rate(fit["n_samples"])
    if rate is None and model.sample != "all":  # a published table of maxima
        rate = xr.full_like(fit["maximum"], blocks_per_year(model.sample))
    if rate is not None:
        fit = with_rate(fit, rate)
    doubts = combine_doubts(doubts_of(fit), margin.doubts)
    doubts[DOUBT] = judged_by_record(doubts[DOUBT])
    label_doubts(doubts)
    fit = fit.assign(doubts)
    return model.label(with_rare_groups(fit, groups), name)
