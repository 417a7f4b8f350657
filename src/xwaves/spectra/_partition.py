"""Spectra split into parts that sum to the whole."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._arguments import gathered
from xwaves.conventions._directions import direction_bins, direction_widths
from xwaves.conventions._labels import described
from xwaves.conventions._stored import BAND_SET
from xwaves.conventions._variables import MOMENTS
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import InputError, check_choice, checked_axis, is_number, is_whole
from xwaves.core._physics import speeds
from xwaves.core._types import Array, Rows
from xwaves.spectra._bands import Bands
from xwaves.spectra._cells import SPECTRAL, along, by_frequency, directions, map_spectra

PartitionMethod = Literal["bands", "sea_swell", "wave_age", "watershed"]
SystemOrder = Literal["height", "period"]
Surroundings = Mapping[str, xr.DataArray]

#: Waves are under the wind if they are slower than this many times its speed along them.
WAVE_AGE = 1.7
#: A system is wind sea if over this share of its variance is under the wind (Tracy et al. 2007).
WIND_SHARE = 1 / 3

_MOST_PARTS = 100
# The steepness method integrates up to the first frequency in Hz, and has no swell over the second.
_STEEPNESS_TOP = 0.5
_SHORTEST_SWELL = 0.25


def _parted(
    spectrum: xr.Dataset, efth: xr.DataArray, labels: Sequence[str], how: str
) -> xr.Dataset:
    """Label the parts, each with the whole's directional moments."""
    efth = efth.transpose(..., "part", *SPECTRAL, missing_dims="ignore")
    result = (
        efth.drop_attrs(deep=False)
        .assign_attrs(spectrum["efth"].attrs, comment=how)
        .to_dataset(name="efth")
    )
    for name in (name for name in MOMENTS if name in spectrum):
        result[name] = spectrum.variables[name].set_dims(dict(efth.sizes))
    part = ("part", np.array(labels), {"long_name": "part of the spectrum"})
    # A part may cut through a band of the grid that a joined spectrum was measured on.
    result = result.drop_vars(BAND_SET, errors="ignore")
    return result.assign_coords(along(spectrum, *SPECTRAL) | {"part": part})


def _inside(low: Array, high: Array, start: ArrayLike, stop: ArrayLike) -> Array:
    """The share of each bin that lies between two limits."""
    return ((np.minimum(high, stop) - np.maximum(low, start)) / (high - low)).clip(min=0)


def bands(spectrum: xr.Dataset, freq: ArrayLike | None, degrees: ArrayLike | None) -> xr.Dataset:
    """Parts between given frequencies, in ascending order; then sectors, in the order given."""
    shares: dict[str, xr.Variable] = {"": xr.Variable((), 1.0)}
    if freq is None and degrees is None:
        raise InputError("There is nowhere to cut. Pass freq= in Hz, dir= in degrees, or both.")
    if freq is not None:
        cuts = checked_axis("freq", freq, "frequencies in Hz at which to cut", 0).tolist()
        edges = Bands.of(spectrum).edges
        names = [
            f"below {cuts[0]:g}",
            *(f"{a:g}-{b:g}" for a, b in pairwise(cuts)),
            f"above {cuts[-1]:g}",
        ]
        shares = {
            f"{name} Hz": xr.Variable("freq", _inside(edges[:-1], edges[1:], *limits))
            for name, limits in zip(names, pairwise([-np.inf, *cuts, np.inf]), strict=True)
        }
    if degrees is not None:
        if (axis := directions(spectrum)) is None:
            raise InputError(
                "The spectrum has no direction axis, so dir= cannot apply. Leave it out."
            )
        turns = np.unique(
            checked_axis("dir", degrees, "directions at which to cut", -360, 360) % 360
        )
        if turns.size < 2:
            raise InputError("dir= needs two directions or more, as in [330, 30] for a sector.")
        turns = np.roll(turns, -np.searchsorted(turns, np.ravel(degrees)[0] % 360))
        low, high = direction_bins(axis)
        sectors = {
            f"{a:g}-{b:g} deg": sum(
                _inside(low, high, a + k, a + (b - a) % 360 + k) for k in (-720, -360, 0, 360)
            )
            for a, b in pairwise([*turns, turns[0]])
        }
        shares = {
            f"{band}, {sector}".removeprefix(", "): share * xr.Variable("dir", inside)
            for band, share in shares.items()
            for sector, inside in sectors.items()
        }
    if len(shares) > _MOST_PARTS:
        raise InputError(
            f"That makes {len(shares)} parts; the limit is {_MOST_PARTS}. Cut less often."
        )
    efth = spectrum["efth"] * xr.DataArray(xr.Variable.concat(list(shares.values()), "part"))
    return _parted(spectrum, efth, list(shares), "Cut at fixed limits")


