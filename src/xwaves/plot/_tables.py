"""Plots of contingency tables: scatter diagrams and roses."""

from typing import Any

import numpy as np
import xarray as xr

from xwaves.climate._margins import Margin, bin_dims, bin_edges, warn_if_cut
from xwaves.conventions._bounds import stored_bounds
from xwaves.core._errors import InputError, join_names
from xwaves.plot import _canvas
from xwaves.plot._canvas import label, only, plain

# Numbers are written in up to so many rows and columns, and a rose has up to so many classes.
_MAX_ROWS = 48
_MAX_COLUMNS = 30
_MAX_CLASSES = 7


def _used(values: np.ndarray, edges: np.ndarray) -> tuple[slice, np.ndarray]:
    """The bins from the first occupied to the last, and their edges."""
    occupied = np.flatnonzero(values > 0)
    if not occupied.size:
        raise InputError("There are no sea states to show. Select a cell that has data.")
    return slice(occupied[0], occupied[-1] + 1), edges[occupied[0] : occupied[-1] + 2]


def _finite(edges: np.ndarray) -> np.ndarray:
    """An open bin is drawn as wide as a typical one."""
    steps = np.diff(edges[np.isfinite(edges)])
    step = np.median(steps) if steps.size else 1.0
    inner = edges[np.isfinite(edges)]
    return np.nan_to_num(edges, neginf=inner[0] - step, posinf=inner[-1] + step)


def _number(value: float, percent: bool) -> str:
    if percent:
        return f"{value:.1f}" if value >= 0.05 else "·"
    return f"{value:.0f}" if value < 1e5 else f"{value / 1e3:.0f}k"


