"""The storms of the height and a second variable, projected on directions in their plane.

The first pass finds axes on which the two are uncorrelated and of a like spread. The second
projects each chunk on one direction after another, so no array holds all the projections.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from xwaves.core._outputs import Output, Outputs
from xwaves.core._types import Array, Rows
from xwaves.extremes.storms._fields import PEAK
from xwaves.extremes.storms._search import STORM, StormSearch, span_in_years, storm_search
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._reduce import reduce
from xwaves.reduce._seasonal import reduce_seasonal
from xwaves.reduce._series import Series

DIRECTION = "projection direction"
#: From the height's axis towards the second variable. None lies along an axis, where the ties of
#: rounded values would spoil the tail.
ANGLES = np.radians(np.arange(7.5, 360, 15))
#: The dimension of the five numbers that define a cell's `Axes`.
TERM = "axis term"
# Storm seas reach many deviations above the mean height. A longer unit keeps the contour round, so
# that the directions are spread evenly over it.
_HEIGHT_UNIT = 2.0
_KEPT_PER_YEAR = 12
_KEPT_BESIDES = 24


@dataclass(frozen=True)
class Axes:
    """Coordinates ``u`` along the height, and ``v`` across the regression on the height."""

    mean_hs: Array
    mean_value: Array
    hs_unit: Array
    slope: Array
    value_unit: Array

    def standardised(self, hs: Array, values: Array) -> tuple[Array, Array]:
        """The coordinates of some sea states."""
        above = hs - self.mean_hs
        across = values - self.mean_value - self.slope * above
        return above / self.hs_unit, across / self.value_unit

    def physical(self, u: Array, v: Array) -> tuple[Array, Array]:
        """The heights and the second variable at some coordinates."""
        above = u * self.hs_unit
        return self.mean_hs + above, self.mean_value + self.slope * above + v * self.value_unit


@dataclass(frozen=True)
class _Moments:
    """Finds the `Axes` of each cell. Its summary is the sums (6, cell) of 1, x, y, xx, xy, yy."""

    bytes_per_cell: int = 48

    @property
    def outputs(self) -> Outputs:
        return {"axes": Output(sizes={TERM: 5})}

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> Array:
        sums = np.zeros((6, n_cells))
        for chunk in chunks:
            known = np.isfinite(chunk.values[0]) & np.isfinite(chunk.values[1])
            x, y = (values[known].astype(float) for values in chunk.values)
            cells = chunk.cells[known]
            for total, term in zip(sums, (None, x, y, x * x, x * y, y * y), strict=True):
                total += np.bincount(cells, term, n_cells)
        return sums

    def merge(self, summaries: Sequence[Array]) -> Array:
        return np.asarray(np.sum(summaries, axis=0))

    @np.errstate(divide="ignore", invalid="ignore")
    def finish(self, summary: Array) -> Rows:
        x, y, xx, xy, yy = summary[1:] / summary[0]
        variance = xx - x * x
        slope = (xy - x * y) / variance
        # If the height decides the second variable, the contour is a line of almost no width.
        residual = np.maximum(yy - y * y - slope**2 * variance, 1e-8 * yy)
        terms = np.column_stack([x, y, _HEIGHT_UNIT * np.sqrt(variance), slope, np.sqrt(residual)])
        # The order of the sums must not decide which of two equal peaks is the higher.
        return {"axes": terms.astype(np.float32)}


@dataclass(frozen=True)
class _Projecting:
    """A search for storms in every direction. Its summary has the search's own for each."""

    search: StormSearch
    #: The range outside which the second variable is invalid.
    limits: tuple[float, float]
    axes: Array | None = None

    @property
    def outputs(self) -> Outputs:
        each = Output(dtype=np.float32, sizes={DIRECTION: ANGLES.size, STORM: self.search.size})
        return {"peak": each, "weight": each, "years": Output()}

    @property
    def bytes_per_cell(self) -> int:
        return ANGLES.size * self.search.bytes_per_cell

    def with_parameters(self, parameters: Array) -> Self:
        return replace(self, axes=parameters)

    @np.errstate(divide="ignore", invalid="ignore")
    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> list[Any]:
        assert self.axes is not None
        axes = Axes(*self.axes.T)
        summaries = []
        for chunk in map(Chunk.by_time, chunks):
            hs, values = chunk.values
            u, v = axes.standardised(hs, values)
            invalid = (values < self.limits[0]) | (values >= self.limits[1])
            in_directions = []
            for angle in ANGLES:
                # Only what lies beyond the mean can be a peak.
                projected = np.maximum(math.cos(angle) * u + math.sin(angle) * v, 0)
                projected[invalid] = np.inf
                alone = replace(chunk, values=[projected.astype(np.float32)])
                in_directions.append(self.search.summarise([alone], n_cells))
            summaries.append(in_directions)
        return self.merge(summaries)

    def merge(self, summaries: Sequence[list[Any]]) -> list[Any]:
        return [self.search.merge(parts) for parts in zip(*summaries, strict=True)]

    def finish(self, summary: list[Any], coverage: Coverage | None) -> Rows:
        found = [self.search.finish(each, coverage) for each in summary]
        storms = {key: np.hstack([each[key] for each in found]) for key in ("peak", "weight")}
        return storms | {"years": found[0]["years"]}


def projected_storms(
    pairs: Series, separation: float, limits: tuple[float, float]
) -> dict[str, xr.Variable]:
    """The ``axes`` of each cell, and the results of `largest_storms` in every direction."""
    axes = reduce(pairs, _Moments())["axes"]
    size = math.ceil(_KEPT_PER_YEAR * span_in_years(pairs)) + _KEPT_BESIDES
    heights = replace(pairs, names=pairs.names[:1])
    series, search = storm_search(heights, separation, size, {"peak": PEAK})
    parameters = axes.transpose(*pairs.cell_dims, TERM).data
    projecting = _Projecting(search, limits)
    storms = reduce_seasonal(replace(series, names=pairs.names), projecting, parameters)
    return storms | {"axes": axes}
