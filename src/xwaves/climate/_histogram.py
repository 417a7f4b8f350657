"""Narrow logarithmic histograms: a sample's shape, in a size that does not grow with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xwaves.climate._blocks import Block

Array = NDArray[np.float64]

#: Values up to this are zeros, and are left out.
TINY = 1e-9

#: Bins are 2-3% wide for likelihoods, and 0.4-0.8% for percentiles.
COARSE, FINE = 5, 7


def histogram_bytes(bits: int) -> int:
    """Size of one histogram of real seas, which span about ten octaves."""
    return 10 * 2**bits * 3 * 8


@dataclass(frozen=True)
class Histogram:
    """Power sums 0 to 2 (cell, group, bin, order) of positive values, from bin `first` on."""

    first: int
    sums: Array

    @classmethod
    def of(
        cls,
        blocks: Sequence[Block],
        shape: tuple[int, int],
        bits: int,
        ceiling: float = np.inf,
        span: tuple[float, float] | None = None,
    ) -> "Histogram":
        """The first variable below `ceiling`, weighted by duration, in `shape` (cell, group).

        `span` is the least and greatest of those values, if they are known already.
        """
        from xwaves.climate._sum_kernels import add_histogram, bin_number, positive_range

        ranges = np.array(
            [span] if span else [positive_range(b.values[0], ceiling) for b in blocks]
        )
        first = bin_number(ranges[:, 0].min(), bits)
        sums = np.zeros((*shape, max(0, bin_number(ranges[:, 1].max(), bits) + 1 - first), 3))
        for b in blocks:
            add_histogram(b.values[0], b.cells, b.groups, b.durations, ceiling, bits, first, sums)
        return cls(first, sums)

    @classmethod
    def merge(cls, parts: Sequence["Histogram"]) -> "Histogram":
        """The sum of histograms that may cover different ranges."""
        parts = [part for part in parts if part.sums.shape[2]] or parts[:1]
        first = min(part.first for part in parts)
        stop = max(part.first + part.sums.shape[2] for part in parts)
        sums = np.zeros((*parts[0].sums.shape[:2], stop - first, 3))
        for part in parts:
            sums[:, :, part.first - first : part.first - first + part.sums.shape[2]] += part.sums
        return cls(first, sums)

    def bins(self) -> tuple[Array, Array, Array]:
        """Weight, mean and standard deviation (row, bin), with a row for each cell and group."""
        cells, groups, size, _ = self.sums.shape
        sums = (
            self.sums.reshape(cells * groups, size, 3) if size else np.zeros((cells * groups, 1, 3))
        )
        weight, total, squares = np.moveaxis(sums, -1, 0)
        divisor = np.where(weight > 0, weight, 1)
        mean = total / divisor
        variance = squares / divisor - mean**2
        return weight.copy(), mean, np.sqrt(np.where(variance > 1e-12 * mean**2, variance, 0))

    def nodes(self) -> tuple[Array, Array]:
        """Ascending values and their weights (row, node), which stand in for the samples.

        Two nodes in each bin keep its weight, mean and variance, so that the mean of any smooth
        function, such as a log likelihood, is right to third order in the bin's width.
        """
        weight, mean, deviation = self.bins()
        upper = np.where(deviation > 0, weight / 2, 0)
        values, weights = (mean - deviation, mean + deviation), (weight - upper, upper)
        return np.stack(values, -1).reshape(len(mean), -1), np.stack(weights, -1).reshape(
            len(mean), -1
        )
