"""Further parameters of spectra: their shape, steepness, drift and power."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._directions import bearing, direction_widths
from xwaves.conventions._variables import DERIVED, OF_DEPTH
from xwaves.core._physics import GRAVITY, WATER_DENSITY, deep_wavenumber, shoaling
from xwaves.core._types import Array, Rows
from xwaves.spectra._bands import (
    Bands,
    Limits,
    check_covered,
    moment_weights,
    strip_weights,
    tail_strips,
)
from xwaves.spectra._cells import by_frequency, directions, reduce_spectra

#: Parameters that need the whole distribution over direction, and those that need its moments.
RESOLVED = ("power_max", "power_direction", "directionality")
VECTOR = ("stokes_east", "stokes_north")

# Each quantity in deep water, per unit of the moment that gives it.
_POWER = WATER_DENSITY * GRAVITY**2 / (4 * np.pi)
_SLOPE = float(deep_wavenumber(1.0)) ** 2
_DRIFT = 4 * np.pi * float(deep_wavenumber(1.0))

# Trial lags grow by this share from one to the next.
_LAG_STEP = 0.01
_ROWS_AT_ONCE = 1024


def steepness(hs: xr.DataArray | Array, tz: xr.DataArray | Array) -> xr.DataArray | Array:
    """Height over the deep-water length of the zero-crossing period."""
    return 2 * np.pi / GRAVITY * hs / tz**2  # type: ignore[return-value]


def deep_water_power(hs: xr.DataArray, te: xr.DataArray) -> xr.DataArray:
    """Power in W/m from the height and the energy period."""
    return _POWER / 16 * hs**2 * te.where(hs != 0, 0)


def _root(values: Array) -> Array:
    """The root of what is negative only by rounding."""
    return np.sqrt(values.clip(min=0))


class _Sums:
    """The parameters of a block of spectra, each worked out when it is asked for."""

    def __init__(self, bands: Bands, rows: Rows, limits: Limits, degrees: Array | None) -> None:
        # Bands outside the limits are never read, so a gap there does no harm.
        used = np.flatnonzero(moment_weights(bands, limits, (0.0,))[0])
        self.span = slice(used[0], used[-1] + 1) if used.size else slice(0, 0)
        self.rows = {k: v[:, self.span] if v.ndim > 1 else v for k, v in rows.items()}
        self.bands = bands
        self.limits = limits
        self.degrees = degrees
        self.density = by_frequency(self.rows["efth"], degrees)
        #: The frequencies of the bands that are used, and then those of the tail's strips.
        self.freq = np.append(bands.freq[self.span], tail_strips(bands, limits).freq)
        m0 = self.m(0)
        self.sound = (m0 >= 0) & (m0 < np.inf) & bool(used.size)

    def weights(self, order: float, limits: Limits | None = None) -> Array:
        return moment_weights(self.bands, limits or self.limits, (order,))[0, self.span]

    def m(self, order: float) -> Array:
        return self.density @ self.weights(order)

    def weighted(self, order: float, factors: np.ndarray) -> np.ndarray:
        """The weights (row, band) of a moment, times `factors` (row, `freq`).

        The tail has the factors of its own frequencies, and counts with the last band.
        """
        count = self.density.shape[1]
        weights = factors[:, :count] * self.weights(order, replace(self.limits, tail=False))
        if self.freq.size > count:
            weights[:, -1] += factors[:, count:] @ strip_weights(self.bands, self.limits, order)
        return weights

    @cached_property
    def shoaling(self) -> tuple[Array, Array, NDArray[np.intp]]:
        """Phase and group speeds over those in deep water, for each depth; and each row's depth."""
        depths, which = np.unique(self.rows["depth"], return_inverse=True)
        return *shoaling(self.freq, depths[:, None]), which

    @cached_property
    def power_weights(self) -> Array:
        _, group, which = self.shoaling
        return self.weighted(-1, _POWER * group)[which]

    def mss(self) -> Array:
        tanh, _, which = self.shoaling
        return (self.density * self.weighted(4, _SLOPE / tanh**2)[which]).sum(axis=1)

    @cached_property
    def drift(self) -> tuple[Array, Array] | tuple[Array, None]:
        """Its northward and eastward parts or, without directions, its size."""
        tanh, _, which = self.shoaling
        weights = self.weighted(3, _DRIFT * (1 + tanh**2) / (2 * tanh**3))[which]
        if self.degrees is not None:
            turn = np.exp(1j * np.radians(self.degrees)) * direction_widths(self.degrees)
            parts = [self.rows["efth"] @ turn.real, self.rows["efth"] @ turn.imag]
        elif "a1" in self.rows:
            parts = [
                np.where(self.density == 0, 0, self.density * self.rows[k]) for k in ("a1", "b1")
            ]
        else:
            return (self.density * weights).sum(axis=1), None
        return -(parts[0] * weights).sum(axis=1), -(parts[1] * weights).sum(axis=1)

    @cached_property
    def resolved(self) -> Array:
        """The greatest power through a plane, as north plus i times east (IEC TS 62600-101).

        It is the longest sum of the power vectors in a half circle, and a half circle's contents
        change only where its edge passes a bin.
        """
        assert self.degrees is not None
        flux = np.einsum("rfd,rf->rd", self.rows["efth"], self.power_weights)
        flux = flux * np.exp(1j * np.radians(self.degrees)) * direction_widths(self.degrees)
        edges = np.concatenate([self.degrees, self.degrees + 180]) - 1e-6
        sums = flux @ ((self.degrees[:, None] - edges) % 360 < 180)
        return sums[np.arange(len(sums)), np.abs(sums).argmax(axis=1)]

    def correlation(self, lag: Array, order: int = 0) -> np.ndarray:
        """The analytic signal's autocorrelation at a `lag` in s, or that one's derivative."""
        turn = 2j * np.pi * self.freq
        weights = self.weighted(0, turn**order * np.exp(turn * lag[:, None]))
        return (self.density * weights).sum(axis=1) / self.m(0)

    def _least_correlated_lag(self) -> Array:
        """Roughly that lag, up to three energy periods: in sea and swell it is the swell's."""
        freq = self.freq[self.freq > 0]
        steps = np.arange(np.log(0.25 / freq[-1]), np.log(3 / freq[0]), _LAG_STEP)
        lags = np.exp(steps)
        cosines = self.weighted(0, np.cos(2 * np.pi * lags[:, None] * self.freq))
        # Beyond half the inverse of their width, bands no longer resolve the correlation.
        widths = np.diff(self.bands.edges)[self.span]
        longest = np.minimum(3 * self.m(-1) / self.m(0), 0.5 / widths[self.density.argmax(axis=1)])
        longest = np.maximum(longest, 0.75 * self.m(0) / self.m(1))
        best = np.empty(len(longest))
        for first in range(0, best.size, _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            trials = np.where(lags <= longest[rows, None], self.density[rows] @ cosines.T, np.inf)
            best[rows] = lags[trials.argmin(axis=1)]
        return best

    def min_correlation(self) -> Array:
        """The least autocorrelation of the surface."""
        if not (self.freq > 0).any():
            return np.full(len(self.density), np.nan)
        lag = self._least_correlated_lag()
        for _ in range(2):
            step = self.correlation(lag, 1).real / np.abs(self.correlation(lag, 2).real)
            lag = lag - step.clip(-_LAG_STEP * lag, _LAG_STEP * lag)
        return self.correlation(lag).real.clip(min=-1)

    def get(self, name: str) -> Array:
        m = self.m
        get = self.get
        # The square of a tail falls twice as fast.
        squared = replace(self.limits, tail=2 * self.limits.decay if self.limits.tail else False)
        formulas = {
            "tc": lambda: np.sqrt(m(2) / m(4)),
            "epsilon": lambda: _root(1 - m(2) ** 2 / (m(0) * m(4))),
            "epsilon0": lambda: _root(m(0) * m(-2) / m(-1) ** 2 - 1),
            "nu": lambda: _root(m(0) * m(2) / m(1) ** 2 - 1),
            "qp": lambda: 2 * self.density**2 @ self.weights(1, squared) / m(0) ** 2,
            "kappa": lambda: np.abs(self.correlation(m(0) / m(1))).clip(max=1),
            "kappa_half": lambda: np.abs(self.correlation(m(0) / m(1) / 2)).clip(max=1),
            "min_correlation": self.min_correlation,
            "steepness": lambda: steepness(4 * np.sqrt(m(0)), np.sqrt(m(0) / m(2))),
            "bfi": lambda: (2 * np.pi) ** 1.5 / 4 * get("steepness") * get("qp"),
            "mss": self.mss,
            "stokes_drift": lambda: np.sqrt(sum(v**2 for v in self.drift if v is not None)),
            "stokes_north": lambda: self.drift[0],
            "stokes_east": lambda: self.drift[1],
            "power": lambda: (self.density * self.power_weights).sum(axis=1),
            "power_max": lambda: np.abs(self.resolved),
            "power_direction": lambda: bearing(
                *(part / get("power") for part in (self.resolved.real, self.resolved.imag))
            ),
            "directionality": lambda: get("power_max") / get("power"),
        }
        return np.where(self.sound, formulas[name](), np.nan)


def _evaluate(
    bands: Bands, rows: Rows, names: Sequence[str], limits: Limits, degrees: Array | None
) -> Rows:
    with np.errstate(divide="ignore", invalid="ignore"):
        sums = _Sums(bands, rows, limits, degrees)
        return {name: sums.get(name) for name in names}


def parameters(
    spectrum: xr.Dataset, names: Sequence[str], limits: Limits, depth: xr.DataArray | None
) -> xr.Dataset:
    """The named parameters of a spectrum. A `depth` must be given for those that depend on it."""
    bands = Bands.of(spectrum)
    degrees = directions(spectrum)
    check_covered(bands, limits)
    function = partial(_evaluate, names=names, limits=limits, degrees=degrees)
    moments = degrees is None and {"a1", "b1"} <= set(spectrum) and "stokes" in "".join(names)
    inputs = ["efth", "a1", "b1"] if moments else ["efth"]
    # A trial on no spectra at all refuses now, not on computing, a moment that is infinite.
    empty = {
        key: np.empty((0, *spectrum[key].shape[-1 - (degrees is not None) :])) for key in inputs
    }
    function(bands, empty | {"depth": np.empty(0)})
    others = {} if depth is None else {"depth": depth}
    result = reduce_spectra(function, spectrum, dict.fromkeys(names, np.float64), others, inputs)
    for name in names:
        result.variables[name].attrs = DERIVED[name].attrs | limits.attrs
        if name in OF_DEPTH and depth is not None and not depth.ndim and depth.chunks is None:
            result.variables[name].attrs["water_depth"] = depth.item()
    if "stokes_drift" in names and degrees is None and not moments:
        result.variables["stokes_drift"].attrs["comment"] = "As if all waves ran the same way"
    return result