def _separation(rows: Rows, bands: Bands, degrees: Array | None) -> Rows:
    """The frequency between swell and sea (Gilhousen and Hervey 2001)."""
    widths = np.diff(bands.edges.clip(max=_STEEPNESS_TOP))
    energy = by_frequency(rows["efth"], degrees) * widths
    m0, m2 = (np.cumsum((energy * bands.freq**n)[:, ::-1], axis=1)[:, ::-1] for n in (0, 2))
    with np.errstate(invalid="ignore", divide="ignore"):
        steepest = np.nan_to_num(m2 / np.sqrt(m0)).argmax(axis=1)
        separation = np.where(np.isfinite(m0[:, 0]), 0.75 * bands.freq[steepest], np.nan)
        if "wind_speed" in rows:  # no sea is much longer than a fully developed one
            separation = np.maximum(separation, 0.9 * 1.25 / rows["wind_speed"])
    return {"separation": separation.clip(max=_SHORTEST_SWELL)}


def _from_sea(spectrum: xr.Dataset, share: xr.DataArray, how: str) -> xr.Dataset:
    shares = xr.concat([share, 1 - share], "part")
    return _parted(spectrum, spectrum["efth"] * shares, ["sea", "swell"], how)


def sea_swell(spectrum: xr.Dataset, known: Surroundings) -> xr.Dataset:
    """Sea and swell, parted at one frequency that is found from the steepness."""
    grid = Bands.of(spectrum)
    function = partial(_separation, bands=grid, degrees=directions(spectrum))
    separation = map_spectra(function, spectrum, {"separation": ({}, np.float64)}, known)[
        "separation"
    ]
    top, width = (xr.DataArray(v, dims="freq") for v in (grid.edges[1:], np.diff(grid.edges)))
    how = f"Parted by steepness, {'with' if known else 'without'} the wind speed"
    result = _from_sea(spectrum, ((top - separation) / width).clip(0, 1), how)
    return result.assign(
        separation=separation.assign_attrs(described("frequency between swell and sea", "Hz"))
    )


def _forced(rows: Rows, freq: Array, degrees: Array | None, age: float) -> np.ndarray:
    """Whether each bin (record, freq, dir) is under the wind."""
    depths, which = np.unique(rows["depth"], return_inverse=True)
    phase = speeds(freq, depths[:, None])[0][which, :, None]
    push = age * rows["wind_speed"][:, None, None]
    if "wind_direction" in rows:
        waves = (
            np.arctan2(rows["b1"], rows["a1"])[..., None]
            if degrees is None
            else np.radians(degrees)
        )
        push = push * np.cos(waves - np.radians(rows["wind_direction"])[:, None, None])
    return push > phase


def _undecided(rows: Rows, freq: Array, age: float) -> np.ndarray:
    """Records with a band that is slow enough to be under the wind, and has no direction."""
    missing = np.isnan(rows["a1"] + rows["b1"]) & (rows["efth"] != 0)
    undirected = {name: rows[name] for name in ("depth", "wind_speed")}
    return (missing & _forced(undirected, freq, None, age)[..., 0]).any(axis=1)


def _unknown(rows: Rows) -> np.ndarray:
    """Records for which the wind or the depth is missing."""
    missing = np.zeros(len(rows["efth"]), bool)
    for name in set(rows) & {"wind_speed", "depth"}:
        missing |= np.isnan(rows[name])
    if "wind_direction" in rows:
        missing |= np.isnan(rows["wind_direction"]) & (rows["wind_speed"] > 0)
    return missing


def _spread(
    rows: Rows, labeller: Callable[[Rows], np.ndarray], parts: int, freq: Array, age: float
) -> Rows:
    """Densities (record, part, ...) from the part that each bin belongs to."""
    efth = rows["efth"]
    labels = labeller(rows).reshape(efth.shape)
    numbers = np.arange(parts, dtype=np.int8).reshape(-1, *[1] * (efth.ndim - 1))
    out = efth[:, None] * (labels[:, None] == numbers)
    out[_unknown(rows) | (labels.min(axis=tuple(range(1, labels.ndim))) < 0)] = np.nan
    if "a1" in rows:
        out[_undecided(rows, freq, age)] = np.nan
    return {"efth": out}


