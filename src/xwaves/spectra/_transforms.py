"""Spectra against other variables, of other quantities, and as a moving vessel meets them."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._arguments import Value, argument, gathered
from xwaves.conventions._bounds import as_bounds
from xwaves.conventions._directions import direction_widths
from xwaves.conventions._labels import described, product_units
from xwaves.conventions._stored import BAND_SET, with_band_edges
from xwaves.conventions._variables import BOUNDS_DIM, MOMENTS
from xwaves.core import _physics
from xwaves.core._errors import InputError
from xwaves.core._types import Array, Rows
from xwaves.spectra._bands import Bands, frequency_axis
from xwaves.spectra._cells import by_frequency, directions, map_spectra
from xwaves.spectra._regrid import band_bins, remapped

# Bands are cut into strips, across each of which the encounter frequency is taken as linear.
_STRIPS = 16
_MOST_BANDS = 2000


def _plain(spectrum: xr.Dataset) -> xr.Dataset:
    """A spectrum without its estimate's statistics, and with the width of each band."""
    width = ("freq", np.diff(Bands.of(spectrum).edges))
    names = [name for name in ("efth", *MOMENTS) if name in spectrum]
    plain = spectrum[names].drop_vars([BAND_SET, "freq_bounds"], errors="ignore")
    freq = plain.variables["freq"].copy()
    freq.attrs.pop("bounds", None)
    return plain.assign_coords(freq=freq, width=width)


def _against(
    plain: xr.Dataset,
    name: str,
    long_name: str,
    units: str,
    values: xr.Variable,
    slope: xr.Variable,
) -> xr.Dataset:
    """The density against a variable that changes by `slope` for each hertz."""
    per_degree = ["degree-1"] * ("dir" in plain["efth"].dims)
    inverse = {"s": "s-1", "rad m-1": "m rad-1"}[units]
    attrs = described(
        f"variance density against {long_name}", product_units("m2", inverse, *per_degree)
    )
    density = plain.variables["efth"] / slope
    width = slope * plain.variables["width"]
    density = density.transpose(..., "freq", "dir", missing_dims="ignore")
    result = plain.drop_vars("efth").assign(density=(density.dims, density.data, attrs))
    result.coords[name] = (values.dims, values.data, described(long_name, units))
    result.coords["width"] = (
        width.dims,
        width.data,
        described(f"width of the band in {long_name}", units),
    )
    return result if values.ndim > 1 else result.swap_dims(freq=name)


def to_angular(spectrum: xr.Dataset) -> xr.Dataset:
    """The density per rad/s (Ochi 1998, eq. 2.15)."""
    plain = _plain(spectrum)
    bounds = as_bounds(Bands.of(spectrum).edges) * 2 * np.pi
    units = product_units(str(plain["efth"].attrs["units"]), "rad-1")
    efth = (plain["efth"] / (2 * np.pi)).assign_attrs(plain["efth"].attrs, units=units)
    attrs = described("angular frequency", "rad s-1") | {"bounds": "omega_bounds"}
    result = plain.assign(efth=efth).drop_vars(["freq", "width"]).rename_dims(freq="omega")
    omega = ("omega", 2 * np.pi * plain["freq"].values, attrs)
    return result.assign_coords(omega=omega, omega_bounds=(("omega", BOUNDS_DIM), bounds))


def to_period(spectrum: xr.Dataset) -> xr.Dataset:
    """The density per second of period."""
    plain = _plain(spectrum)
    plain = plain.isel(freq=slice(None, None if plain["freq"][0] > 0 else 0, -1))
    period = xr.Variable("freq", 1 / plain["freq"].values)
    return _against(plain, "period", "period", "s", period, period**2)


def _dispersion(freq: Array, depth: Array) -> tuple[Array, Array]:
    return _physics.wavenumber(freq, depth), 2 * np.pi / _physics.speeds(freq, depth)[1]


def to_wavenumber(spectrum: xr.Dataset, depth: xr.DataArray) -> xr.Dataset:
    """The density per rad/m of wave number (Ochi 1998, eq. 2.38)."""
    plain = _plain(spectrum)
    plain = plain.isel(freq=slice(0 if plain["freq"][0] > 0 else 1, None))
    plain = gathered({"_depth": depth}, plain)
    wavenumber, slope = xr.apply_ufunc(
        _dispersion,
        plain.variables["freq"].to_base_variable(),
        plain.variables["_depth"],
        output_core_dims=[[], []],
        dask="parallelized",
        output_dtypes=[float, float],
    )
    ordered = (v.transpose(..., "freq") for v in (wavenumber, slope))
    return _against(plain.drop_vars("_depth"), "wavenumber", "wave number", "rad m-1", *ordered)


