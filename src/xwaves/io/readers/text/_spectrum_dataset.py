"""Building the Dataset that every reader of spectral text returns."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from xwaves.conventions._variables import COORDINATES, DIRECTIONAL_DENSITY, VARIABLES


def spectrum(
    dims: Sequence[str],
    efth: np.ndarray,
    freq: np.ndarray,
    direction: tuple[np.ndarray, Mapping[str, str]] | None = None,
    **coords: object,
) -> xr.Dataset:
    """Build a Dataset of densities along `dims`, ``freq`` and, if there are directions, ``dir``.

    Densities are per hertz, and per degree if directional. `direction` holds degrees and their
    attributes.
    """
    axes = {"freq": ("freq", freq, VARIABLES["freq"].attrs)}
    if direction is not None:
        axes["dir"] = ("dir", direction[0], {"units": "degree", **direction[1]})
    row = VARIABLES["efth"] if direction is None else DIRECTIONAL_DENSITY
    ds = xr.Dataset({"efth": ((*dims, *axes), efth, row.attrs)}, {**axes, **coords})
    for name in {"latitude", "longitude"} & set(coords):
        ds.variables[name].attrs = COORDINATES[name]
    return ds


def provider_variable(name: str, dims: str | Sequence[str], values: object) -> xr.Variable:
    """Wrap a parameter that the provider computed, and that is in the variable table's units."""
    return xr.Variable(dims, values, VARIABLES[name].attrs)
