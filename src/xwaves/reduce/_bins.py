"""Bins of one variable: their edges, and which bin a value falls in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._bounds import as_bounds
from xwaves.conventions._variables import BOUNDS_DIM, SEA_STATE, VARIABLES
from xwaves.core._errors import InputError, is_number
from xwaves.core._types import Array

BinSpec = float | Sequence[float] | NDArray[np.floating] | NDArray[np.integer]

MAX_BINS = 10_000_000

#: The share by which single precision and packing can move a value that is meant to be on an edge.
EDGE_TOLERANCE = 1.5e-7

#: Attribute that marks a coordinate as the bins of a table.
CLOSED = "closed_side"
#: Attribute that holds the edges that a table was made with, if they are no more than so many. It
#: outlasts the arithmetic and masking that spoil a bounds variable.
EDGES = "bin_edges"
_MAX_EDGES_STORED = 2000


def centres(edges: Array) -> Array:
    """Midpoints of bins. An open end bin is taken to be as wide as its neighbour."""
    closed = edges.copy()
    if np.isinf(closed[-1]):
        closed[-1] = 2 * closed[-2] - closed[-3]
    if np.isinf(closed[0]):
        closed[0] = 2 * closed[1] - closed[2]
    return np.round((closed[:-1] + closed[1:]) / 2, 12)


def original_edges(axis: xr.DataArray) -> Array:
    """All the edges of a table's bins before any selection; none if they are not known."""
    return np.array(str(axis.attrs.get(EDGES, "")).split(), float)


def _stepped(name: str, step: float | None) -> Array:
    row = VARIABLES[name] if name in SEA_STATE else None
    if row is None or row.limit is None or row.step is None:
        raise InputError(
            f"{name!r} has no documented range for a step to cover. Give its edges, as in "
            f"bins={{{name!r}: [0, 5, 10]}}."
        )
    step = row.step if step is None else step
    if not row.limit / MAX_BINS <= step < np.inf:
        raise InputError(
            f"The bin step of {name!r} is {step!r}; it must be positive and make at most "
            f"{MAX_BINS:,} bins."
        )
    # A step given in single precision means its shortest decimal.
    step = float(str(step))
    edges = np.round(np.arange(np.ceil(row.limit / step - 1e-9) + 1) * step, 12)
    return edges.clip(max=360) if row.bearing else edges


@dataclass(frozen=True)
class Bins:
    """Bins that are closed below. Those of a compass direction may run across north."""

    name: str
    edges: Array
    bearing: bool = False

    @classmethod
    def of(cls, name: str, spec: BinSpec | None) -> "Bins":
        """Bins from a step, from edges, or with the variable's default step."""
        bearing = name in SEA_STATE and VARIABLES[name].bearing
        if spec is None or is_number(spec):
            return cls(name, _stepped(name, spec), bearing)  # type: ignore[arg-type]
        try:
            given = np.asarray(spec)
            edges = (given.astype(str) if given.dtype == np.float32 else given).astype(float)
        except (TypeError, ValueError):
            edges = np.empty(0)
        if edges.ndim != 1 or np.isfinite(edges).sum() < 2 or not (edges[1:] > edges[:-1]).all():
            raise InputError(
                f"The bins of {name!r} must be a step, or ascending edges of which at least two "
                "are finite."
            )
        if bearing and edges[-1] - edges[0] > 360 + 1e-9:
            raise InputError(f"The edges of {name!r} span more than 360 degrees. Remove some.")
        return cls(name, edges, bearing)

    def __len__(self) -> int:
        return self.edges.size - 1

    def coords(self, attrs: dict[str, Any]) -> dict[str, xr.Variable]:
        """The coordinate of bin centres, and its CF bounds."""
        attrs = {**attrs, "bounds": f"{self.name}_bounds", CLOSED: "lower"}
        if self.edges.size <= _MAX_EDGES_STORED:
            attrs[EDGES] = " ".join(map(repr, self.edges.tolist()))
        return {
            self.name: xr.Variable(self.name, centres(self.edges), attrs),
            attrs["bounds"]: xr.Variable((self.name, BOUNDS_DIM), as_bounds(self.edges)),
        }

    @property
    def rule(self) -> Array:
        """How the kernels bin: count, 1/step (0 if uneven), nudge, and whether values wrap.

        Values are nudged up by a share of their size, so that one meant to be on an edge falls
        above it: single precision and packing can store 0.7 as 0.69999999. Edges that binary
        holds exactly, such as 0.5, need allowance only for the rounding of double precision.
        """
        edges = self.edges
        with np.errstate(over="ignore", invalid="ignore"):
            exact = (edges.astype(np.float32) == edges).all()
            step = (edges[-1] - edges[0]) / len(self)
            even = np.allclose(edges, edges[0] + step * np.arange(edges.size), 1e-14, 0)
        wraps = self.bearing and (edges[0] < 0 or edges[-1] > 360)
        return np.array(
            [len(self), 1 / step if even else 0, 1e-13 if exact else EDGE_TOLERANCE, wraps]
        )

    def numbers(self, values: np.ndarray) -> NDArray[np.int32]:
        """The bin of each of some contiguous values; -1 if it has none."""
        from xwaves.reduce._bin_kernels import locate

        index = np.zeros(values.shape, np.int32)
        locate(values.ravel(), self.edges, self.rule, 1, index.ravel())
        index[index >= len(self)] = -1
        return index