def derivative(spectrum: xr.Dataset, order: int) -> xr.Dataset:
    """The spectrum of the surface's vertical velocity or acceleration (Ochi 1998, eq. 2.46)."""
    plain = _plain(spectrum)
    name = ("velocity", "acceleration")[order - 1]
    units = product_units(str(plain["efth"].attrs["units"]), f"s-{2 * order}")
    density = plain.variables["efth"] * (2 * np.pi * plain.variables["freq"]) ** (2 * order)
    attrs = described(f"spectral density of the surface's vertical {name}", units)
    plain["width"].attrs = described("width of the band", "Hz")
    return plain.drop_vars("efth").assign(density=(density.dims, density.data, attrs))


def _met(rows: Rows, bands: Bands, degrees: Array | None, edges: Array, by_heading: bool) -> Rows:
    from xwaves.spectra._remap_kernels import encounter

    count = bands.freq.size
    cuts = np.interp(np.arange(count * _STRIPS + 1) / _STRIPS, np.arange(count + 1), bands.edges)
    strips = band_bins(Bands(cuts[1:], cuts))
    freq = cuts.clip(min=0)
    out = np.empty((len(rows["efth"]), edges.size - 1))
    whole = np.empty(len(rows["efth"]))
    step = max(1, 2**20 // (_STRIPS * int(np.prod(rows["efth"].shape[1:]))))
    for start in range(0, len(out), step):
        part = {name: values[start : start + step] for name, values in rows.items()}
        if by_heading and degrees is not None:
            efth = part["efth"] * direction_widths(degrees)
            angle = degrees + 180 - part["heading"][:, None]
        else:
            efth = by_frequency(part["efth"], degrees)[..., None]
            angle = part["angle"][:, None]
        energy = remapped(efth, 1, band_bins(bands), strips) * np.diff(cuts)[:, None]
        wavenumber = _physics.wavenumber(freq, part["depth"][:, None]) / (2 * np.pi)
        speeds = part["speed"][:, None] * np.cos(np.radians(angle))
        energy = np.ascontiguousarray(energy)
        out[start : start + step] = encounter(energy, freq, wavenumber, speeds, edges)
        whole[start : start + step] = energy.sum(axis=(1, 2))
    with np.errstate(invalid="ignore"):
        covered = np.where(whole == 0, 1, out.sum(axis=1) / whole)
    return {"efth": out / np.diff(edges), "covered": covered}


def _encounter_axis(bands: Bands, speed: xr.DataArray, depth: xr.DataArray) -> xr.Dataset:
    """Even bands from 0 Hz to the highest frequency that head seas could give."""
    if speed.chunks is not None:
        raise InputError("With a lazy speed the range of frequencies is unknown. Pass freq=.")
    shallowest = depth.fillna(np.inf).min().item() if depth.chunks is None else np.inf
    wavenumber = _physics.wavenumber(bands.edges[-1], shallowest) / (2 * np.pi)
    top = bands.edges[-1] + float(wavenumber) * speed.fillna(0).max().item()
    step = max(np.diff(bands.edges).min(), top / _MOST_BANDS)
    edges = step * np.arange(int(top / step) + 2)
    return with_band_edges(frequency_axis(edges[1:] - step / 2), edges)


def encounter(
    spectrum: xr.Dataset,
    depth: xr.DataArray,
    speed: Value,
    heading: Value | None,
    angle: Value | None,
    freq: ArrayLike | None,
) -> xr.Dataset:
    """The frequency spectrum that a moving vessel meets (Ochi 1998, section 2.4)."""
    bands = Bands.of(spectrum)
    degrees = directions(spectrum)
    if (heading is None) == (angle is None) or (degrees is None and angle is None):
        raise InputError(
            "Pass either heading=, the vessel's course through a spectrum with a direction axis, "
            "or angle=, between its course and that of all the waves: 180 for head seas."
        )
    name, course = ("angle", angle) if heading is None else ("heading", heading)
    others = {"speed": argument("speed", speed, "m s-1", 0), name: argument(name, course, "degree")}
    axis = _encounter_axis(bands, others["speed"], depth) if freq is None else frequency_axis(freq)
    function = partial(
        _met, bands=bands, degrees=degrees, edges=Bands.of(axis).edges, by_heading=angle is None
    )
    outputs = {"efth": ({"freq": axis.sizes["freq"]}, np.float64), "covered": ({}, np.float64)}
    result = map_spectra(function, spectrum, outputs, others | {"depth": depth}).assign_coords(
        axis.coords
    )
    result["efth"].attrs = described("variance density against encounter frequency", "m2 s")
    result["covered"].attrs = described("share of the variance that lies within these bands", "1")
    attrs = {k: v for k, v in axis["freq"].attrs.items() if k != "standard_name"}
    result["freq"].attrs = attrs | {"long_name": "encounter frequency"}
    return result
