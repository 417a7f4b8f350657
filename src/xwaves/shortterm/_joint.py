"""Joint densities of a wave's height with its period, its direction, or the next height."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves import distributions
from xwaves.conventions._directions import direction_widths
from xwaves.conventions._labels import described
from xwaves.conventions._variables import MOMENTS
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import checked_axis
from xwaves.core._physics import shoaling
from xwaves.core._types import Array, Rows
from xwaves.shortterm._marginal import Key, axis
from xwaves.shortterm._models import model_of
from xwaves.spectra._bands import Bands, Limits, moment_weights
from xwaves.spectra._cells import by_frequency, directions, map_spectra
from xwaves.spectra._regrid import direction_axis


def _heights(heights: ArrayLike) -> Array:
    return checked_axis("heights", heights, "wave heights in m", 0)


def _density(law: Any, heights: Array, deviation: Array, other: Array) -> Array:
    """Per metre of height (sea, height, other), and per unit of `other` (sea, other)."""
    deviation = np.where(deviation > 0, deviation, np.nan)[:, None, None]
    points = np.stack(np.broadcast_arrays(heights[:, None] / deviation, other[:, None]), axis=-1)
    return law.pdf(points) / deviation


def _labelled(result: xr.Dataset, heights: Array, what: str, per: str, other: dict) -> xr.Dataset:
    result["density"].attrs = described(f"joint probability density of height and {what}", per)
    return result.assign_coords(axis("wave_height", heights, "wave height", "m") | other)


def _with_period(sea: Rows, key: Key, heights: Array, periods: Array) -> Rows:
    _, (width,), scale = model_of(key).resolve(sea)
    law = getattr(distributions, key[1])(width[..., None])
    return {"density": _density(law, heights, sea["hs"] / 4, periods / scale) / scale[..., None]}


def height_period(sea: xr.Dataset, key: Key, heights: ArrayLike, periods: ArrayLike) -> xr.Dataset:
    """The density of height and period."""
    h = _heights(heights)
    t = checked_axis("periods", periods, "wave periods in s", 0)
    function = partial(_with_period, key=key, heights=h, periods=t)
    result = map_rows(
        function, sea, [], {"density": ({"wave_height": h.size, "period": t.size}, np.float64)}
    )
    return _labelled(
        result, h, f"period ({key[1]})", "m-1 s-1", axis("period", t, "wave period", "s")
    )


def _with_next(sea: Rows, heights: Array) -> Rows:
    deviation = np.where(sea["hs"] > 0, sea["hs"] / 4, np.nan)
    law = distributions.successive_heights(sea["kappa"][:, None, None])
    density = _density(law, heights, deviation, heights / deviation[:, None])
    return {"density": density / deviation[:, None, None], "correlation": law.correlation()}


def successive(sea: xr.Dataset, heights: ArrayLike) -> xr.Dataset:
    """The density of two successive heights, and their correlation."""
    h = _heights(heights)
    outputs: dict = {"density": ({"wave_height": h.size, "next_height": h.size}, np.float64)}
    result = map_rows(
        partial(_with_next, heights=h), sea, [], outputs | {"correlation": ({}, np.float64)}
    )
    result["correlation"].attrs = described("correlation of successive heights", "1")
    return _labelled(result, h, "the next", "m-2", axis("next_height", h, "next wave height", "m"))


def _with_direction(
    rows: Rows, bands: Bands, limits: Limits, old: Array | None, heights: Array, degrees: Array
) -> Rows:
    density = by_frequency(rows["efth"], old)
    if old is None:
        first, second = (
            np.where(density == 0, 0, density * (rows[f"a{n}"] + 1j * rows[f"b{n}"]))
            for n in (1, 2)
        )
    else:
        first, second = (
            rows["efth"] @ (np.exp(1j * n * np.radians(old)) * direction_widths(old))
            for n in (1, 2)
        )
    widths = moment_weights(bands, limits, (0.0,))[0]
    # The velocity at the surface, per unit of elevation, less a factor that cancels.
    speed = bands.freq / shoaling(bands.freq, rows["depth"][:, None])[0]
    variance = density @ widths
    motion = (density * speed**2) @ widths
    skew = (second * speed**2) @ widths
    principal = np.angle(skew) / 2
    together = (first * speed) @ widths * np.exp(-1j * principal)
    with np.errstate(all="ignore"):
        along = (motion + np.abs(skew)) / 2
        across = (motion - np.abs(skew)) / 2
        r = together.real / np.sqrt(variance * along), together.imag / np.sqrt(variance * across)
        shapes = (values[:, None, None] for values in (*r, np.sqrt(across / along)))
        law = distributions.isobe(*shapes)
        turns = np.radians(degrees) - principal[:, None]
        return {"density": _density(law, heights, np.sqrt(variance), turns) * (np.pi / 180)}


def height_direction(
    spectrum: xr.Dataset,
    limits: Limits,
    depth: xr.DataArray,
    heights: ArrayLike,
    degrees: ArrayLike,
) -> xr.Dataset:
    """The density of height and the direction that the wave comes from."""
    h = _heights(heights)
    new = direction_axis(degrees, "directions")
    old = directions(spectrum)
    grid = {"bands": Bands.of(spectrum), "limits": limits, "old": old}
    function = partial(_with_direction, **grid, heights=h, degrees=new.values)  # type: ignore[arg-type]
    outputs = {"density": ({"wave_height": h.size, "dir": new.size}, np.float64)}
    names = ["efth", *(MOMENTS if old is None else ())]
    result = map_spectra(function, spectrum, outputs, {"depth": depth}, names)
    return _labelled(result, h, "direction (Isobe)", "m-1 degree-1", {"dir": new})
