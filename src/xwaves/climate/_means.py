"""The mean of a further variable in each bin of a table, as in a power matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xwaves.conventions._directions import bearing, is_bearing
from xwaves.core._outputs import Output, Outputs, along
from xwaves.core._types import Rows
from xwaves.reduce._bins import Bins
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._reduce import reduce
from xwaves.reduce._series import Series

#: Attribute that marks the bin means of a direction, so that their margins are circular too.
AVERAGING = "averaging"


@dataclass(frozen=True)
class _Averaging:
    """Summaries are sums (variable, 3, bin): of weights, then of values or cosines and sines."""

    bins: tuple[Bins, ...]
    groups: dict[str, int]
    #: The description of each mean, by the name of the variable that is averaged.
    means: dict[str, Output]

    @property
    def _sizes(self) -> dict[str, int]:
        return self.groups | {bins.name: len(bins) for bins in self.bins}

    @property
    def outputs(self) -> Outputs:
        return along(self._sizes, self.means)

    @property
    def circular(self) -> dict[str, bool]:
        return {name: AVERAGING in output.extra for name, output in self.means.items()}

    @property
    def bytes_per_cell(self) -> int:
        return 24 * len(self.circular) * math.prod(self._sizes.values())

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> np.ndarray:
        size = n_cells * math.prod(self._sizes.values())
        sums = np.zeros((len(self.circular), 3, size))
        for chunk in chunks:
            index = chunk.cells.astype(np.intp) * math.prod(self.groups.values()) + chunk.groups
            inside = chunk.groups >= 0
            for bins, values in zip(self.bins, chunk.values, strict=False):
                numbers = bins.numbers(values)
                index = index * len(bins) + numbers
                inside = inside & (numbers >= 0)
            averaged = chunk.values[len(self.bins) :]
            for own, values, circular in zip(sums, averaged, self.circular.values(), strict=True):
                used = inside & np.isfinite(values)
                x = values[used].astype(float)
                weights = chunk.durations[used]
                terms = (np.cos(np.radians(x)), np.sin(np.radians(x))) if circular else (x,)
                for total, term in zip(own, (1, *terms), strict=False):
                    total += np.bincount(index[used], weights * term, size)
        return sums

    def merge(self, summaries: Sequence[np.ndarray]) -> np.ndarray:
        return sum(summaries[1:], summaries[0])

    def finish(self, summary: np.ndarray) -> Rows:
        results = {}
        for (name, circular), sums in zip(self.circular.items(), summary, strict=True):
            means = sums[1:] / np.where(sums[0] > 0, sums[0], np.nan)
            results[name] = bearing(*means) if circular else means[0]
        return results


def _mean_of(array: xr.DataArray) -> Output:
    long_name = f"mean in the bin of {array.attrs.get('long_name', array.name)}"
    extra = {AVERAGING: "circular"} if is_bearing(array) else {}
    return Output(long_name, array.attrs.get("units"), extra=extra)


def bin_means(
    series: Series, bins: tuple[Bins, ...], names: Sequence[str]
) -> dict[str, xr.Variable]:
    """``<name>_mean`` of the variables that follow the table's own in the series."""
    outputs = {name: _mean_of(series.data[name]) for name in names}
    means = reduce(series, _Averaging(bins, series.groups.sizes, outputs))
    return {f"{name}_mean": variable for name, variable in means.items()}
