"""Regridding and rotating spectra, conserving their variance."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._arguments import Value, argument
from xwaves.conventions._bounds import as_bounds
from xwaves.conventions._directions import direction_bins
from xwaves.conventions._variables import MOMENTS, VARIABLES
from xwaves.core._errors import InputError, checked_axis, is_integer
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.spectra._bands import Bands, frequency_axis
from xwaves.spectra._cells import (
    SPECTRAL_DIMS,
    coords_along,
    directions,
    map_spectra,
    required_directions,
    spectral_variables,
)

_MAX_DIRECTIONS = 3600


def band_bins(bands: Bands) -> Array:
    """The lower and upper edges of the bands, as (2, band)."""
    return np.ascontiguousarray(as_bounds(bands.edges).T)


def remap_density(
    density: np.ndarray,
    axis: int,
    old: Array,
    new: Array,
    factors: np.ndarray | None = None,
    rotation: Array | None = None,
) -> Array:
    """Remap `density` conservatively from `old` to `new` bins along one axis.

    `factors` multiply the density in each old bin. With a `rotation` in degrees for each row, the
    axis is one of directions and wraps around.
    """
    from xwaves.spectra._remap_kernels import remap

    density = np.moveaxis(density, axis, -1)
    lines = np.ascontiguousarray(density, float).reshape(-1, density.shape[-1])
    weights = np.empty((0, 0)) if factors is None else np.ascontiguousarray(factors, float)
    shifts = (
        np.zeros(len(lines)) if rotation is None else np.repeat(rotation * 1.0, density.shape[1])
    )
    out = remap(lines, weights, old, new, shifts, 0.0 if rotation is None else 360.0)
    return np.moveaxis(out.reshape(*density.shape[:-1], new.shape[1]), -1, axis)


def direction_axis(values: ArrayLike, option: str = "dir") -> xr.Variable:
    """The coordinate ``dir``, from a number of directions or from their values in degrees."""
    if is_integer(values) and 2 <= values <= _MAX_DIRECTIONS:  # type: ignore[operator]
        values = np.arange(values) * 360 / values  # type: ignore
    meaning = f"a number of directions from 2 to {_MAX_DIRECTIONS}, or a list of them in degrees"
    degrees = np.unique(checked_axis(option, values, meaning, -360, 360).round(9) % 360)
    if not 2 <= degrees.size <= _MAX_DIRECTIONS:
        raise InputError(f"{option} must be {meaning}, not {values!r}.")
    return xr.Variable("dir", degrees, VARIABLES["dir"].attrs)


def _variance(efth: np.ndarray, bins: dict[str, Array]) -> Array:
    """Integrate each row over the bins of all its spectral dimensions."""
    for low, high in reversed(bins.values()):
        efth = efth @ (high - low)
    return efth


def _regrid(rows: Rows, old: dict[str, Array], new: dict[str, Array], rescale: bool) -> Rows:
    original = rows["efth"]
    efth = original
    for axis, name in enumerate(old, 1):
        if not np.array_equal(old[name], new[name]):
            rotation = np.zeros(len(efth)) if name == "dir" else None
            efth = remap_density(efth, axis, old[name], new[name], rotation=rotation)
    with np.errstate(invalid="ignore", divide="ignore"):
        out = {
            name: remap_density(original, 1, old["freq"], new["freq"], rows[name]) / efth
            for name in MOMENTS
            if name in rows
        }
        variance = _variance(original, old)
        covered = np.where(variance == 0, 1, _variance(efth, new) / variance)
        if rescale:
            efth = (efth.T / np.where(covered > 0, covered, np.nan)).T
    return out | {"efth": efth, "covered": covered}


def _bins(axes: xr.Dataset) -> dict[str, Array]:
    """The lower and upper bin edges along each spectral dimension."""
    bins = {"freq": band_bins(Bands.of(axes))}
    if "dir" in axes.dims:
        bins["dir"] = direction_bins(axes["dir"].values)
    return bins


def _outputs_like(spectrum: xr.Dataset, names: list[str], sizes: dict) -> dict[str, Output]:
    """Outputs that keep the attributes of the spectrum's variables `names`."""
    return {name: Output(sizes=sizes, extra=spectrum[name].attrs) for name in names}


def regrid(
    spectrum: xr.Dataset, freq: ArrayLike | None, degrees: ArrayLike | None, rescale: bool
) -> xr.Dataset:
    """Regrid a spectrum to new frequencies, new directions, or both."""
    if freq is None and degrees is None:
        raise InputError("There is no new grid. Pass freq=, dir= or both.")
    if degrees is not None:
        required_directions(spectrum)
    keys = [k for k in ("freq", "freq_bounds", "dir") if k in spectrum.coords and spectrum[k].ndim]
    old = xr.Dataset(coords={key: spectrum.variables[key] for key in keys})
    axes = old
    if freq is not None:
        axes = axes.drop_dims("freq").assign_coords(frequency_axis(freq).coords)
    if degrees is not None:
        axes = axes.assign_coords(dir=direction_axis(degrees))
    names = spectral_variables(spectrum)
    sizes = {dim: axes.sizes[dim] for dim in SPECTRAL_DIMS if dim in axes.dims}
    covered = Output("fraction of the variance that lay within the new grid", "1")
    outputs = _outputs_like(spectrum, names, sizes) | {"covered": covered}
    function = partial(_regrid, old=_bins(old), new=_bins(axes), rescale=bool(rescale))
    result = map_spectra(function, spectrum, outputs, names=names)
    return result.assign_coords(coords_along(axes, *SPECTRAL_DIMS))


def _rotate(rows: Rows, bins: Array | None) -> Rows:
    """Rotate directional densities or, without direction `bins`, the directional moments."""
    if bins is not None:
        return {"efth": remap_density(rows["efth"], 2, bins, bins, rotation=rows["angle"])}
    out = {"efth": rows["efth"]}
    for n in (1, 2):
        if f"a{n}" in rows:
            phase = np.exp(1j * n * np.radians(rows["angle"]))[:, None]
            rotated = (rows[f"a{n}"] + 1j * rows[f"b{n}"]) * phase
            out |= {f"a{n}": rotated.real, f"b{n}": rotated.imag}
    return out


def rotate(spectrum: xr.Dataset, angle: Value) -> xr.Dataset:
    """Rotate a spectrum clockwise by `angle` degrees, keeping its grid of directions."""
    degrees = directions(spectrum)
    pairs = [(f"a{n}", f"b{n}") for n in (1, 2) if {f"a{n}", f"b{n}"} <= set(spectrum)]
    if degrees is None and not pairs:
        raise InputError(
            "The spectrum has no directions to rotate: neither 'dir' nor 'a1' and 'b1'."
        )
    bins = None if degrees is None else direction_bins(degrees)
    if bins is not None and np.sum(bins[1] - bins[0]) < 359.99:
        raise InputError(
            "The spectrum's directions cover only part of the circle, so it would be rotated out "
            "of them. Call transform.regrid(dir=72) first."
        )
    names = ["efth", *(name for pair in pairs for name in pair)]
    sizes = {dim: spectrum.sizes[dim] for dim in SPECTRAL_DIMS if dim in spectrum["efth"].dims}
    others = {"angle": argument("angle", angle, "degree")}
    outputs = _outputs_like(spectrum, names, sizes)
    result = map_spectra(partial(_rotate, bins=bins), spectrum, outputs, others, names)
    return result.assign_coords(coords_along(spectrum, *SPECTRAL_DIMS))
