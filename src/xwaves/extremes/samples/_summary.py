"""All that a fit needs of every sea state, in a size that does not grow with their number."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xwaves.conventions._status import Status
from xwaves.core._types import Array
from xwaves.extremes.samples._sample import Sample
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._histogram import Histogram
from xwaves.reduce._seasonal import weighted_sum

#: Fields of `Summary.sums`. From POWERS on come duration times value**order, orders 0 to 6.
COUNT, CALMS, CALM_TIME, INVALID, POWERS = range(5)
FIELDS = POWERS + 7


@dataclass(frozen=True)
class Summary:
    """Counts and power sums (cell, group, slot, field), and the range of the positive values."""

    sums: Array
    least: Array
    most: Array
    histogram: Histogram | None = None

    @classmethod
    def of(
        cls, chunks: Sequence[Chunk], shape: tuple[int, int], ceiling: float, bits: int
    ) -> "Summary":
        """Summarise blocks into `shape` (cell, group). Values of `ceiling` or more are invalid.

        `bits` is the fineness of the histogram, and 0 for none.
        """
        from xwaves.extremes.samples._kernels import add_sums

        strata = (shape[0], shape[1] * chunks[0].span.n_slots)
        sums = np.zeros((*strata, FIELDS))
        least = np.full(strata, np.inf)
        most = np.zeros(strata)
        for chunk in chunks:
            add_sums(
                chunk.values[0],
                chunk.cells,
                chunk.strata,
                chunk.durations,
                ceiling,
                sums,
                least,
                most,
            )
        span = least.min(), most.max()
        histogram = Histogram.of(chunks, shape, bits, ceiling, span) if bits else None
        least = least.reshape(*shape, -1).min(axis=2)
        most = most.reshape(*shape, -1).max(axis=2)
        return cls(sums.reshape(*shape, -1, FIELDS), least, most, histogram)

    @classmethod
    def merge(cls, parts: Sequence["Summary"]) -> "Summary":
        """The summary of several blocks together."""
        if len(parts) == 1:
            return parts[0]
        histograms = [part.histogram for part in parts if part.histogram is not None]
        return cls(
            np.sum([part.sums for part in parts], axis=0),
            np.min([part.least for part in parts], axis=0),
            np.max([part.most for part in parts], axis=0),
            Histogram.merge(histograms) if histograms else None,
        )

    def weighted(self, coverage: Coverage | None) -> "Summary":
        """The summary in one slot, with times weighted by season. Counts stay as they are."""
        sums = weighted_sum(self.sums, coverage)
        counts = [COUNT, CALMS, INVALID]
        sums[..., counts] = self.sums[..., counts].sum(axis=2)
        histogram = None if self.histogram is None else self.histogram.weighted(coverage)
        return Summary(sums[:, :, None], self.least, self.most, histogram)

    @np.errstate(divide="ignore", invalid="ignore")
    def rate(self, coverage: Coverage) -> Array:
        """Sea states a year in each row."""
        count = weighted_sum(self.sums[..., COUNT] + self.sums[..., CALMS], coverage)
        return (count / coverage.years).ravel()

    @property
    def seconds(self) -> Array:
        """Observed time of each row."""
        return (self.sums[..., POWERS] + self.sums[..., CALM_TIME]).ravel()

    @np.errstate(divide="ignore", invalid="ignore")
    def sample(self) -> Sample:
        """A row for each cell and group of a summary that has been `weighted`."""
        sums = self.sums.reshape(-1, FIELDS)
        least = self.least.ravel()
        most = self.most.ravel()
        count = sums[:, COUNT]
        size = sums[:, COUNT] + sums[:, CALMS]
        values = weights = np.empty((len(sums), 0))
        if self.histogram is not None:
            values, weights = self.histogram.nodes()
            weights *= np.nan_to_num(count / sums[:, POWERS])[:, None]
            # The smallest value gets a node of its own, since it pins a Weibull location.
            lowest = np.arange(len(sums)), (weights > 0).argmax(axis=1)
            one = np.minimum(1, weights[lowest])
            weights[lowest] -= one
            values = np.column_stack([least, values])
            weights = np.column_stack([one, weights])
            used = weights > 1e-9
            values = np.where(used, values.clip(least[:, None], most[:, None]), 1)
            order = np.argsort(~used, axis=1, kind="stable")[:, : max(used.sum(axis=1).max(), 1)]
            values, weights = (np.take_along_axis(a, order, 1) for a in (values, weights * used))
        return Sample(
            values=values,
            weights=weights,
            count=count,
            size=size,
            calm_fraction=sums[:, CALM_TIME] / self.seconds,
            least=least,
            most=most,
            maximum=np.where(size > 0, most, np.nan),
            trials=size,
            fault=np.where(sums[:, INVALID] > 0, Status.INVALID_VALUES, 0),
            threshold=np.zeros(len(sums)),
            powers=sums[:, POWERS:] / sums[:, POWERS, None],
        )
