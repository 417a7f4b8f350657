"""Plots of the seasonal cycle, of coverage, and of maps."""

import calendar
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._directions import is_bearing
from xwaves.conventions._recognise import find_position
from xwaves.core._errors import InputError, check_choice, join_names
from xwaves.plot import _canvas
from xwaves.plot._canvas import label, only, plain, styled

_MARKED = {"marker": "o", "markersize": 4}
_GROUPS = ("month", "season", "year")
_WINDOW_LABELS = {
    "start_probability": "probability of being able to start",
    "workable": "time within the limits",
    "in_windows": "time in windows",
    "rate": None,
    "mean_length": None,
    "mean_wait": "mean wait",
}


def _positions(ax: Any, group: xr.DataArray) -> np.ndarray:
    """Label the axis with the calendar groups, and return their positions."""
    if group.name == "year":
        ax.locator_params(axis="x", integer=True)
        return group.values
    names = group.values.tolist()
    letters = 3 if _canvas.inches(ax)[0] > 4.5 else 1
    names = [calendar.month_abbr[m][:letters] for m in names] if group.name == "month" else names
    ax.set_xticks(range(group.size), names)
    return np.arange(group.size)


def _group_of(ds: xr.Dataset, remedy: str) -> str:
    if (group := next((dim for dim in _GROUPS if dim in ds.dims), None)) is None:
        raise InputError(f"The result is not by month, season or year. Use {remedy}.")
    return group


def seasonal(statistics: xr.Dataset, name: str, ax: Any, style: dict) -> list[Any]:
    """The mean, percentiles and maximum of each month."""
    group = _group_of(statistics, "statistics(by='month')")
    keys = [f"{name}_{statistic}" for statistic in ("mean", "percentile", "max")]
    keys = [key for key in keys if key in statistics]
    ds = only(statistics[keys], group, "percentile")
    ax = _canvas.axes(ax)
    x = _positions(ax, ds[group])
    mean = ds[keys[0]]
    gaps = {"linestyle": "none"} if f"{name}_max" not in ds else {}  # directions wrap
    lines = ax.plot(x, mean, **styled({"label": "mean"} | _MARKED | gaps, style))
    colour = lines[0].get_color()
    percentiles = ds.get("percentile", ())
    for number, percentile in enumerate(np.atleast_1d(percentiles)):
        values = ds[f"{name}_percentile"].sel(percentile=percentile)
        dashes = (0, (1 + 2 * number, 1.5))
        lines += ax.plot(
            x, values, color=colour, linewidth=1, linestyle=dashes, label=f"P{percentile:g}"
        )
    if f"{name}_max" in ds:
        lines += ax.plot(x, ds[f"{name}_max"], "^", color="0.3", markersize=4, label="maximum")
    ax.set_ylabel(label(mean, mean.attrs.get("long_name", name).rpartition("mean of ")[2]))
    ax.grid(alpha=0.3)
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=5,
        frameon=False,
        columnspacing=0.8,
        handlelength=1.5,
    )
    return lines


def weather_windows(ds: xr.Dataset, variable: str, ax: Any, style: dict) -> list[Any]:
    """One statistic over the year, for each duration."""
    if "start_probability" not in ds:
        raise InputError("Plot the result of weather_windows(limits, duration=..., by='month').")
    check_choice("variable", variable, _WINDOW_LABELS)
    group = _group_of(ds, "weather_windows(..., by='month')")
    values = only(ds[variable], group, "duration")
    values = values if "duration" in values.dims else values.expand_dims("duration")
    if values.attrs.get("units") == "1":
        values = (100 * values).assign_attrs(units="percent")
    ax = _canvas.axes(ax)
    lines = []
    x = _positions(ax, values[group])
    for hours in values["duration"].values:
        properties = styled({"label": f"{hours:g} h"} | _MARKED, style)
        lines += ax.plot(x, values.sel(duration=hours), **properties)
    ax.set(ylabel=label(values, _WINDOW_LABELS[variable]), ylim=(0, None))
    ax.grid(alpha=0.3)
    ax.legend(title="duration")
    return lines


def coverage(ds: xr.Dataset, ax: Any, add_colorbar: bool, style: dict) -> Any:
    """The observed fraction of each month of each year."""
    values = 100 * only(ds["coverage"], "year", "month").transpose("month", "year")
    ax = _canvas.axes(ax)
    defaults = {"cmap": _canvas.colours("tempo"), "vmin": 0, "vmax": 100}
    years = np.r_[values["year"].values, values["year"].values[-1] + 1] - 0.5
    mesh = ax.pcolormesh(years, np.arange(13) + 0.5, values, **defaults | style)
    ax.set_yticks(range(1, 13), calendar.month_abbr[1:])
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    ax.set(ylim=(12.5, 0.5), xlabel="year")
    ax.xaxis.set_major_formatter("{x:.0f}")
    _canvas.colour_bar(mesh, "observed time [%]", add_colorbar)
    return mesh


def map_of(ds: xr.Dataset, name: str, ax: Any, add_colorbar: bool, style: dict) -> Any:
    """One variable on a grid, or at the points of a mesh. Land and ice are grey."""
    keys = [find_position(ds, each) for each in ("latitude", "longitude")]
    if None in keys:
        raise InputError(f"A map needs latitude and longitude; found {join_names(ds.coords)}.")
    ds = ds.set_coords(keys)  # type: ignore[arg-type]
    dims = [dim for key in keys for dim in ds[key].dims if dim != "time"]
    values = only(ds[name], *dims)
    if all(key in values.indexes for key in keys):
        values = values.sortby(keys)
    lat, lon = (xr.broadcast(values[key], values)[0].transpose(*values.dims).values for key in keys)
    circular = is_bearing(values) or values.attrs.get("long_name", "").startswith("circular mean")
    defaults = {"cmap": _canvas.colours("phase" if circular else "thermal")}
    if circular and "norm" not in style:
        defaults |= {"vmin": 0, "vmax": 360}
    ax = _canvas.axes(ax)
    if values.ndim == 2 and min(values.shape) > 1:
        for axis in (0, 1):  # a curvilinear grid may cross the seam
            lon = np.unwrap(lon, period=360, axis=axis)
        artist = ax.pcolormesh(
            lon, lat, values, **{"shading": "nearest", "rasterized": True} | defaults | style
        )
    else:
        size = {"s": np.clip(4e4 / values.size, 1, 80), "linewidths": 0}
        artist = ax.scatter(lon, lat, c=values.values, **size | defaults | style)
    ax.set(facecolor="0.85", xlabel="longitude [°E]", ylabel="latitude [°N]")
    aspect = 1 / max(np.cos(np.radians(np.nanmean(lat))), 0.2)
    ax.set_aspect(aspect, "box" if values.ndim == 2 else "datalim")
    ax.locator_params(nbins=5)
    untitled = [*keys, "depth"]
    scalars = {k: v.values for k, v in values.coords.items() if not v.ndim and k not in untitled}
    picked = [f"{key} = {value}" for key, value in scalars.items()]
    ax.set_title(plain(join_names(picked, 3)) if picked else "", fontsize="medium")
    _canvas.colour_bar(artist, label(values), add_colorbar)
    return artist
