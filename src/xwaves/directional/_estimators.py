"""Directional spectra of plain arrays, from moments or from the cross-spectra of an array."""

from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from xwaves.core._errors import InputError, check_choice
from xwaves.core._types import Array, Rows
from xwaves.directional._instruments import Instrument
from xwaves.directional._outcome import Outcome

DirectionalMethod = Literal["mlm", "imlm", "eigenvector", "mep", "bdm", "mem", "fourier"]

# Harmonics of the logarithm that the Bayesian method solves for.
_BAYESIAN_HARMONICS = 12


def _fourier_terms(degrees: Array, order: int) -> Array:
    """cos, sin, cos 2, sin 2, ... (term, direction)."""
    angles = np.arange(1, order + 1)[:, None] * np.radians(degrees)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(2 * order, -1)


def _turning_grid(degrees: Array, order: int) -> tuple[Array, np.ndarray]:
    """Fourier terms; and parts of a step (0, 1/2, 1/4, 3/4, ...), each with its phases by order."""
    parts = np.concatenate([[0], *(np.arange(1, 2**n, 2) / 2**n for n in range(1, 9))])
    turns = np.exp(2j * np.pi / degrees.size * parts[:, None] * np.arange(order + 1))
    turns[:, 0] = parts
    return _fourier_terms(degrees, order), turns


def _floats(values: np.ndarray) -> np.dtype:
    return np.dtype(np.float32 if values.dtype == np.float32 else float)


@dataclass(frozen=True)
class Estimator:
    """A method, and the `count` even directions from `first` that it gives."""

    method: str
    count: int = 72
    first: float = 0.0
    weighted: bool = True

    def __post_init__(self) -> None:
        check_choice("method", self.method, get_args(DirectionalMethod))
        if not self.weighted and self.method != "fourier":
            raise InputError("weighted= is for method='fourier'. Leave it out.")

    def directions(self) -> Array:
        """The directions in degrees."""
        return self.first + np.arange(self.count) * 360 / self.count

    @cached_property
    def _waves(self) -> Array:
        return np.vstack(
            [np.ones(self.count), _fourier_terms(self.directions(), _BAYESIAN_HARMONICS)]
        )

    def _solve(self, density: np.ndarray, matrices: np.ndarray, geometry: tuple) -> Rows:
        from xwaves.directional import _solver_kernels

        out = np.empty((density.size, self.count))
        solve = getattr(_solver_kernels, self.method)
        flags = solve((density.ravel().astype(float), matrices, geometry, self._waves, out))
        return {"efth": out, "status": flags}

    def from_moments(self, density: np.ndarray, moments: np.ndarray) -> Rows:
        """``efth`` and ``status`` by band, from complex moments (..., order)."""
        from xwaves.directional import _moment_kernels as kernels

        order = moments.shape[-1]
        moments = moments.reshape(-1, order)
        if self.method in ("mem", "fourier"):
            # The terms of cos(angle / 2) ** (2 * order), which is nowhere negative.
            smooth = [
                comb(2 * order, order + n) / comb(2 * order, order) for n in range(1, order + 1)
            ]
            weights = [] if self.method == "mem" else smooth if self.weighted else [1.0] * order
            grid = _turning_grid(self.directions(), max(order, 2))
            out = np.empty((density.size, self.count), _floats(density))
            flags = kernels.distribute(
                density.ravel().astype(float), moments, np.array(weights), grid, out
            )
            if self.method == "fourier" and self.weighted:
                np.maximum(out, 0, out=out, where=density.reshape(-1, 1) > 0)  # only rounding
            return {"efth": out, "status": flags}
        moments = moments.copy()
        mended = kernels.realisable(moments)
        # Moments are the cross-spectra of channels that answer as exp(i n angle).
        row = np.hstack(
            [
                moments[:, ::-1].conj(),
                np.where(mended == Outcome.NO_DIRECTIONS, np.nan, 1)[:, None],
                moments,
            ]
        )
        n = np.arange(order + 1)
        matrices = np.ascontiguousarray(row[:, order + n - n[:, None]])
        patterns = np.exp(1j * n[:, None] * np.radians(self.directions()))
        result = self._solve(
            density, matrices, (patterns, np.empty((0, 0)), *np.zeros((2, density.size)))
        )
        flags = np.maximum(result["status"], mended * (np.abs(density.ravel()) > 0))
        return {"efth": result["efth"], "status": flags}

    def from_matrices(
        self,
        density: np.ndarray,
        matrices: np.ndarray,
        instrument: Instrument,
        k: Array,
        dof: Array,
    ) -> Rows:
        """The same, from normalised cross-spectra. `k` and `dof` broadcast against `density`."""
        if self.method in ("mem", "fourier"):
            moments, flags = implied_moments(matrices, instrument, k, dof, density != 0)
            result = self.from_moments(density, moments)
            flags = np.maximum(result["status"], flags * (np.abs(density.ravel()) > 0))
            return {"efth": result["efth"], "status": flags}
        radians = np.radians(self.directions())
        size = len(instrument.names)
        distances = -instrument.positions.T @ np.stack([np.sin(radians), np.cos(radians)])
        each = (np.broadcast_to(values, density.shape).astype(float).ravel() for values in (k, dof))
        geometry = (instrument.patterns(self.directions()) + 0j, distances, *each)
        return self._solve(
            density, np.ascontiguousarray(matrices).reshape(-1, size, size), geometry
        )


def implied_moments(
    matrices: np.ndarray, instrument: Instrument, k: Array, dof: Array, wanted: ArrayLike = True
) -> tuple[np.ndarray, np.ndarray]:
    """The complex moments of the distribution of greatest entropy, and its flags.

    An array does not measure them directly, and a truncated series (Ochi 1998, eq. 7.10) would
    mistake a narrow sea's higher harmonics for them. A cloverleaf buoy does, but by sampling error
    its eight are often those of no distribution.
    """
    estimator = Estimator("mep")
    shape = matrices.shape[:-2]
    density = np.broadcast_to(wanted, shape) * 360 / estimator.count
    result = estimator.from_matrices(density, matrices, instrument, k, dof)
    orders = np.arange(1, max(2, instrument.harmonics) + 1)
    moments = result["efth"] @ np.exp(1j * np.radians(estimator.directions())[:, None] * orders)
    moments[result["status"] == Outcome.NO_DIRECTIONS] = complex(np.nan, np.nan)
    return moments.reshape(*shape, orders.size), result["status"]


def point_moments(matrices: np.ndarray, instrument: Instrument) -> np.ndarray:
    """Two complex moments (..., order) from the normalised cross-spectra of channels in one place.

    Each cross-spectrum is a sum of moments, and this solves them all by least squares. It gives
    eq. 7.50 of Ochi (1998) for three channels.
    """
    degrees = np.arange(0.0, 360, 10)
    size = len(instrument.names)
    patterns = instrument.patterns(degrees)
    products = (patterns[:, None] * patterns).reshape(size**2, -1)
    terms = 2 * products @ _fourier_terms(degrees, instrument.harmonics).T / degrees.size
    values = matrices.real.reshape(*matrices.shape[:-2], size**2) - products.mean(axis=1)
    solved = values @ np.linalg.pinv(terms).T
    return solved[..., :4:2] + 1j * solved[..., 1:4:2]
