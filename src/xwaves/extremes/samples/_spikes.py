"""The search for isolated spikes among the largest wave heights, in the pass that draws a sample.

Whether a value is a spike depends on its neighbours. So a summary keeps the raw samples at its two
ends, and those are judged when two summaries meet.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Self

import numpy as np

from xwaves.conventions._doubts import DOUBT, Doubt
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.extremes.samples._spike_rule import REACH
from xwaves.reduce._chunks import Chunk, without_broadcast
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._protocol import S, for_cells
from xwaves.reduce._seasonal import SeasonalReduction
from xwaves.reduce._series import Series

# A spike is among the largest values if it reaches this fraction of the maximum.
_LARGE = 2 / 3
# If a larger fraction of its values are spikes, a series has no persistence to judge them by.
_MAX_FRACTION = 0.02


@dataclass(frozen=True)
class _Stretch:
    """Some consecutive time steps, with their heights and groups (time, cell)."""

    seconds: Array
    heights: np.ndarray
    groups: np.ndarray

    def _copied(self, rows: slice) -> "_Stretch":
        return _Stretch(self.seconds[rows], self.heights[rows].copy(), self.groups[rows].copy())

    def head(self) -> "_Stretch":
        stop = self.seconds.searchsorted(self.seconds[0] + 2 * REACH, "right")
        return self._copied(slice(stop))

    def tail(self) -> "_Stretch":
        return self._copied(slice(self.seconds.searchsorted(self.seconds[-1] - 2 * REACH), None))

    def followed_by(self, later: "_Stretch") -> "_Stretch":
        return _Stretch(
            np.concatenate([self.seconds, later.seconds]),
            np.concatenate([self.heights, later.heights]),
            np.concatenate([self.groups, later.groups]),
        )

    def mark(self, begin: float, end: float, largest: Array, counts: np.ndarray) -> None:
        """Update `largest` (cell, group) and `counts` with the spikes from `begin` up to `end`."""
        from xwaves.extremes.samples._spike_kernels import add_spikes

        # One kind of each array spares the kernel a compilation for each mixture.
        by_time = self.heights.flags.c_contiguous
        flat = self.heights.ravel("C" if by_time else "F")
        flat.flags.writeable = False
        groups = np.array(without_broadcast(self.groups), np.int32, order="C")
        add_spikes(flat, by_time, np.array(self.seconds), groups, begin, end, largest, counts)


@dataclass(frozen=True)
class _Spikes:
    """The spikes that lie at least `REACH` from both ends of some time, and the samples there."""

    #: The largest spike (cell, group), or 0.
    largest: Array
    #: The numbers of spikes and of values in each cell.
    counts: np.ndarray
    n_values: np.ndarray
    head: _Stretch
    tail: _Stretch

    @classmethod
    def of(cls, chunk: Chunk, n_groups: int) -> "_Spikes":
        heights = chunk.time_first(chunk.values[0])
        whole = _Stretch(chunk.seconds, heights, chunk.time_first(chunk.groups))
        largest = np.zeros((heights.shape[1], n_groups))
        counts = np.zeros(len(largest), np.int64)
        whole.mark(whole.seconds[0] + REACH, whole.seconds[-1] - REACH, largest, counts)
        return cls(largest, counts, chunk.counts.astype(np.int64), whole.head(), whole.tail())

    @property
    def first(self) -> float:
        return float(self.head.seconds[0])

    @property
    def last(self) -> float:
        return float(self.tail.seconds[-1])

    def followed_by(self, later: "_Spikes") -> "_Spikes":
        largest = np.maximum(self.largest, later.largest)
        counts = self.counts + later.counts
        border = self.tail.followed_by(later.head)
        begin = max(self.first + REACH, self.last - REACH)
        border.mark(begin, min(later.first + REACH, later.last - REACH), largest, counts)
        head = border.head() if self.last - self.first <= 2 * REACH else self.head
        tail = border.tail() if later.last - later.first <= 2 * REACH else later.tail
        return _Spikes(largest, counts, self.n_values + later.n_values, head, tail)

    def isolated(self) -> Array:
        """The largest spike (cell, group) of a whole series; 0 where spikes are its usual state."""
        largest = self.largest.copy()
        counts = self.counts.copy()
        self.head.mark(self.first, self.first + REACH, largest, counts)
        self.tail.mark(max(self.first + REACH, self.last - REACH), np.inf, largest, counts)
        return np.where((counts <= _MAX_FRACTION * self.n_values)[:, None], largest, 0)


@dataclass(frozen=True)
class _WithSpikes(Generic[S]):
    """A seasonal reduction and the search for spikes, as one."""

    inner: SeasonalReduction[S]
    n_groups: int
    #: The output that holds the largest values of each cell and group.
    maxima: str

    @property
    def outputs(self) -> Outputs:
        return self.inner.outputs

    @property
    def bytes_per_cell(self) -> int:
        return self.inner.bytes_per_cell + 8 * self.n_groups + 256

    def with_parameters(self, parameters: Array) -> Self:
        return replace(self, inner=for_cells(self.inner, parameters))

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> tuple[S, _Spikes]:
        parts = (_Spikes.of(chunk, self.n_groups) for chunk in chunks)
        return self.inner.summarise(chunks, n_cells), functools.reduce(_Spikes.followed_by, parts)

    def merge(self, summaries: Sequence[tuple[S, _Spikes]]) -> tuple[S, _Spikes]:
        inner, spikes = zip(*summaries, strict=True)
        return self.inner.merge(inner), functools.reduce(_Spikes.followed_by, spikes)

    def finish(self, summary: tuple[S, _Spikes], coverage: Coverage | None) -> Rows:
        assert coverage is not None
        results = self.inner.finish(summary[0], coverage)
        spikes = summary[1].isolated()
        maximum = np.fmax.reduce(results[self.maxima].reshape(*spikes.shape, -1), axis=-1)
        large = (spikes > 0) & (spikes >= _LARGE * maximum)
        doubt = results.get(DOUBT, coverage.flags[DOUBT]).reshape(spikes.shape)
        return {**results, DOUBT: doubt | large * np.int16(Doubt.ISOLATED_SPIKE)}


def with_spike_search(
    series: Series, reduction: SeasonalReduction[Any], maxima: str = "maximum"
) -> SeasonalReduction[Any]:
    """Make a reduction flag the spikes that come near its output `maxima`, if they can be told.

    That takes wave heights a few hours apart at most, with one series to a cell. Periods may jump
    between sea and swell without any fault.
    """
    time_axis = series.time_axis
    if time_axis is None or time_axis.step > REACH or series.months is None:
        return reduction
    if series.names[0] != "hs" or len(series.reduced) > 1 or maxima not in reduction.outputs:
        return reduction
    return _WithSpikes(reduction, series.groups.size, maxima)
