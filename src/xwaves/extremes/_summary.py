"""All that a fit needs of a sample, in a size that does not grow with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xwaves.climate._blocks import Block

Array = NDArray[np.float64]

#: Values from -SLACK to CALM are calms: packing can store a zero as slightly more or less.
CALM = 1e-9
SLACK = 1e-3

#: Fields of `Summary.sums`. From POWERS on come duration times value**order, orders 0 to 6.
COUNT, CALMS, CALM_TIME, INVALID, POWERS = range(5)
FIELDS = POWERS + 7


@dataclass(frozen=True)
class Histogram:
    """Power sums 0 to 2 (cell, group, bin, order) in narrow logarithmic bins from `first` on."""

    first: int
    sums: Array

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


@dataclass(frozen=True)
class Summary:
    """Counts and power sums (cell, group, field), and the range of the positive values."""

    sums: Array
    least: Array
    most: Array
    histogram: Histogram | None = None

    @classmethod
    def of(
        cls, blocks: Sequence[Block], shape: tuple[int, int], ceiling: float, with_histogram: bool
    ) -> "Summary":
        """Summarise blocks into `shape` (cell, group). Values of `ceiling` or more are invalid."""
        from xwaves.extremes import _kernels

        sums, least, most = np.zeros((*shape, FIELDS)), np.full(shape, np.inf), np.zeros(shape)
        samples = [(b.values[0], b.cells, b.groups, b.durations, ceiling) for b in blocks]
        for each in samples:
            _kernels.add_sums(*each, sums, least, most)
        if not with_histogram:
            return cls(sums, least, most)
        first = _kernels.bin_number(least.min())
        size = max(0, _kernels.bin_number(most.max()) + 1 - first)
        histogram = Histogram(first, np.zeros((*shape, size, 3)))
        for each in samples:
            _kernels.add_histogram(*each, first, histogram.sums)
        return cls(sums, least, most, histogram)

    @classmethod
    def merge(cls, parts: Sequence["Summary"]) -> "Summary":
        """The summary of several blocks together."""
        histograms = [part.histogram for part in parts if part.histogram is not None]
        return cls(
            np.sum([part.sums for part in parts], axis=0),
            np.min([part.least for part in parts], axis=0),
            np.max([part.most for part in parts], axis=0),
            Histogram.merge(histograms) if histograms else None,
        )

    def moments(self, chosen: NDArray[np.bool_]) -> Array:
        """Raw moments (sample, order) of the positive values of the `chosen` samples."""
        powers = self.sums[chosen][:, POWERS:]
        return powers / powers[:, :1]

    def nodes(self, chosen: NDArray[np.bool_]) -> tuple[Array, Array]:
        """Values and weights (sample, node) that stand in for the `chosen` samples.

        Two nodes in each bin keep its weight, mean and variance, so that the mean of any smooth
        function, such as the log likelihood, is right to third order in the bin's 2-3% width.
        The smallest value gets a node of its own, since it pins a Weibull location.
        """
        assert self.histogram is not None
        weight, total, squares = np.moveaxis(self.histogram.sums[chosen], -1, 0)
        divisor = np.where(weight > 0, weight, 1)
        mean = total / divisor
        deviation = np.sqrt((squares / divisor - mean**2).clip(min=0))
        sums, least = self.sums[chosen], self.least[chosen][:, None]
        lowest = np.arange(len(weight)), (weight > 0).argmax(axis=1)
        one = np.minimum(sums[:, POWERS] / sums[:, COUNT], weight[lowest])
        weight[lowest] -= one
        values = np.hstack([least, mean - deviation, mean + deviation])
        return np.maximum(values, least), np.hstack([one[:, None], weight / 2, weight / 2])
