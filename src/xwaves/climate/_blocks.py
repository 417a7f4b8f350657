"""One block of a series, as the reduction kernels see it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from xwaves.climate._bins import Bins
from xwaves.climate._durations import Clock, Ends


@dataclass(frozen=True)
class Block:
    """Samples in two-dimensional arrays of one shape, in the order they lie in memory.

    Kernels need not know which axis is time, since every sample has its own labels. Those
    are broadcast views wherever they repeat.
    """

    values: list[np.ndarray]
    cells: NDArray[np.int32]
    #: Negative where the group is unknown.
    groups: NDArray[np.int32]
    #: Seconds, or ones if the series has no dates.
    durations: NDArray[np.float64]
    #: The duration, if all samples have the same.
    common_duration: float | None
    #: Whether time is the second axis.
    transposed: bool
    span: "Span"

    def by_time(self) -> "Block":
        """The same samples as (time, column), for kernels that follow the time."""
        if not self.transposed:
            return self
        values = [np.ascontiguousarray(array.T) for array in self.values]
        labels = self.cells.T, self.groups.T, self.durations.T
        return Block(values, *labels, self.common_duration, False, self.span)

    def by_period(self) -> Iterator[tuple[int, "Block"]]:
        """The samples of each period. The parts keep the whole block's `span`."""
        block = self.by_time()
        for period in np.unique(self.periods):
            rows = slice(*np.searchsorted(self.periods, [period, period + 1]))
            labels = {key: getattr(block, key)[rows] for key in ("cells", "groups", "durations")}
            yield int(period), replace(block, values=[v[rows] for v in block.values], **labels)

    @property
    def seconds(self) -> NDArray[np.float64]:
        """Time of each step, from the start of the series."""
        assert self.span.clock is not None
        return self.span.clock.seconds

    @property
    def periods(self) -> NDArray[np.int32]:
        """Period of each step."""
        assert self.span.periods is not None
        return self.span.periods


def _matrix(array: np.ndarray) -> np.ndarray:
    """(time, column) floats that are contiguous one way or the other, if possible uncopied."""
    matrix = np.asarray(array, np.float32 if array.dtype == np.float32 else float)
    matrix = matrix.reshape(len(matrix), -1)
    return matrix if matrix.flags.forc else matrix.copy(order="K")


@dataclass(frozen=True)
class Span:
    """A stretch of the time axis: all that turns raw arrays (time, ...) into a Block."""

    clock: Clock | None
    codes: NDArray[np.int32] | None
    sectors: Bins | None
    periods: NDArray[np.int32] | None

    def __getitem__(self, rows: slice) -> "Span":
        return Span(
            None if self.clock is None else self.clock[rows],
            None if self.codes is None else self.codes[rows],
            self.sectors,
            None if self.periods is None else self.periods[rows],
        )

    def ends(self, array: np.ndarray) -> Ends | None:
        """What the neighbouring spans need to know of the first variable."""
        return None if self.clock is None else self.clock.ends(_matrix(array))

    def block(
        self, arrays: Sequence[np.ndarray], ends: Sequence[Ends | None], n_cells: int
    ) -> Block:
        """Label the samples. For sectors the last array is the direction, and is used up."""
        matrices = [_matrix(array) for array in arrays]
        shape = matrices[0].shape
        transposed = matrices[0].flags.f_contiguous  # as a single series is, too

        def oriented(array: np.ndarray) -> np.ndarray:
            return np.broadcast_to(array, shape).T if transposed else np.broadcast_to(array, shape)

        previous, own, following = ends
        durations = np.ones((1, 1))
        if self.clock is not None and own is not None:
            durations = self.clock.durations(matrices[0], previous, own, following)
        same = durations.shape[1] == 1 and (durations == durations[0]).all()

        # One type, and one read-only flag, spare the kernels a compilation for each mixture.
        dtype = np.result_type(*matrices)
        values = [np.ascontiguousarray(oriented(matrix), dtype) for matrix in matrices]
        for array in values:
            array.flags.writeable = False
        if self.sectors is not None:
            groups = self.sectors.numbers(values.pop())
        else:
            groups = oriented(np.zeros(1, np.int32) if self.codes is None else self.codes[:, None])
        return Block(
            values,
            oriented(np.arange(shape[1], dtype=np.int32) % n_cells),
            groups,
            oriented(durations),
            float(durations[0, 0]) if same else None,
            transposed,
            self,
        )
