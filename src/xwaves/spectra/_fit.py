"""Parametric shapes fitted to measured spectra."""

from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr

from xwaves.conventions._labels import described
from xwaves.conventions._status import STATUS_ATTRS, Status
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, check_choice
from xwaves.core._types import Array, Rows
from xwaves.spectra import _shapes
from xwaves.spectra._bands import Bands, Limits, moment_weights
from xwaves.spectra._cells import by_frequency, directions, reduce_spectra

FittedShape = Literal["jonswap", "ochi_hubble"]

#: The range of gamma, and that of Ochi and Hubble's shapes.
BOUNDS = {"jonswap": (0.5, 20.0), "ochi_hubble": (0.25, 50.0)}

_PARAMETERS = {
    "jonswap": {
        "hs": VARIABLES["hs"].attrs,
        "tp": VARIABLES["tp"].attrs,
        "gamma": described("peak enhancement", "1"),
    },
    "ochi_hubble": {
        f"{name}{n}": described(f"{what} of the {part} part", units)
        for n, part in ((1, "low-frequency"), (2, "high-frequency"))
        for name, what, units in (
            ("hs", "height", "m"),
            ("tp", "peak period", "s"),
            ("shape", "shape", "1"),
        )
    },
}


def _widths(bands: Bands, limits: Limits) -> Array:
    return moment_weights(bands, limits, (0.0,))[0] * (bands.freq > 0)


def _fit(bands: Bands, rows: Rows, model: str, limits: Limits, degrees: Array | None) -> Rows:
    from xwaves.spectra._fit_kernels import fit

    widths = _widths(bands, limits)
    names = list(_PARAMETERS[model])
    used = widths > 0
    if used.sum() <= len(names):
        nothing = np.full(len(rows["efth"]), np.nan)
        return dict.fromkeys([*names, "misfit"], nothing) | {
            "status": np.full(nothing.size, Status.TOO_FEW)
        }
    density = np.ascontiguousarray(by_frequency(rows["efth"][:, used], degrees))
    out = fit(density, bands.freq[used], widths[used], len(names) // 3, BOUNDS[model])
    parts = out[:-2].reshape(len(names) // 3, 3, len(density))
    parts = np.where(parts[0, 1] > parts[-1, 1], parts[::-1], parts)
    top, peak, shape = parts.swapaxes(0, 1)[..., None]
    # The shapes are fitted by their density at the peak, which goes as the height squared.
    formula = _shapes.from_height if model == "jonswap" else _shapes.ochi_hubble
    hs = np.sqrt(top / formula(peak, np.ones(1), 1 / peak, shape))
    hs[:, out[-1] == Status.CONSTANT] = 0
    values = np.stack([hs, 1 / peak, shape], axis=1).reshape(len(names), len(density))
    return dict(zip(names, values, strict=True)) | {"misfit": out[-2], "status": out[-1]}


def _fit_below_cutoffs(
    bands: Bands, rows: Rows, model: str, limits: Limits, degrees: Array | None
) -> Rows:
    """`_fit` without the zeros above each spectrum's cut-off, which are no measurement."""
    counts = np.searchsorted(bands.freq, rows["cutoff"] * (1 + 1e-6))
    names = [*_PARAMETERS[model], "misfit", "status"]
    out = {name: np.empty(counts.size) for name in names}
    for count in np.unique(counts):
        chosen = counts == count
        below = Bands(bands.freq[:count], bands.edges[: count + 1])
        fitted = _fit(below, {"efth": rows["efth"][chosen, :count]}, model, limits, degrees)
        for name in names:
            out[name][chosen] = fitted[name]
    return out


def fit_spectrum(spectrum: xr.Dataset, model: str, limits: Limits) -> xr.Dataset:
    """The parameters of `model` for each spectrum."""
    check_choice("model", model, get_args(FittedShape))
    attrs = _PARAMETERS[model] | {
        "misfit": described("root-mean-square residual over density", "1")
    }
    if (count := np.count_nonzero(_widths(Bands.of(spectrum), limits))) < len(attrs):
        raise InputError(
            f"Fitting {model} needs {len(attrs)} bands, and {count} lie within fmin={limits.fmin} "
            f"and fmax={limits.fmax}. Widen the limits, or estimate a finer spectrum."
        )
    ends = "cutoff" in spectrum.data_vars
    fit = _fit_below_cutoffs if ends else _fit
    function = partial(fit, model=model, limits=limits, degrees=directions(spectrum))
    outputs = dict.fromkeys(attrs, np.float64) | {"status": np.int8}
    others = {"cutoff": spectrum["cutoff"].reset_coords(drop=True)} if ends else {}
    result = reduce_spectra(function, spectrum, outputs, others)
    for name, described_as in attrs.items():
        result.variables[name].attrs = {**described_as, "comment": f"Least-squares fit of {model}"}
    result.variables["status"].attrs = dict(STATUS_ATTRS)
    return result
