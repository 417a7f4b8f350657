"""Frequency bands, and the weights that turn band sums into moments."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._bounds import midpoint_edges, stored_bounds
from xwaves.conventions._quantities import plain_number
from xwaves.conventions._stored import BAND_SET
from xwaves.conventions._units import frequency_factor
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, checked_axis, is_number, warn
from xwaves.core._types import Array

_USUAL_TAIL = 5.0
_TAIL_STRIPS = 128
# A step of the axis that is this many times those beside it has lost at least two bands.
_HOLE = 2.5
# Waves above this frequency in Hz are in deep water even in a flume.
_ALWAYS_DEEP = 4.0


@dataclass(frozen=True)
class Bands:
    """Centres and edges of a frequency grid, in Hz."""

    freq: Array
    edges: Array

    @classmethod
    def of(cls, spectrum: xr.Dataset) -> "Bands":
        """The bands of a spectrum that follows the conventions."""
        freq = spectrum["freq"].values
        bounds = stored_bounds(spectrum, "freq")
        edges = midpoint_edges(freq) if bounds is None else np.append(bounds[:, 0], bounds[-1, 1])
        return cls(freq, edges)

    def same_as(self, other: "Bands") -> bool:
        """Whether two grids agree to within single precision."""
        return self.freq.size == other.freq.size and all(
            np.allclose(ours, theirs, rtol=1e-5, atol=1e-9)
            for ours, theirs in ((self.freq, other.freq), (self.edges, other.edges))
        )


def doubt_holes(spectrum: xr.Dataset) -> None:
    """Warn if bands were dropped from within a regular axis, so that midpoints span the hole."""
    if "freq_bounds" in spectrum.variables or BAND_SET in spectrum.variables:
        return
    freq = spectrum.variables["freq"].values
    steps = np.diff(freq)
    for hole in 1 + np.flatnonzero(steps[1:-1] > _HOLE * np.maximum(steps[:-2], steps[2:])):
        sides = (steps[max(hole - 3, 0) : hole], steps[hole + 1 : hole + 4])
        if steps.size > 4 and all(side.max() < 1.3 * side.min() for side in sides):
            warn(
                f"The spectrum has no bands between {freq[hole]:.4g} and {freq[hole + 1]:.4g} Hz, "
                "so the two beside that gap are widened to fill it. To leave a range out, set it "
                "to zero, as with where(..., 0). If the bands are that wide, give them bounds."
            )
            return


def frequency_axis(freq: ArrayLike) -> xr.Dataset:
    """The coordinate ``freq`` from values in Hz, or from a DataArray in its own units."""
    stated = isinstance(freq, xr.DataArray) and "units" in freq.attrs
    factor = frequency_factor(freq)[0] if stated else 1.0  # type: ignore[arg-type]
    values = checked_axis("freq", freq, "a list of frequencies in Hz, from 0 up", 0) * factor
    return xr.Dataset(coords={"freq": ("freq", values, VARIABLES["freq"].attrs)})


@dataclass(frozen=True)
class Limits:
    """The range that every integral covers, and the tail that is added above the last band."""

    fmin: float | None = None
    fmax: float | None = None
    tail: bool | float = False

    def __post_init__(self) -> None:
        for name in ("fmin", "fmax"):
            object.__setattr__(self, name, plain_number(getattr(self, name), "Hz", name))
        given = [f for f in (self.fmin, self.fmax) if f is not None]
        if not all(is_number(f) and f >= 0 for f in given) or self.low >= self.high:
            raise InputError(
                f"fmin={self.fmin!r} and fmax={self.fmax!r} are not a band. Give frequencies in "
                "Hz with 0 <= fmin < fmax."
            )
        known = is_number(self.tail) or isinstance(self.tail, np.bool_)
        if self.tail and not (known and 1 < self.decay < np.inf):
            raise InputError(
                f"tail={self.tail!r} is not a decay. Pass True for f**-5, or a power such as -4."
            )

    @property
    def low(self) -> float:
        """Lower limit."""
        return -np.inf if self.fmin is None else self.fmin

    @property
    def high(self) -> float:
        """Upper limit."""
        return np.inf if self.fmax is None else self.fmax

    @property
    def decay(self) -> float:
        """The p of a tail that falls as ``f**-p``."""
        return _USUAL_TAIL if isinstance(self.tail, bool | np.bool_) else abs(self.tail)

    @property
    def attrs(self) -> dict[str, float]:
        """The settings that differ from the default, to be recorded on results."""
        given = {"fmin": self.fmin, "fmax": self.fmax, "tail": -self.decay if self.tail else None}
        return {key: float(value) for key, value in given.items() if value is not None}


def _tail_weight(bands: Bands, limits: Limits, order: float) -> float:
    """Moment of the tail, per unit of density in the last band."""
    start = max(bands.edges[-1], limits.low)
    stop = limits.high
    if stop <= start:
        return 0.0
    power = order + 1 - limits.decay
    if power >= 0 and stop == np.inf:
        raise InputError(
            f"Moment {order:g} of an f**-{limits.decay:g} tail is infinite. Give fmax= to end "
            "the tail."
        )
    integral = np.log(stop / start) if power == 0 else (stop**power - start**power) / power
    return float(bands.freq[-1] ** limits.decay * integral)


def tail_strips(bands: Bands, limits: Limits) -> Bands:
    """Narrow bands that cover the tail, for what is no moment.

    The last reaches to the upper limit, which may be infinite. There are none without a tail.
    """
    start = max(bands.edges[-1], limits.low)
    if not limits.tail or limits.high <= start:
        return Bands(np.empty(0), np.array([start]))
    edges = np.geomspace(start, min(limits.high, max(8 * start, _ALWAYS_DEEP)), _TAIL_STRIPS + 1)
    centres = np.sqrt(edges[1:] * edges[:-1])
    return Bands(centres, np.append(edges[:-1], limits.high))


def strip_weights(bands: Bands, limits: Limits, order: float) -> Array:
    """The moment of the tail in each of its strips, per unit of density in the last band."""
    edges = tail_strips(bands, limits).edges
    if edges.size == 1:
        return np.empty(0)
    _tail_weight(bands, limits, order)  # refuses one that is infinite
    power = order + 1 - limits.decay
    integrals = np.diff(np.log(edges)) if power == 0 else np.diff(edges**power) / power
    return bands.freq[-1] ** limits.decay * integrals


def check_covered(bands: Bands, limits: Limits) -> None:
    """Refuse limits that leave nothing to sum."""
    if not moment_weights(bands, limits, (0.0,)).any():
        raise InputError(
            f"No band lies between fmin={limits.fmin} and fmax={limits.fmax}: the spectrum "
            f"covers {bands.edges[0]:.4g} to {bands.edges[-1]:.4g} Hz. Widen the limits."
        )


def moment_weights(bands: Bands, limits: Limits, orders: tuple[float, ...]) -> Array:
    """Weights (order, freq) such that a moment is their dot product with the density.

    A band that a limit cuts counts by the part inside, so moments of adjoining ranges add up.
    A band at 0 Hz has no period and is left out of moments of negative order.
    """
    widths = np.diff(np.clip(bands.edges, limits.low, limits.high))
    with np.errstate(divide="ignore"):
        powers = bands.freq ** np.array(orders, dtype=float)[:, None]
    weights = np.where(np.isfinite(powers), powers, 0) * widths
    if limits.tail:
        weights[:, -1] += [_tail_weight(bands, limits, order) for order in orders]
    return weights