def _bins_shown(ax: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """How many of the narrowest bins would fill the axes, across and up."""
    extent = np.abs(np.diff([ax.get_xlim(), ax.get_ylim()])[:, 0])
    return extent / [np.diff(x).min(), np.diff(y).min()]


def _write(
    ax: Any, mesh: Any, values: np.ndarray, x: np.ndarray, y: np.ndarray, percent: bool
) -> None:
    """Write each cell's number, and the margins' to the right and above."""
    width, height = 72 * _canvas.inches(ax) / _bins_shown(ax, x, y)
    longest = max(len(_number(v, percent)) for v in (*values.sum(axis=0), *values.sum(axis=1)))
    size = min(9, 1.3 * width / longest, 0.85 * height)
    columns = (x[1:] + x[:-1]) / 2
    rows = (y[1:] + y[:-1]) / 2
    font = {"fontsize": size, "ha": "center", "va": "center_baseline"}
    for row, column in zip(*np.nonzero(values), strict=True):
        shade = mesh.to_rgba(values[row, column])
        colour = "white" if np.dot(shade[:3], [0.3, 0.59, 0.11]) < 0.5 else "black"
        ax.text(
            columns[column], rows[row], _number(values[row, column], percent), color=colour, **font
        )
    above = font | {"va": "bottom", "color": "0.3", "transform": ax.get_xaxis_transform()}
    beside = font | {"ha": "left", "color": "0.3", "transform": ax.get_yaxis_transform()}
    for centre, total in zip(columns, values.sum(axis=0), strict=True):
        ax.text(centre, 1.01, _number(total, percent) if total else "", **above)
    for centre, total in zip(rows, values.sum(axis=1), strict=True):
        ax.text(1.01, centre, _number(total, percent) if total else "", **beside)
    total = "100%" if percent else _number(values.sum(), percent)
    ax.text(
        1.01, 1.01, total, **beside | {"va": "bottom", "transform": ax.transAxes, "weight": "bold"}
    )


def _draw_contours(ax: Any, contours: xr.Dataset, down: str, across: str) -> None:
    if not {down, across} <= set(contours) or "point" not in contours.dims:
        raise InputError(
            f"contours= must be what contour() gives for {down} and {across}; it has "
            f"{join_names(contours.data_vars)}."
        )
    contours = only(contours[[down, across]], "return_period", "point")
    if "return_period" not in contours.dims:
        contours = contours.expand_dims("return_period")
    for number, period in enumerate(contours["return_period"].values):
        x, y = (contours[key].isel(return_period=number).values for key in (across, down))
        ax.plot(
            np.r_[x, x[:1]],
            np.r_[y, y[:1]],
            f"C{number + 1}",
            linewidth=1.2,
            label=f"{period:g}-year",
        )
    ax.legend(loc="upper left", fontsize="small")


def contingency(
    table: xr.Dataset, percent: bool, contours: xr.Dataset | None, ax: Any, style: dict
) -> Any:
    """A table's first variable up and its second across. A third is summed over."""
    from matplotlib.colors import LogNorm

    names = bin_dims(table)[:2]
    if len(names) < 2:
        raise InputError("The table has one variable. Make one of two, such as 'hs' and 'tz'.")
    margin = Margin.of(table, names)
    counts = margin.weights if percent else margin.sum(margin.table["occurrences"])
    values = np.nan_to_num(only(counts, *names).transpose(*names).values.astype(float))
    if percent:
        warn_if_cut(table)
    rows, y = _used(values.sum(axis=1), _finite(bin_edges(margin.table, names[0])))
    columns, x = _used(values.sum(axis=0), _finite(bin_edges(margin.table, names[1])))
    percent = percent or bool((values % 1).any())  # a published table may be in percent
    values = values[rows, columns] * (100 / values.sum() if percent else 1)
    defaults = {"cmap": _canvas.colours("ice_r")}
    if not {"vmin", "vmax"} & set(style):
        defaults["norm"] = LogNorm(values[values > 0].min() / 1.5, values.max() * 5)
    ax = _canvas.axes(ax)
    mesh = ax.pcolormesh(x, y, np.ma.masked_equal(values, 0), **defaults | style)
    if contours is not None:
        _draw_contours(ax, contours, *names)
    ylabel, xlabel = (
        label(xr.Variable((), 0, margin.attrs(n)), margin.attrs(n).get("long_name", n))
        for n in names
    )
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if (_bins_shown(ax, x, y) <= [_MAX_COLUMNS, _MAX_ROWS]).all():
        _write(ax, mesh, values, x, y, percent)
    else:
        _canvas.colour_bar(mesh, "time [%]" if percent else "sea states", True)
    return mesh


def rose(table: xr.Dataset, name: str, ax: Any, style: dict) -> list[Any]:
    """Petals that point to where waves come from, with lengths that give the fraction of time."""
    from matplotlib import colormaps

    direction = next((d for d in ("sector", "dm", "dp") if d in table["occurrences"].dims), None)
    if direction is None:
        raise InputError("The table has no directions. Make one with by='sector'.")
    margin = Margin.of(table, [name] if direction == "sector" else [name, direction])
    hours = np.nan_to_num(only(margin.weights, name, direction).transpose(name, direction).values)
    rows, edges = _used(hours.sum(axis=1), bin_edges(margin.table, name))
    percentages = 100 * hours[rows] / hours.sum()
    # Classes are whole bins. The last is open, and holds the highest 1% or so.
    common = int(np.searchsorted(percentages.sum(axis=1).cumsum(), 99)) + 1
    starts = np.arange(0, min(common + 1, len(percentages)), -(-common // (_MAX_CLASSES - 1)))
    classes = np.add.reduceat(percentages, starts)
    lows = edges[starts]
    if direction == "sector":
        sides = np.asarray(stored_bounds(margin.table, direction))
    else:
        sides = np.lib.stride_tricks.sliding_window_view(bin_edges(margin.table, direction), 2)
    angles = np.radians(sides.mean(axis=1))
    widths = 0.9 * np.radians(np.ptp(sides, axis=1))
    ax = _canvas.compass(ax)
    bars = []
    style = dict(style)
    colour_map = colormaps.get_cmap(style.pop("cmap", _canvas.colours("matter")))
    shades = colour_map(np.linspace(0.1, 1, len(lows)))
    bottoms = classes.cumsum(axis=0) - classes
    for number, low in enumerate(lows):
        last = number == len(lows) - 1
        text = f"{low:g} or more" if last else f"{low:g} to {lows[number + 1]:g}"
        properties = {"color": shades[number], "label": text} | style
        bars.append(ax.bar(angles, classes[number], widths, bottoms[number], **properties))
    _canvas.rings(ax, "%", np.degrees(angles[classes.sum(axis=0).argmax()]))
    ax.set_axisbelow(True)
    title = label(xr.Variable((), 0, margin.attrs(name)), plain(name))
    ax.legend(
        title=title, loc="center left", bbox_to_anchor=(1.1, 0.5), reverse=True, frameon=False
    )
    return bars
