"""Applying a function to each spectrum, together with what is known of its place."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._arguments import gathered
from xwaves.conventions._directions import direction_widths
from xwaves.conventions._stored import BAND_SET
from xwaves.core._blockwise import map_rows
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.spectra._bands import Bands
from xwaves.spectra._join import native_grids

SPECTRAL = ("freq", "dir")


def directions(spectrum: xr.Dataset) -> Array | None:
    """The directions of a two-dimensional spectrum."""
    return spectrum["dir"].values if "dir" in spectrum["efth"].dims else None


def by_frequency(efth: np.ndarray, degrees: Array | None) -> Array:
    """The frequency spectra (cell, freq) of rows that may have directions."""
    return efth.astype(float) if degrees is None else efth @ direction_widths(degrees)


def along(axes: xr.Dataset, *dims: str) -> dict:
    """The coordinates that lie along any of `dims`, with their bounds."""
    return {k: v for k, v in axes.coords.variables.items() if set(v.dims) & set(dims)}


def map_spectra(
    function: Callable[[Rows], Rows],
    spectrum: xr.Dataset,
    outputs: Outputs,
    others: Mapping[str, xr.DataArray] | None = None,
    names: Sequence[str] = ("efth",),
) -> xr.Dataset:
    """Call `function` with a row for each spectrum: of its variables `names`, and of `others`."""
    cells = spectrum[list(names)].drop_vars(BAND_SET, errors="ignore")
    return map_rows(function, gathered(others or {}, cells), SPECTRAL, outputs)


def _on_own_bands(
    rows: Rows, function: Callable[[Bands, Rows], Rows], grids: list[tuple[Bands, np.ndarray]]
) -> Rows:
    results: dict[str, Array] = {}
    for number, (bands, columns) in enumerate(grids):
        chosen = rows[BAND_SET] == number
        part = {k: v[chosen][:, columns] if v.ndim > 1 else v[chosen] for k, v in rows.items()}
        for name, values in function(bands, part).items():
            results.setdefault(name, np.full(chosen.size, np.nan))[chosen] = values
    return results


def reduce_spectra(
    function: Callable[[Bands, Rows], Rows],
    spectrum: xr.Dataset,
    outputs: Mapping[str, type],
    others: Mapping[str, xr.DataArray] | None = None,
    names: Sequence[str] = ("efth",),
) -> xr.Dataset:
    """`map_spectra` for single numbers, each from the bands that its spectrum was measured on."""
    scalars: Outputs = {name: ({}, dtype) for name, dtype in outputs.items()}
    if grids := native_grids(spectrum):
        numbers = {BAND_SET: spectrum[BAND_SET].reset_coords(drop=True)}
        on_each = partial(_on_own_bands, function=function, grids=grids)
        return map_spectra(on_each, spectrum, scalars, {**(others or {}), **numbers}, names)
    return map_spectra(partial(function, Bands.of(spectrum)), spectrum, scalars, others, names)
