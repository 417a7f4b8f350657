"""Fits to the margin of a contingency table."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import xarray as xr

from xwaves._errors import InputError, listing
from xwaves.climate._bins import CLOSED, centres
from xwaves.conventions import _units
from xwaves.conventions._bounds import checked_edges, midpoint_edges, stored_bounds
from xwaves.conventions._time import DAYS_PER_YEAR
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.extremes._model import Array, Mask, Model, Status, fill_ceiling, screen
from xwaves.extremes._rates import Exposure
from xwaves.extremes._summary import COUNT, FIELDS, INVALID, POWERS, Summary


def _starts(model: Model, values: Array, weights: Array) -> Array:
    """Where the likelihood search begins: the law with the mean and variance of the logarithms."""
    logs = np.log(values.clip(min=1e-9))
    mean = weights @ logs
    deviation = np.sqrt(np.sum(weights * (logs - mean[:, None]) ** 2, axis=1))
    if model.distribution == "gengamma":
        return np.column_stack([mean, np.log(deviation), np.zeros_like(mean)])
    # Wide enough that the highest occupied bin keeps a probability that does not underflow.
    top = np.max(np.where(weights > 0, logs, -np.inf), axis=1)
    sigma = np.maximum(deviation * np.sqrt(6) / np.pi, (top - mean) / 4)
    start = [mean + np.euler_gamma * sigma, np.log(sigma), np.zeros_like(mean)]
    return np.column_stack(start[: model.n_parameters])


def _fit_block(
    counts: Array, weights: Array, outside: Array, *, model: Model, edges: Array, ceiling: float
) -> tuple[np.ndarray, ...]:
    """Fit counts and weights (..., bin); `outside` counts what the table left out."""
    shape = counts.shape[:-1]
    counts, weights = (a.reshape(-1, a.shape[-1]).astype(float) for a in (counts, weights))
    edges = edges.clip(min=0)
    values, occupied = centres(edges), counts > 0
    sums = np.zeros((len(counts), FIELDS))
    impossible = (edges[1:] == 0) | (edges[:-1] >= ceiling)
    sums[:, INVALID] = ((counts < 0) | np.isinf(counts) | (occupied & impossible)).sum(axis=1)
    occupied &= np.isfinite(counts)
    weights = np.where(occupied, weights, 0)  # a blank in a printed table is an empty bin
    sums[:, COUNT] = np.where(occupied, counts, 0).sum(axis=1)
    sums[:, POWERS:] = weights @ values[:, None] ** np.arange(FIELDS - POWERS)
    # All that is sure of the maximum is that it reached the lower edge of its bin.
    least = np.min(np.where(occupied, edges[:-1], np.inf), axis=1)
    most = np.max(np.where(occupied, edges[:-1], 0), axis=1)
    summary = Summary(sums[:, None], least[:, None], most[:, None])

    status, n_bins = screen(summary), occupied.sum(axis=1, keepdims=True)
    good = status == Status.GOOD
    status[good & (n_bins <= model.n_parameters)] = Status.TOO_FEW
    status[good & (n_bins == 1)] = Status.CONSTANT
    status[np.broadcast_to(outside, shape).ravel() > 0] = Status.TRUNCATED_TABLE

    def maximise_likelihood(chosen: Mask) -> Array:
        from xwaves.extremes import _binned

        shares = weights[chosen[:, 0]] / sums[chosen[:, 0], POWERS, None]
        starts = _starts(model, values, shares)
        return _binned.fit(edges, shares, starts, model.distribution == "gengamma")

    fit = model.fit(summary, status, maximise_likelihood)
    return tuple(array.reshape(shape) for array in fit.values())


def _edges(table: xr.Dataset, name: str) -> Array:
    """Edges of the ascending bins of `name`, in the table of variables' units."""
    axis, bounds = table[name], stored_bounds(table, name)
    if bounds is not None:
        edges = checked_edges(bounds, axis.values, name)
    elif axis.size > 1 and np.allclose(np.diff(axis), np.diff(axis)[0], rtol=1e-4):
        edges = midpoint_edges(axis.values.astype(float), name)
    else:
        raise InputError(
            f"The bins of {name!r} are uneven and have no bounds. Fit the whole Dataset, or add "
            f"a CF bounds variable '{name}_bounds'."
        )
    if name not in SEA_STATE:
        return edges
    labelled = xr.DataArray(edges, name=name, attrs={"units": _units.stated(axis, name)})
    return _units.convert(labelled, name).values


