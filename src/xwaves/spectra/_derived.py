"""Further parameters of spectra: their shape, steepness, drift and power."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves._blockwise import Rows
from xwaves._physics import GRAVITY, WATER_DENSITY, deep_wavenumber, shoaling
from xwaves.conventions._directions import bearing, direction_widths
from xwaves.conventions._variables import DERIVED, OF_DEPTH
from xwaves.spectra._bands import Bands, Limits, check_covered, moment_weights
from xwaves.spectra._cells import by_frequency, directions, reduce_spectra

Array = NDArray[np.float64]

#: Parameters that need the whole distribution over direction, and those that need its moments.
RESOLVED = ("power_max", "power_direction", "directionality")
VECTOR = ("stokes_east", "stokes_north")

# Each quantity in deep water, per unit of the moment that gives it.
_POWER = WATER_DENSITY * GRAVITY**2 / (4 * np.pi)
_SLOPE = float(deep_wavenumber(1.0)) ** 2
_DRIFT = 4 * np.pi * float(deep_wavenumber(1.0))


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
        self.bands, self.limits, self.degrees = bands, limits, degrees
        self.density = by_frequency(self.rows["efth"], degrees)
        m0 = self.m(0)
        self.sound = (m0 >= 0) & (m0 < np.inf) & bool(used.size)

    def weights(self, order: float, limits: Limits | None = None) -> Array:
        return moment_weights(self.bands, limits or self.limits, (order,))[0, self.span]

    def m(self, order: float) -> Array:
        return self.density @ self.weights(order)

    @cached_property
    def shoaling(self) -> tuple[Array, Array]:
        """Phase and group speeds over those in deep water, once for each different depth."""
        depths, which = np.unique(self.rows["depth"], return_inverse=True)
        phase, group = shoaling(self.bands.freq[self.span], depths[:, None])
        return phase[which], group[which]

    @cached_property
    def power_weights(self) -> Array:
        return _POWER * self.shoaling[1] * self.weights(-1)

    @cached_property
    def drift(self) -> tuple[Array, Array] | tuple[Array, None]:
        """Its northward and eastward parts or, without directions, its size."""
        tanh = self.shoaling[0]
        weights = _DRIFT * (1 + tanh**2) / (2 * tanh**3) * self.weights(3)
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
        turn = 2j * np.pi * self.bands.freq[self.span]
        return (
            (self.density * np.exp(turn * lag[:, None]))
            @ (turn**order * self.weights(0))
            / self.m(0)
        )

    def min_correlation(self) -> Array:
        """The lowest correlation from a quarter to three quarters of the mean period."""
        period = self.m(0) / self.m(1)
        trials = np.linspace(0.25, 0.75, 6)
        lag = (
            period * trials[np.argmin([self.correlation(period * t).real for t in trials], axis=0)]
        )
        for _ in range(2):
            step = self.correlation(lag, 1).real / np.abs(self.correlation(lag, 2).real)
            lag = lag - step.clip(-period / 20, period / 20)
        return self.correlation(lag).real.clip(min=-1)

    def get(self, name: str) -> Array:
        m, get = self.m, self.get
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
            "mss": lambda: _SLOPE * (self.density / self.shoaling[0] ** 2) @ self.weights(4),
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
    bands, degrees = Bands.of(spectrum), directions(spectrum)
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
