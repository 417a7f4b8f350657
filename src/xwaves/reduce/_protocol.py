"""The `Reduction` protocol: a statistic described once, for any executor to run."""

from collections.abc import Sequence
from typing import Protocol, Self, TypeVar, cast

from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.reduce._chunks import Chunk

#: The type of a reduction's summary.
S = TypeVar("S")
R = TypeVar("R")


class Summarising(Protocol[S]):
    """All of a reduction but its last step."""

    @property
    def outputs(self) -> Outputs:
        """The variables that the last step returns."""

    @property
    def bytes_per_cell(self) -> int:
        """The approximate size of one cell's summary, from which executors size their tasks."""

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> S:
        """Summarise some chunks of the same cells."""

    def merge(self, summaries: Sequence[S]) -> S:
        """Combine summaries, which come in order of time and must be left unchanged."""


class Reduction(Summarising[S], Protocol[S]):
    """A statistic of each cell that can be built from summaries of chunks.

    Its result must not depend on where the chunks are cut. It is pickled and hashed by dask, so a
    frozen dataclass suits it.
    """

    def finish(self, summary: S) -> Rows:
        """Compute the outputs from the summary of the whole series, with the cells first."""


class Parameterised(Protocol):
    """A reduction with settings that differ from cell to cell, such as thresholds."""

    def with_parameters(self, parameters: Array) -> Self:
        """The reduction for some cells, which each have a row of `parameters`."""


def for_cells(reduction: R, parameters: Array | None) -> R:
    """The reduction for the cells that have these `parameters` (*cells, number), if any."""
    if parameters is None:
        return reduction
    rows = parameters.reshape(-1, parameters.shape[-1])
    return cast(R, cast(Parameterised, reduction).with_parameters(rows))