def _by_labels(
    spectrum: xr.Dataset,
    known: Surroundings,
    labeller: Callable[[Rows], np.ndarray],
    age: float,
    labels: list[str],
    how: str,
) -> xr.Dataset:
    names = ["efth", "a1", "b1"] if "wind_direction" in known and "a1" in spectrum else ["efth"]
    inputs = gathered(known, spectrum[names])
    if inputs["efth"].dtype.kind != "f":
        inputs["efth"] = inputs["efth"].astype(float)
    sizes = {"part": len(labels)} | {
        d: inputs.sizes[d] for d in SPECTRAL if d in inputs["efth"].dims
    }
    function = partial(
        _spread, labeller=labeller, parts=len(labels), freq=spectrum["freq"].values, age=age
    )
    parts = map_rows(function, inputs, SPECTRAL, {"efth": (sizes, inputs["efth"].dtype.type)})
    return _parted(spectrum, parts["efth"], labels, how)


def _by_age(rows: Rows, freq: Array, degrees: Array | None, age: float) -> np.ndarray:
    return (~_forced(rows, freq, degrees, age)).astype(np.int8)


def wave_age(spectrum: xr.Dataset, known: Surroundings, age: float) -> xr.Dataset:
    """Sea and swell, bin by bin: under the wind, or outrunning it (Komen et al. 1984)."""
    labeller = partial(_by_age, freq=spectrum["freq"].values, degrees=directions(spectrum), age=age)
    return _by_labels(
        spectrum, known, labeller, age, ["sea", "swell"], f"Parted at a wave age of {age:g}"
    )


def _neighbours(count: int, degrees: Array | None) -> np.ndarray:
    """The eight bins around each, in opposite fours. Where there is none, a bin names itself."""
    low, high = np.zeros((2, 1)) if degrees is None else direction_bins(degrees)
    joined = np.abs((np.roll(low, -1) - high + 180) % 360 - 180) < 1e-6
    f, d = np.divmod(np.arange(count * low.size), low.size)
    columns = []
    for sign in (1, -1):
        for df, dd in sign * np.array([(0, 1), (1, -1), (1, 0), (1, 1)]):
            there = (f + df >= 0) & (f + df < count) & (joined[d - (dd < 0)] | (dd == 0))
            columns.append(
                np.where(there, (f + df) * low.size + (d + dd) % low.size, f * low.size + d)
            )
    return np.stack(columns, axis=1).astype(np.uint32)


def _basins(
    rows: Rows, bands: Bands, degrees: Array | None, age: float, settings: tuple
) -> np.ndarray:
    from xwaves.spectra._watershed_kernels import label

    widths = np.ones(1) if degrees is None else direction_widths(degrees)
    areas = np.outer(np.diff(bands.edges), widths).ravel()
    efth = rows["efth"].reshape(-1, areas.size)
    efth = np.ascontiguousarray(efth, np.float32 if efth.dtype == np.float32 else float)
    forced = np.empty((0, 0), bool)
    if "wind_speed" in rows:
        forced = _forced(rows, bands.freq, degrees, age).reshape(efth.shape)
    return label(efth, _neighbours(bands.freq.size, degrees), areas, forced, *settings)


def watershed(
    spectrum: xr.Dataset, known: Surroundings, age: float, systems: int, merge: float, order: str
) -> xr.Dataset:
    """The wind sea, if the wind is known; the largest other systems; and the rest."""
    check_choice("order", order, get_args(SystemOrder))
    if not (is_whole(systems) and 1 <= systems <= _MOST_PARTS):
        raise InputError(f"systems={systems!r} must be a whole number from 1 to {_MOST_PARTS}.")
    if not (is_number(merge) and 0 < merge <= 1):
        raise InputError(f"merge={merge!r} must be a fraction above 0, and at most 1.")
    settings = (float(merge), WIND_SHARE, int(systems), order == "period")
    labeller = partial(
        _basins, bands=Bands.of(spectrum), degrees=directions(spectrum), age=age, settings=settings
    )
    names = [f"{'swell' if known else 'system'}{n + 1}" for n in range(systems)]
    how = f"Watershed; peaks merged over passes of {merge:g} of the lower; in order of {order}"
    return _by_labels(spectrum, known, labeller, age, [*["sea"] * bool(known), *names, "rest"], how)
