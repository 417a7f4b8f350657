"""Fits to the margin of a contingency table."""

from functools import partial

import numpy as np
import xarray as xr

from xwaves.climate._margins import Margin, bin_edges
from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._status import Status
from xwaves.core._blockwise import map_cells
from xwaves.core._errors import InputError
from xwaves.core._types import Array, Rows
from xwaves.extremes._model import Model
from xwaves.extremes.samples._rates import Exposure
from xwaves.extremes.samples._sample import Sample
from xwaves.reduce._bins import centres
from xwaves.reduce._calendar_blocks import blocks_per_year


def _sample(rows: Rows, edges: Array, ceiling: float) -> Sample:
    """The `counts` and `weights` (row, bin) of a table; `incomplete` rows lack some sea states."""
    counts = rows["counts"].astype(float)
    edges = edges.clip(min=0)
    impossible = (edges[1:] == 0) | (edges[:-1] >= ceiling)
    invalid = ((counts < 0) | np.isinf(counts) | ((counts > 0) & impossible)).any(axis=1)
    occupied = (counts > 0) & np.isfinite(counts)  # a blank in a printed table is an empty bin
    count = np.where(occupied, counts, 0).sum(axis=1)
    weights = np.where(occupied, rows["weights"], 0)
    # All that is sure of the maximum is that it reached the lower edge of its bin.
    least = np.where(occupied, edges[:-1], np.inf).min(axis=1)
    most = np.where(occupied, edges[:-1], 0).max(axis=1)
    faults = [rows["incomplete"] > 0, invalid]
    return Sample(
        values=np.tile(centres(edges), (len(count), 1)),
        weights=weights * (count / np.where(count > 0, weights.sum(axis=1), 1))[:, None],
        count=count,
        size=count,
        calm_fraction=np.where(count > 0, 0.0, np.nan),
        least=least,
        most=most,
        maximum=np.where(count > 0, most, np.nan),
        trials=count,
        fault=np.select(faults, [Status.TRUNCATED_TABLE, Status.INVALID_VALUES], 0),
        threshold=0 * count,
        edges=edges,
    )


def _fit(model: Model, edges: Array, ceiling: float, rows: Rows) -> Rows:
    return model.fit(_sample(rows, edges, ceiling))


def _not_counts(cause: str) -> InputError:
    return InputError(
        f"'occurrences' {cause}, so the number of sea states is unknown. Pass both years= and "
        "rate= (sea states a year)."
    )


def _whole(counts: Array) -> Array:
    if (np.abs(counts - np.round(counts)) > 1e-6).any():
        raise _not_counts("holds fractions, as a table in percent does")
    return counts


def counts_of(margin: Margin, exposure: Exposure) -> xr.DataArray:
    """Numbers of sea states. A table of shares needs `exposure` to say how many there were."""
    occurrences = margin.table["occurrences"]
    if exposure.years is not None and exposure.rate is not None:
        total = occurrences.sum([*margin.names, *margin.summed])
        occurrences = occurrences / total.where(total > 0) * (exposure.years * exposure.rate)
    elif str(occurrences.attrs.get("units", "1")).strip().lower() not in (
        "",
        "1",
        "count",
        "counts",
    ):
        raise _not_counts(f"is in {occurrences.attrs['units']!r}")
    elif exposure.years is not None and occurrences.dtype.kind == "f":
        # The rate will be the total over the years, and from shares it would be far too low.
        occurrences = xr.apply_ufunc(
            _whole, occurrences, dask="parallelized", output_dtypes=[float]
        )
    return margin.sum(occurrences)


def fit_table(margin: Margin, model: Model, exposure: Exposure) -> xr.Dataset:
    """Fit the one variable of a margin."""
    (name,) = margin.names
    if model.intervals:
        raise InputError("A table has lost the years that an interval needs. Fit the series.")
    if model.sample == "peaks" or (model.sample != "all" and margin.dated):
        raise InputError(f"sample={model.sample!r} cannot be drawn from a table. Fit the series.")
    margin = margin.avoiding(model.names())
    counts = counts_of(margin, exposure)
    inputs = {
        "counts": counts,
        "weights": margin.weights if margin.dated else counts,
        "incomplete": margin.incomplete,
    }
    function = partial(_fit, model, bin_edges(margin.table, name), valid_range(name)[1])
    variables = {key: array.variable for key, array in inputs.items()}
    fit = xr.Dataset(map_cells(function, variables, [name], model.outputs()), margin.coords)
    rate = exposure.rate_of(fit["n_samples"]) if exposure.given else margin.rate(fit["n_samples"])
    if rate is None and model.sample != "all":  # a published table of maxima
        rate = xr.full_like(fit["maximum"], blocks_per_year(model.sample))
    fit = fit if rate is None else fit.assign(rate=rate.variable)
    return model.label(fit.assign(margin.doubts), name, margin.attrs(name).get("units"))
