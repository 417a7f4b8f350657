"""Parametric shapes fitted to measured spectra."""

from dataclasses import replace
from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr

from xwaves.conventions._status import STATUS_ATTRS, Status
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, check_choice
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.spectra import _shapes
from xwaves.spectra._bands import Bands, Limits, moment_weights
from xwaves.spectra._cells import directions, integrate_directions, reduce_spectra

FittedShape = Literal["jonswap", "ochi_hubble"]

# The bounds on JONSWAP's gamma, and on Ochi and Hubble's shape parameters.
_SHAPE_BOUNDS: dict[FittedShape, tuple[float, float]] = {
    "jonswap": (0.5, 20.0),
    "ochi_hubble": (0.25, 50.0),
}

# Each peak has three parameters: a height, a period and a shape.
_PARAMETERS: dict[FittedShape, dict[str, Output]] = {
    "jonswap": {
        "hs": Output(extra=VARIABLES["hs"].attrs),
        "tp": Output(extra=VARIABLES["tp"].attrs),
        "gamma": Output("peak enhancement", "1"),
    },
    "ochi_hubble": {
        "hs1": Output("height of the low-frequency part", "m"),
        "tp1": Output("peak period of the low-frequency part", "s"),
        "shape1": Output("shape of the low-frequency part", "1"),
        "hs2": Output("height of the high-frequency part", "m"),
        "tp2": Output("peak period of the high-frequency part", "s"),
        "shape2": Output("shape of the high-frequency part", "1"),
    },
}


def _outputs(model: FittedShape) -> dict[str, Output]:
    misfit = Output("root-mean-square residual relative to the root-mean-square density", "1")
    comment = {"comment": f"Least-squares fit of {model}"}
    outputs = {
        name: replace(output, extra={**output.extra, **comment})
        for name, output in (_PARAMETERS[model] | {"misfit": misfit}).items()
    }
    return outputs | {"status": Output(dtype=np.int8, extra=STATUS_ATTRS)}


def _band_weights(bands: Bands, limits: Limits) -> Array:
    """The weight of each band in the sum of squares: its width within the limits."""
    return moment_weights(bands, limits, (0.0,))[0] * (bands.freq > 0)


def _fit(
    bands: Bands, rows: Rows, model: FittedShape, limits: Limits, degrees: Array | None
) -> Rows:
    """Fit `model` to each row, and list its peaks in order of rising frequency."""
    from xwaves.spectra._fit_kernels import fit

    weights = _band_weights(bands, limits)
    names = list(_PARAMETERS[model])
    n_peaks = len(names) // 3
    n_rows = len(rows["efth"])
    used = weights > 0
    if used.sum() <= len(names):
        missing = dict.fromkeys([*names, "misfit"], np.full(n_rows, np.nan))
        return missing | {"status": np.full(n_rows, Status.TOO_FEW)}
    density = np.ascontiguousarray(integrate_directions(rows["efth"][:, used], degrees))
    fitted = fit(density, bands.freq[used], weights[used], n_peaks, _SHAPE_BOUNDS[model])
    misfit, status = fitted[-2:]
    peaks = fitted[:-2].reshape(n_peaks, 3, n_rows)
    peaks = np.where(peaks[0, 1] > peaks[-1, 1], peaks[::-1], peaks)
    peak_density, peak_freq, shape = peaks.swapaxes(0, 1)[..., None]
    # The kernel fits the density at the peak, which is proportional to the height squared.
    formula = _shapes.from_height if model == "jonswap" else _shapes.ochi_hubble
    hs = np.sqrt(peak_density / formula(peak_freq, np.ones(1), 1 / peak_freq, shape))
    hs[:, status == Status.CONSTANT] = 0
    values = np.stack([hs, 1 / peak_freq, shape], axis=1).reshape(len(names), n_rows)
    return dict(zip(names, values, strict=True)) | {"misfit": misfit, "status": status}


def _fit_below_cutoffs(
    bands: Bands, rows: Rows, model: FittedShape, limits: Limits, degrees: Array | None
) -> Rows:
    """Like `_fit`, without the zeros above each spectrum's cut-off, which were not measured."""
    counts = np.searchsorted(bands.freq, rows["cutoff"] * (1 + 1e-6))
    results = {name: np.empty(counts.size) for name in _outputs(model)}
    for count in np.unique(counts):
        selected = counts == count
        below = Bands(bands.freq[:count], bands.edges[: count + 1])
        fitted = _fit(below, {"efth": rows["efth"][selected, :count]}, model, limits, degrees)
        for name, values in results.items():
            values[selected] = fitted[name]
    return results


def fit_spectrum(spectrum: xr.Dataset, model: FittedShape, limits: Limits) -> xr.Dataset:
    """Fit the parameters of `model` to each spectrum by least squares."""
    check_choice("model", model, get_args(FittedShape))
    required = len(_PARAMETERS[model]) + 1
    available = np.count_nonzero(_band_weights(Bands.of(spectrum), limits))
    if available < required:
        raise InputError(
            f"Fitting {model} needs {required} bands, and {available} lie within "
            f"fmin={limits.fmin} and fmax={limits.fmax}. Widen the limits, or estimate a finer "
            "spectrum."
        )
    has_cutoff = "cutoff" in spectrum.data_vars
    fit = _fit_below_cutoffs if has_cutoff else _fit
    function = partial(fit, model=model, limits=limits, degrees=directions(spectrum))
    others = {"cutoff": spectrum["cutoff"].reset_coords(drop=True)} if has_cutoff else {}
    return reduce_spectra(function, spectrum, _outputs(model), others)