def _not_counts(cause: str) -> InputError:
    return InputError(
        f"'occurrences' {cause}, so the number of sea states is unknown. Pass both years= and "
        "rate= (sea states a year)."
    )


def _whole(counts: Array) -> Array:
    if (np.abs(counts - np.round(counts)) > 1e-6).any():
        raise _not_counts("holds fractions, as a table in percent does")
    return counts


def _counts(
    occurrences: xr.DataArray, bin_dims: list[Hashable], exposure: Exposure
) -> xr.DataArray:
    """Numbers of sea states. A table of shares needs `exposure` to say how many there were."""
    if exposure.years is not None and exposure.rate is not None:
        total = occurrences.sum(bin_dims)
        return occurrences / total.where(total > 0) * (exposure.years * exposure.rate)
    if str(occurrences.attrs.get("units", "1")).strip().lower() not in ("", "1", "count", "counts"):
        raise _not_counts(f"is in {occurrences.attrs['units']!r}")
    if exposure.years is not None and occurrences.dtype.kind == "f":
        # The rate will be the total over the years, and from shares it would be far too low.
        return xr.apply_ufunc(_whole, occurrences, dask="parallelized", output_dtypes=[float])
    return occurrences


def fit_table(
    table: xr.Dataset, name: str, model: Model, exposure: Exposure, pooled: list[Hashable]
) -> xr.Dataset:
    """Fit variable `name` of a table, summed over its other variables and over `pooled`."""
    occurrences = table["occurrences"]
    known = [str(d) for d in occurrences.dims if d in table.coords]
    bin_dims = [d for d in known if d in SEA_STATE or d == name or CLOSED in table[d].attrs]
    if name not in bin_dims:
        raise InputError(
            f"The table has no bins of {name!r}; its dimensions are {listing(occurrences.dims)}. "
            "Pass one of them as variable=."
        )
    if unknown := set(pooled) - set(occurrences.dims) | set(pooled) & set(bin_dims):
        raise InputError(f"dim={listing(unknown)} is not a dimension of cells in this table.")
    if not table.indexes[name].is_monotonic_increasing:
        table = table.sortby(name)
    summed = [*(d for d in bin_dims if d != name), *pooled]

    def margin(array: xr.DataArray) -> xr.DataArray:
        array = array.sum([d for d in summed if d in array.dims])
        return array.chunk({name: -1}) if array.chunks and name in array.dims else array

    counts = margin(_counts(table["occurrences"], [*bin_dims, *pooled], exposure))
    weights = margin(table["duration"]) if "duration" in table else counts
    ceiling = fill_ceiling(name)
    results = xr.apply_ufunc(
        partial(_fit_block, model=model, edges=_edges(table, name), ceiling=ceiling),
        counts,
        weights,
        margin(table["out_of_range"]) if "out_of_range" in table else 0,
        input_core_dims=[[name], [name], []],
        output_core_dims=[[]] * len(model.outputs),
        dask="parallelized",
        output_dtypes=list(model.outputs.values()),
        keep_attrs="override",
    )
    fit = xr.Dataset(dict(zip(model.outputs, results, strict=True)))
    bounds = [f"{dim}_bounds" for dim in fit.dims if f"{dim}_bounds" in table.variables]
    fit = fit.assign_coords({key: table.variables[key] for key in bounds})

    years = None
    if "duration" in table:
        hours = margin(table["observed_time"]) if "observed_time" in table else weights.sum(name)
        years = hours / (24 * table["duration"].attrs.get("days_per_year", DAYS_PER_YEAR))
    fraction = margin(table["year_fraction"]) if "year_fraction" in table else None
    if (rate := exposure.rate_of(fit["n_samples"], years, fraction)) is not None:
        fit["rate"] = rate.variable
    attrs = VARIABLES[name].attrs if name in SEA_STATE else table[name].attrs
    return model.label(fit, xr.DataArray(name=name, attrs=attrs))
