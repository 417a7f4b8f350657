"""What every estimator is given: weighted values, with a row for each cell and group."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._fill_codes import SLACK
from xwaves.conventions._status import Status
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Mask, Rows
from xwaves.reduce._constants import ZERO_TOLERANCE


@dataclass(frozen=True)
class Sample:
    """The positive values of some samples, less their `threshold`."""

    #: Ascending nodes (row, node), with weights that add up to `count`. Except in a table, the
    #: nodes without weight come last.
    values: Array
    weights: Array
    count: Array
    #: What is reported as ``n_samples``.
    size: Array
    calm_fraction: Array
    least: Array
    most: Array
    #: The record's largest value, NaN if it has none; and how many samples its length is worth.
    maximum: Array
    trials: Array
    #: A `Status` that rules a fit out, or 0.
    fault: NDArray[np.int64]
    threshold: Array
    #: Raw moments (row, order), where they are known better than from the nodes.
    powers: Array | None = None
    #: The edges of a table's bins.
    edges: Array | None = None
    #: If each node is one sample, the number of its year.
    years: NDArray[np.intp] | None = None
    #: Further results, such as ``rate``.
    extras: Rows = field(default_factory=dict)

    @classmethod
    def of_values(
        cls,
        values: Array,
        years: NDArray[np.intp],
        maximum: Array,
        ceiling: float,
        threshold: Array | None = None,
        trials: Array | None = None,
        weights: Array | None = None,
    ) -> "Sample":
        """Samples (row, sample) that are padded with NaN. Without a threshold, zeros are calms.

        Only the ratios of any `weights` matter.
        """
        invalid = (maximum >= ceiling) | (values >= ceiling).any(axis=1)
        weights = np.ones((1, 1)) if weights is None else np.nan_to_num(weights)
        calms = calm_weight = np.zeros(len(values))
        if threshold is None:
            invalid |= (values < -SLACK).any(axis=1)
            threshold = np.zeros(len(values))
            calms = (values <= ZERO_TOLERANCE).sum(axis=1)
            calm_weight = ((values <= ZERO_TOLERANCE) * weights).sum(axis=1)
        excess = values - threshold[:, None]
        excess = np.where((excess > ZERO_TOLERANCE) & ~invalid[:, None], excess, np.nan)
        count = np.isfinite(excess).sum(axis=1)
        weights = np.isfinite(excess) * weights
        total = weights.sum(axis=1)
        scale = count / np.where(total > 0, total, 1)
        calm_fraction = calm_weight / np.where(calm_weight > 0, calm_weight + total, 1)
        order = np.argsort(excess, axis=1)[:, : max(count.max(), 1)]
        excess = np.take_along_axis(excess, order, axis=1)
        return cls(
            values=np.nan_to_num(excess, nan=1.0),
            weights=np.take_along_axis(weights, order, axis=1) * scale[:, None],
            count=count,
            size=count,
            calm_fraction=np.where(np.isnan(maximum), np.nan, calm_fraction),
            least=excess[:, 0],
            most=np.fmax.reduce(excess, axis=1),
            maximum=maximum,
            trials=count + calms if trials is None else trials,
            fault=np.where(invalid, Status.INVALID_VALUES, 0),
            threshold=threshold,
            years=np.take_along_axis(np.broadcast_to(years, values.shape), order, axis=1),
        )

    def take(self, rows: Mask) -> "Sample":
        """Some of the rows."""
        if rows.all():
            return self
        arrays = {
            k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray) and k != "edges"
        }
        return replace(self, **arrays, extras={})

    def without(self, nodes: Mask) -> "Sample":
        """The same rows with some nodes left out."""
        weights = np.where(nodes, 0, self.weights)
        return replace(self, weights=weights, count=weights.sum(axis=1))

    @property
    def shares(self) -> Array:
        """Weights that add up to 1."""
        return self.weights / self.count[:, None]

    def moments(self) -> Array:
        """Raw moments (row, order) up to the sixth."""
        if self.powers is not None:
            return self.powers
        shares = self.shares
        return np.column_stack([(shares * self.values**order).sum(axis=1) for order in range(7)])

    def lmoments(self) -> Array:
        """The unbiased L-moments l1 and l2, and the L-skewness (Hosking 1990), as (row, 3)."""
        ranks = np.pad(self.weights.cumsum(axis=1), ((0, 0), (1, 0)))
        falling = np.ones_like(ranks)
        weighted = []
        for order in range(3):  # sums of (j - 1)(j - 2)... over each node's ranks j, in closed form
            falling = falling * (ranks - order)
            total = (np.diff(falling) * self.values).sum(axis=1)
            weighted.append(total / ((order + 1) * falling[:, -1]))
        b0, b1, b2 = weighted
        return np.column_stack([b0, 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)])

    def paper(self) -> tuple[Array, Array, Array]:
        """Points for probability paper: values, rank / (n + 1), and weights.

        A table has one point at the upper edge of each occupied bin.
        """
        ranks = self.weights.cumsum(axis=1)
        n = self.count[:, None]
        if self.edges is None:
            return self.values, (ranks - (self.weights - 1) / 2) / (n + 1), self.weights
        closed = np.isfinite(self.edges[1:])
        upper = np.tile(np.where(closed, self.edges[1:], 1), (len(n), 1))
        return upper, ranks / (n + 1), ((self.weights > 0) & closed).astype(float)

    def screen(self, fewest: int, n_parameters: int) -> NDArray[np.int64]:
        """The status of each row before any fit is tried."""
        enough = self.count >= fewest
        # Over a range of 0.1% the higher moments are rounding noise.
        constant = enough & (self.least > 0.999 * self.most)
        if self.edges is not None:
            enough &= (self.weights > 0).sum(axis=1) > n_parameters
        conditions = [
            self.fault > 0,
            np.isnan(self.maximum),
            constant | ((self.count == 0) & (self.size >= fewest)),
            ~enough,
        ]
        faults: list = [self.fault, Status.NO_DATA, Status.CONSTANT, Status.TOO_FEW]
        return np.select(conditions, faults, Status.GOOD)


class Source(Protocol):
    """Maxima or peaks of every cell, which may not be computed yet."""

    @property
    def years(self) -> NDArray[np.int32]:
        """The years that `Sample.years` counts."""

    @property
    def extras(self) -> dict[str, type]:
        """Names and types of `Sample.extras`."""

    def avoiding(self, names: Iterable[Hashable]) -> "Source":
        """The same, with any coordinate renamed that a result's `names` would overwrite."""

    def apply(self, function: Callable[[Sample], Rows], outputs: Outputs) -> xr.Dataset:
        """What `function` makes of the samples, with their doubts."""
