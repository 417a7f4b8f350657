"""Joint densities of a wave's height with its period, its direction, or the next height."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves import distributions
from xwaves.conventions._directions import direction_widths
from xwaves.conventions._variables import MOMENTS
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import checked_axis
from xwaves.core._outputs import Output
from xwaves.core._physics import shoaling
from xwaves.core._types import Array, Rows
from xwaves.shortterm._marginal import coordinate
from xwaves.shortterm._models import Key, model_of
from xwaves.spectra._bands import Bands, Limits, moment_weights
from xwaves.spectra._cells import directions, integrate_directions, map_spectra
from xwaves.spectra._regrid import direction_axis


def _checked_heights(heights: ArrayLike) -> Array:
    return checked_axis("heights", heights, "wave heights in m", 0)


def _height_coordinate(heights: Array) -> dict[str, tuple]:
    return coordinate("wave_height", heights, "wave height", "m")


def _density_output(heights: Array, other: str, units: str, sizes: dict[str, int]) -> Output:
    """The joint density of the height and an `other` quantity, whose dimension is in `sizes`."""
    long_name = f"joint probability density of height and {other}"
    return Output(long_name, units, sizes={"wave_height": heights.size, **sizes})


def _density(dist: Any, heights: Array, std: Array, other: Array) -> Array:
    """The density (sea, height, other) per metre of height and per unit of `other` (sea, other).

    `std` is the standard deviation of the surface, which is the distribution's unit of height.
    """
    std = np.where(std > 0, std, np.nan)[:, None, None]
    points = np.stack(np.broadcast_arrays(heights[:, None] / std, other[:, None]), axis=-1)
    return dist.pdf(points) / std


def _with_period(sea: Rows, key: Key, heights: Array, periods: Array) -> Rows:
    _, (width,), scale = model_of(key).resolve(sea)
    # Each model of periods has the name of the joint distribution whose marginal it is.
    dist = getattr(distributions, key[1])(width[..., None])
    return {"density": _density(dist, heights, sea["hs"] / 4, periods / scale) / scale[..., None]}


def height_period(sea: xr.Dataset, key: Key, heights: ArrayLike, periods: ArrayLike) -> xr.Dataset:
    """The joint density of height and period."""
    h = _checked_heights(heights)
    t = checked_axis("periods", periods, "wave periods in s", 0)
    outputs = {"density": _density_output(h, f"period ({key[1]})", "m-1 s-1", {"period": t.size})}
    result = map_rows(partial(_with_period, key=key, heights=h, periods=t), sea, [], outputs)
    return result.assign_coords(_height_coordinate(h) | coordinate("period", t, "wave period", "s"))


def _with_next(sea: Rows, heights: Array) -> Rows:
    std = np.where(sea["hs"] > 0, sea["hs"] / 4, np.nan)
    dist = distributions.successive_heights(sea["kappa"][:, None, None])
    density = _density(dist, heights, std, heights / std[:, None])
    return {"density": density / std[:, None, None], "correlation": dist.correlation()}


def successive(sea: xr.Dataset, heights: ArrayLike) -> xr.Dataset:
    """The joint density of two successive heights, and their correlation."""
    h = _checked_heights(heights)
    outputs = {
        "density": _density_output(h, "the next height", "m-2", {"next_height": h.size}),
        "correlation": Output("correlation of successive heights", "1"),
    }
    result = map_rows(partial(_with_next, heights=h), sea, [], outputs)
    next_height = coordinate("next_height", h, "next wave height", "m")
    return result.assign_coords(_height_coordinate(h) | next_height)


def _weighted_moment(rows: Rows, density: Array, degrees: Array | None, n: int) -> np.ndarray:
    """The complex directional moment of order `n` in each band, times the band's density."""
    if degrees is None:
        return np.where(density == 0, 0, density * (rows[f"a{n}"] + 1j * rows[f"b{n}"]))
    return rows["efth"] @ (np.exp(1j * n * np.radians(degrees)) * direction_widths(degrees))


def _with_direction(
    rows: Rows,
    bands: Bands,
    limits: Limits,
    input_degrees: Array | None,
    heights: Array,
    degrees: Array,
) -> Rows:
    """Isobe's density, from the covariances of the elevation and the horizontal velocity."""
    density = integrate_directions(rows["efth"], input_degrees)
    first = _weighted_moment(rows, density, input_degrees, 1)
    second = _weighted_moment(rows, density, input_degrees, 2)
    widths = moment_weights(bands, limits, (0.0,))[0]
    # The velocity at the surface per unit of elevation, apart from a factor that cancels.
    speed = bands.freq / shoaling(bands.freq, rows["depth"][:, None])[0]
    variance = density @ widths
    velocity_variance = (density * speed**2) @ widths
    anisotropy = (second * speed**2) @ widths
    principal_axis = np.angle(anisotropy) / 2
    covariance = (first * speed) @ widths * np.exp(-1j * principal_axis)
    with np.errstate(all="ignore"):
        along = (velocity_variance + np.abs(anisotropy)) / 2
        across = (velocity_variance - np.abs(anisotropy)) / 2
        r10 = covariance.real / np.sqrt(variance * along)
        r01 = covariance.imag / np.sqrt(variance * across)
        gamma = np.sqrt(across / along)
        dist = distributions.isobe(r10[:, None, None], r01[:, None, None], gamma[:, None, None])
        angles = np.radians(degrees) - principal_axis[:, None]
        return {"density": _density(dist, heights, np.sqrt(variance), angles) * (np.pi / 180)}


def height_direction(
    spectrum: xr.Dataset,
    limits: Limits,
    depth: xr.DataArray,
    heights: ArrayLike,
    degrees: ArrayLike,
) -> xr.Dataset:
    """The joint density of a wave's height and the direction that it comes from."""
    h = _checked_heights(heights)
    axis = direction_axis(degrees, "directions")
    input_degrees = directions(spectrum)
    function = partial(
        _with_direction,
        bands=Bands.of(spectrum),
        limits=limits,
        input_degrees=input_degrees,
        heights=h,
        degrees=axis.values,
    )
    density = _density_output(h, "direction (Isobe)", "m-1 degree-1", {"dir": axis.size})
    names = ["efth", *MOMENTS] if input_degrees is None else ["efth"]
    result = map_spectra(function, spectrum, {"density": density}, {"depth": depth}, names)
    return result.assign_coords(_height_coordinate(h) | {"dir": axis})
