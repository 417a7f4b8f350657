"""Narrow logarithmic histograms: a sample's shape, in a size that does not grow with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xwaves.core._types import Array
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._coverage import Coverage

#: Bins are 2-3% wide for likelihoods, and 0.4-0.8% for percentiles.
COARSE_BITS = 5
FINE_BITS = 7
# The calendar months are kept apart in bins that are 6-12% wide, which is enough to weight them.
_MONTHLY_BITS = 3


def histogram_bytes(bits: int, n_slots: int = 1) -> int:
    """Size of one histogram of real seas, which span about ten octaves."""
    return 10 * 8 * (3 * 2**bits + (n_slots > 1) * n_slots * 2**_MONTHLY_BITS)


@dataclass(frozen=True)
class Histogram:
    """Power sums 0 to 2 (cell, group, bin, order) of positive values, from bin `first` on."""

    first: int
    sums: Array
    #: Seconds (slot, cell, group, wide bin). With one slot, it is empty.
    seasons: Array
    #: A bin's number, shifted by so many bits, is that of its wide bin.
    shift: int

    @classmethod
    def empty(
        cls, shape: tuple[int, ...], n_slots: int, shift: int, first: int = 0, stop: int = 0
    ) -> "Histogram":
        """Zeros in `shape` (cell, group), for the bins from `first` to `stop`."""
        size = max(0, stop - first)
        wide = ((stop - 1) >> shift) + 1 - (first >> shift) if size else 0
        seasons = np.zeros((n_slots if n_slots > 1 else 0, *shape, wide))
        return cls(first, np.zeros((*shape, size, 3)), seasons, shift)

    @classmethod
    def of(
        cls,
        chunks: Sequence[Chunk],
        shape: tuple[int, int],
        bits: int,
        ceiling: float = np.inf,
        span: tuple[float, float] | None = None,
    ) -> "Histogram":
        """The histogram (cell, group) of the first variable below `ceiling`, weighted by duration.

        `span` is the minimum and maximum of those values, if they are known already.
        """
        from xwaves.reduce._sum_kernels import add_histogram, bin_number, positive_range

        ranges = np.array(
            [span] if span else [positive_range(chunk.values[0], ceiling) for chunk in chunks]
        )
        first = bin_number(ranges[:, 0].min(), bits)
        stop = bin_number(ranges[:, 1].max(), bits) + 1
        histogram = cls.empty(shape, chunks[0].span.n_slots, bits - _MONTHLY_BITS, first, stop)
        for chunk in chunks if stop > first else ():
            labels = chunk.cells, chunk.groups, chunk.slots, chunk.durations
            add_histogram(
                chunk.values[0],
                *labels,
                ceiling,
                bits,
                first,
                histogram.shift,
                histogram.sums,
                histogram.seasons,
            )
        return histogram

    @classmethod
    def merge(cls, parts: Sequence["Histogram"]) -> "Histogram":
        """The sum of histograms that may cover different ranges."""
        parts = [part for part in parts if part.sums.shape[2]] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        first = min(part.first for part in parts)
        stop = max(part.first + part.sums.shape[2] for part in parts)
        shift = parts[0].shift
        total = cls.empty(parts[0].sums.shape[:2], len(parts[0].seasons), shift, first, stop)
        for part in parts:
            start = part.first - first
            total.sums[:, :, start : start + part.sums.shape[2]] += part.sums
            start = (part.first >> shift) - (first >> shift)
            total.seasons[..., start : start + part.seasons.shape[3]] += part.seasons
        return total

    def weighted(self, coverage: Coverage | None) -> "Histogram":
        """The histogram with each calendar month weighted by its coverage."""
        merged = replace(self, seasons=self.seasons[:0])
        if coverage is None or coverage.even or not self.seasons.size:
            return merged
        seconds = self.seasons.sum(axis=0)
        weighted = np.einsum("scgb,cgs->cgb", self.seasons, coverage.slot_weights)
        factors = weighted / np.where(seconds > 0, seconds, 1)
        numbers = self.first + np.arange(self.sums.shape[2])
        wide = (numbers >> self.shift) - (self.first >> self.shift)
        return replace(merged, sums=self.sums * factors[:, :, wide, None])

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
        values = (mean - deviation, mean + deviation)
        weights = (weight - upper, upper)
        return np.stack(values, -1).reshape(len(mean), -1), np.stack(weights, -1).reshape(
            len(mean), -1
        )
