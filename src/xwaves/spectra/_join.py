"""A common frequency axis for spectra that were measured on different bands.

The common axis has every edge of every grid, so that each record keeps its density and its variance
exactly. The ``band_set`` coordinate identifies each record's native grid, on which parameters are
computed as if the files had never been joined.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._stored import BAND_SET, with_band_edges
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError
from xwaves.spectra._bands import Bands

_MAX_BANDS = 10_000


def _common_bands(grids: Sequence[Bands]) -> Bands:
    """The bands between the edges of all grids. Edges that differ only by rounding are merged."""
    edges = np.unique(np.concatenate([grid.edges for grid in grids]))
    edges = edges[np.append(True, np.diff(edges) > 1e-6 * np.abs(edges[1:]))]
    if edges.size > _MAX_BANDS:
        raise InputError(
            f"Joining these {len(grids)} frequency grids needs {edges.size} bands; the limit is "
            f"{_MAX_BANDS}. Compute parameters for each grid and join those."
        )
    return Bands((edges[:-1] + edges[1:]) / 2, edges)


def _refine(spectrum: xr.Dataset, native: Bands, common: Bands) -> xr.Dataset:
    """Repeat each band's values over its subdivisions. The density is 0 outside its range."""
    parent = np.searchsorted(native.edges, common.freq) - 1
    measured = xr.Variable("freq", (parent >= 0) & (parent < native.freq.size))
    refined = spectrum.drop_vars(["freq", "freq_bounds"], errors="ignore").isel(
        freq=parent.clip(0, native.freq.size - 1)
    )
    for name, array in list(refined.data_vars.items()):
        if "freq" in array.dims and array.dtype.kind == "f":
            filled = array.where(measured, 0 if name == "efth" else np.nan)
            refined[name] = filled.assign_attrs(array.attrs)
    refined = refined.assign_coords(freq=("freq", common.freq, VARIABLES["freq"].attrs))
    return with_band_edges(refined, common.edges)


def _band_set_key(spectrum: xr.Dataset) -> str:
    """A text that is equal for spectra which earlier joins gave the same native grids."""
    return repr(spectrum[BAND_SET].attrs) if BAND_SET in spectrum.coords else ""


def on_common_bands(spectra: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Put spectra that run along ``time`` on one frequency axis, lazily."""
    grids: list[Bands] = []
    numbers = []
    for spectrum in spectra:
        bands = Bands.of(spectrum)
        numbers.append(next((i for i, g in enumerate(grids) if g.same_as(bands)), len(grids)))
        if numbers[-1] == len(grids):
            grids.append(bands)
    if len(grids) == 1 and len({_band_set_key(spectrum) for spectrum in spectra}) == 1:
        return list(spectra)
    spectra = [spectrum.drop_vars(BAND_SET, errors="ignore") for spectrum in spectra]
    if len(grids) == 1:
        return list(spectra)

    common = _common_bands(grids)
    attrs: dict[str, object] = {
        "long_name": "number of the frequency grid on which the record was measured",
        "common_freq": common.freq,
    }
    for number, grid in enumerate(grids):
        attrs |= {f"freq_{number}": grid.freq, f"edges_{number}": grid.edges}
    return [
        _refine(spectrum, grids[number], common).assign_coords(
            {BAND_SET: ("time", np.full(spectrum.sizes["time"], number, np.int16), attrs)}
        )
        for spectrum, number in zip(spectra, numbers, strict=True)
    ]


def native_grids(spectrum: xr.Dataset) -> list[tuple[Bands, NDArray[np.intp]]]:
    """The native bands of each ``band_set``, and their indices on the common axis.

    The list is empty unless the spectrum was joined and still has its whole common axis.
    """
    attrs = spectrum[BAND_SET].attrs if BAND_SET in spectrum.coords else {}
    freq = spectrum["freq"].values
    if not np.array_equal(attrs.get("common_freq", ()), freq):
        return []
    grids: list[Bands] = []
    while f"freq_{len(grids)}" in attrs:
        keys = (f"freq_{len(grids)}", f"edges_{len(grids)}")
        grids.append(Bands(*(np.atleast_1d(attrs[key]) for key in keys)))
    return [(grid, np.searchsorted(freq, grid.edges[:-1])) for grid in grids]
