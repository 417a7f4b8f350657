"""The published spreading functions, which give a frequency spectrum its directions."""

from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._arguments import Value, argument
from xwaves.conventions._directions import direction_widths
from xwaves.conventions._variables import DIRECTIONAL_DENSITY
from xwaves.core._errors import InputError, check_choice, listing
from xwaves.core._physics import GRAVITY
from xwaves.core._types import Array, Rows
from xwaves.spectra._cells import along, by_frequency, directions, map_spectra
from xwaves.spectra._regrid import direction_axis

SpreadingFunction = Literal["cos2", "cos2s", "mitsuyasu", "hasselmann", "circular_normal"]

#: The parameters, of which each function takes one.
_TAKES = {
    "cos2": (),
    "cos2s": ("s", "dspr"),
    "mitsuyasu": ("wind_speed", "s"),
    "hasselmann": ("wind_speed",),
    "circular_normal": ("concentration", "dspr"),
}
_UNITS = {"s": "1", "concentration": "1", "dspr": "degree", "wind_speed": "m s-1"}


def _concentration(length: Array) -> Array:
    """That of the circular normal law whose mean vector has this `length`."""
    from scipy.special import i0e, i1e

    value = length * (2 - length**2) / (1 - length**2)  # within 7% (Banerjee et al. 2005)
    for _ in range(4):
        ratio = i1e(value) / i0e(value)
        value = value - (ratio - length) / (1 - ratio**2 - ratio / value)
    return value


def _exponent(function: str, values: Rows, freq: Array, density: Array) -> Array:
    """The s of cos-2s (record, freq)."""
    if "dspr" in values:
        return 2 / np.radians(values["dspr"]) ** 2 - 1
    if function == "cos2s":
        return values["s"]
    peak = freq[np.nan_to_num(density * (freq > 0)).argmax(axis=1)][:, None]
    ratio = freq / peak
    youth = 2 * np.pi * peak * values.get("wind_speed", np.nan) / GRAVITY
    if function == "mitsuyasu":
        return values.get("s", 11.5 * youth**-2.5) * np.minimum(ratio**5, ratio**-2.5)
    # No law is given for waves that outrun the wind, so they keep that of full development.
    decay = 2.33 + 1.45 * (np.maximum(youth, 1) - 1.17)
    return np.where(ratio < 1.05, 6.97 * ratio**4.06, 9.77 * ratio**-decay) + 0 * youth


def _spread(rows: Rows, function: str, freq: Array, old: Array | None, degrees: Array) -> Rows:
    density = by_frequency(rows["efth"], old)
    values = {k: v if v.ndim == 2 else v[:, None] for k, v in rows.items() if k != "efth"}
    cosine = np.cos(np.radians(degrees - values["direction"][..., None]))
    with np.errstate(all="ignore"):
        if function == "cos2":
            logs = 2 * np.log(cosine.clip(min=0))
        elif function == "circular_normal":
            length = 1 - np.radians(values.get("dspr", np.nan)) ** 2 / 2
            given = values.get("concentration")
            logs = (
                _concentration(np.where(length > 0, length, np.nan)) if given is None else given
            )[..., None] * cosine
        else:
            s = _exponent(function, values, freq, density)
            logs = np.where(s >= 0, s, np.nan)[..., None] * np.log(
                ((1 + cosine) / 2).clip(min=1e-300)
            )
        # In logarithms and scaled on the grid itself, so that no spread is too narrow.
        shares = np.exp(logs - logs.max(axis=-1, keepdims=True))
        shares /= (shares @ direction_widths(degrees))[..., None]
    return {"efth": np.where(density[..., None] == 0, 0, density[..., None] * shares)}


def spread(
    spectrum: xr.Dataset,
    function: str,
    direction: Value,
    axis: ArrayLike,
    parameters: dict[str, Value],
) -> xr.Dataset:
    """A spectrum spread about the `direction` that it comes from."""
    check_choice("model", function, get_args(SpreadingFunction))
    takes = _TAKES[function]
    if len(parameters) != bool(takes) or not set(parameters) <= set(takes):
        wanted = " or ".join(f"{name}=" for name in takes) or "no parameter"
        raise InputError(f"{function!r} takes {wanted}; it was given {listing(parameters)}.")
    others = {
        name: argument(name, value, _UNITS[name], 0, strict=name in ("dspr", "wind_speed"))
        for name, value in parameters.items()
    }
    others["direction"] = argument("dm", direction, "degree")
    new = direction_axis(axis, "directions")
    block = partial(
        _spread,
        function=function,
        freq=spectrum["freq"].values,
        old=directions(spectrum),
        degrees=new.values,
    )
    sizes = {"freq": spectrum.sizes["freq"], "dir": new.size}
    result = map_spectra(block, spectrum, {"efth": (sizes, np.float64)}, others)
    result["efth"].attrs = DIRECTIONAL_DENSITY.attrs | {"comment": f"Spread by {function}"}
    return result.assign_coords(along(spectrum, "freq") | {"dir": new})
