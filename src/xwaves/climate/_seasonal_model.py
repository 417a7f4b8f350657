"""A series as its annual means, a seasonal cycle and a stationary residual."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._time import DAY
from xwaves.core._coordinates import horizontal_last
from xwaves.core._errors import InputError, is_integer
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.reduce._accumulators import accumulate
from xwaves.reduce._calendar_blocks import CalendarBlocks, check_coverage
from xwaves.reduce._constants import DURATION, SUM, SUM_SQ
from xwaves.reduce._groups import Groups
from xwaves.reduce._series import Series

# The model's points in the year, five days apart.
_PHASES = 73
_TERMS = "constant, then cosine and sine of each harmonic"
_RESIDUAL = Output("standardised residual, W", "1")


def _fourier(phase: Array, harmonics: int) -> Array:
    """Columns of 1, then the cosine and sine of each harmonic, at parts of the year."""
    angles = 2 * np.pi * phase[:, None] * np.arange(1, harmonics + 1)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=-1).reshape(phase.size, -1)
    return np.column_stack([np.ones_like(phase), waves])


def _seasonal(lengths: Array, basis: Array, min_coverage: float, sums: Array) -> Rows:
    total = sums[DURATION].sum(axis=1)
    kept = (total > 0) & (total >= min_coverage * lengths - 1e-3)
    seconds, total_by_phase, squares_by_phase = sums[[DURATION, SUM, SUM_SQ]] * kept[:, None]
    # A year's mean allows for the seasons that it lacks; without gaps it is the plain mean.
    seasonal_mean = np.nan_to_num(total_by_phase.sum(axis=2) / seconds.sum(axis=2))[..., None]
    level = total_by_phase.sum(axis=(1, 2)) / seconds.sum(axis=(1, 2))
    level = np.where((seconds.sum(axis=2) > 0).all(axis=1), seasonal_mean.mean(axis=(1, 2)), level)
    annual = (total_by_phase - seasonal_mean * seconds).sum(axis=1) / seconds.sum(axis=1) + level[
        :, None
    ]
    shift = np.nan_to_num(annual)[:, None]
    weight = seconds.sum(axis=2)
    mean = (total_by_phase - shift * seconds).sum(axis=2) / weight
    square = (squares_by_phase - 2 * shift * total_by_phase + shift**2 * seconds).sum(
        axis=2
    ) / weight
    std = np.sqrt((square - mean**2).clip(min=0))

    # A curve through a season that was never observed would be invention.
    seen = weight > 0
    valid = (kept.sum(axis=1) >= 2) & (seen.mean(axis=1) > 0.9)
    inverse = np.linalg.pinv(np.einsum("cp,pi,pj->cij", seen, basis, basis), hermitian=True)
    results = {"annual_mean": annual, "seasonal_mean": mean, "seasonal_std": std}
    for name, points in (("mu", mean), ("sigma", std)):
        terms = np.einsum("cij,cj->ci", inverse, np.nan_to_num(points) @ basis)
        results[f"{name}_terms"] = np.where(valid[:, None], terms, np.nan)
        results[name] = results[f"{name}_terms"] @ basis.T
    return results


def seasonal_model(
    series: Series, harmonics: int, min_coverage: float, residual: bool
) -> xr.Dataset:
    """``X = annual mean + mu + sigma W`` (Ochi 1998, eqs. 5.18-5.20)."""
    if not (is_integer(harmonics) and 1 <= harmonics <= 12):
        raise InputError(f"harmonics={harmonics!r} must be a whole number from 1 to 12.")
    check_coverage(min_coverage)
    blocks = CalendarBlocks.of(series)
    time_axis = series.require_time_axis("A seasonal model")
    lengths = blocks.lengths(Groups())[0]
    year = blocks.codes
    phase = (time_axis.seconds - blocks.start_seconds[year]) / lengths[year]
    groups = Groups(("day",), _PHASES, codes=(phase * _PHASES).astype(np.int32))
    centres = (np.arange(_PHASES) + 0.5) / _PHASES

    array = series.data[series.names[0]]
    units = array.attrs.get("units")
    terms = {"term": 2 * harmonics + 1}
    days = groups.sizes
    outputs = {
        "annual_mean": Output("mean of the year", units, sizes={"year": len(blocks)}),
        "seasonal_mean": Output("mean departure from the annual mean, m", units, sizes=days),
        "seasonal_std": Output("standard deviation of that departure, s", units, sizes=days),
        "mu": Output("Fourier series of m", units, sizes=days),
        "sigma": Output("Fourier series of s", units, sizes=days),
        "mu_terms": Output(f"{_TERMS}, of mu", units, sizes=terms),
        "sigma_terms": Output(f"{_TERMS}, of sigma", units, sizes=terms),
    }
    function = partial(_seasonal, lengths, _fourier(centres, harmonics), min_coverage)
    series = series.avoiding([], outputs)
    variables = accumulate(replace(series, groups=groups, months=None), blocks, function, outputs)
    attrs = {"long_name": "time from the start of the year", "units": "d"}
    coords = {"year": blocks.years, "day": ("day", centres * lengths.mean() / DAY, attrs)}
    model = xr.Dataset(variables, series.coords() | coords)
    if residual:
        values = series.after(variables["mu"]).data[array.name]
        basis = xr.DataArray(_fourier(phase, harmonics), dims=("time", "term"))
        steps = xr.DataArray(year, dims="time")
        if values.chunks:
            basis = basis.chunk(time=values.chunksizes["time"])
        mu, sigma = (xr.dot(basis, model[f"{name}_terms"], dim="term") for name in ("mu", "sigma"))
        annual = model["annual_mean"].drop_vars("year").isel(year=steps)
        model["residual"] = (values - annual - mu) / sigma.where(sigma > 0)
        model.variables["residual"].attrs = _RESIDUAL.attrs
    return horizontal_last(model)
