"""What all plots share: axes, labels, colours, and data of the right shape."""

import re
import textwrap
from collections.abc import Hashable
from importlib.util import find_spec
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from xwaves.conventions._time import elapsed_seconds
from xwaves.core._errors import InputError, listing, missing_extra

Data = TypeVar("Data", xr.Dataset, xr.DataArray)

_UNITS = {"m2 s": "m²/Hz", "m2 s degree-1": "m²/Hz/°", "degree": "°", "percent": "%", "1": ""}


def require(purpose: str = "Plots") -> None:
    """Name the extra, if it is missing."""
    if not all(map(find_spec, ("matplotlib", "cmocean", "jinja2"))):
        raise missing_extra("plot", purpose)


def axes(ax: Any) -> Any:
    """The given axes, or the current ones."""
    if ax is None:
        import matplotlib.pyplot as plt

        busy = plt.get_fignums() and plt.gcf().axes and plt.gca().name == "polar"
        ax = plt.figure().gca() if busy else plt.gca()
    return ax


def compass(ax: Any) -> Any:
    """Polar axes with north up, clockwise. By default they are in an empty figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = (plt.figure() if plt.gcf().axes else plt.gcf()).add_subplot(projection="polar")
    if ax.name != "polar":
        raise InputError("ax= must be polar. Make it with plt.subplot(projection='polar').")
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    return ax


def rings(ax: Any, units: str, busiest: float) -> None:
    """Label a few rings of a compass, on the side away from its `busiest` direction."""
    from matplotlib.ticker import MaxNLocator

    top = ax.get_rmax()
    ticks = [r for r in MaxNLocator(4).tick_values(0, top) if 0 < r < 0.97 * top]
    angle = 200 if np.cos(np.radians(busiest)) > 0 else 20
    ax.set_rgrids(ticks, [f"{r:g}{units}" for r in ticks], angle=angle, fontsize="small")
    ax.set(rmax=top, xlabel="direction that waves come from")
    ax.grid(alpha=0.4)


def inches(ax: Any) -> np.ndarray:
    """The width and the height of some axes, before any layout."""
    return ax.get_position().size * ax.figure.bbox.size / ax.figure.dpi


def colours(name: str) -> Any:
    """One of cmocean's perceptually even colour maps."""
    import cmocean

    return cmocean.cm.cmap_d[name]


def plain(text: object) -> str:
    """Text that matplotlib will not take for a formula."""
    return str(text).replace("$", r"\$")


def label(array: xr.DataArray | xr.Variable, name: Hashable = None) -> str:
    """The long name and the units, on lines that fit an axis."""
    units = str(array.attrs.get("units", ""))
    units = _UNITS.get(units, re.sub(r" (\w+)-1$", r"/\1", units))
    text = str(name or array.attrs.get("long_name") or getattr(array, "name", ""))
    return plain(textwrap.fill(f"{text} [{units}]" if units else text, 44))


def only(data: Data, *dims: Hashable) -> Data:
    """The computed data of one plot, which has no dimensions but these and those of bounds."""
    arrays = data.values() if isinstance(data, xr.Dataset) else [data]
    spare = {d: n for a in arrays for d, n in a.sizes.items() if d not in (*dims, "bounds")}
    if several := {dim: size for dim, size in spare.items() if size != 1}:
        raise InputError(
            f"One plot cannot show {listing(f'{n} of {dim!r}' for dim, n in several.items())}. "
            f"Select one first, as in .isel({listing(f'{dim}=0' for dim in several)})."
        )
    return data.squeeze(list(spare)).compute()


def times(time: xr.DataArray) -> tuple[np.ndarray, str]:
    """Values for an axis of time, and its label. Matplotlib knows no other calendars."""
    if time.dtype.kind == "M":
        return time.values, "time (UTC)"
    if time.dtype.kind in "Om":
        days = elapsed_seconds(time.values) / 86400
        unit, factor = ("days", 1) if days[-1] > 1 else ("s", 86400)
        return days * factor, f"time from {time.values[0]} [{unit}]"
    return time.values, label(time.assign_attrs({"units": "s"} | time.attrs), "time")


def along_time(ax: Any, values: np.ndarray, text: str) -> None:
    """Label an axis of time, with short dates."""
    from matplotlib.dates import ConciseDateFormatter

    ax.set_xlabel(text)
    if values.dtype.kind == "M":
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))


def band(ax: Any, line: Any, x: Any, lower: Any, upper: Any, text: str | None) -> None:
    """Shade between two limits, in the colour of their line."""
    ax.fill_between(x, lower, upper, color=line.get_color(), alpha=0.2, linewidth=0, label=text)


def styled(defaults: dict[str, Any], style: dict[str, Any]) -> dict[str, Any]:
    """Our properties of a line or a mesh, overruled by the user's under any of their names."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    merged = defaults | normalize_kwargs(style, Line2D)
    return {k: v for k, v in merged.items() if k in style or k != "vmin" or "norm" not in style}


def colour_bar(artist: Any, text: str, wanted: bool, **options: Any) -> None:
    """Add a labelled colour bar beside an artist's axes."""
    if wanted:
        artist.axes.figure.colorbar(artist, ax=artist.axes, label=text, **options)
