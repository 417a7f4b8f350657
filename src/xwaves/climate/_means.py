"""The mean of a further variable in each bin of a table, as in a power matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xwaves._blockwise import Outputs, Rows
from xwaves.climate._bins import Bins
from xwaves.climate._blocks import Block
from xwaves.climate._series import Series
from xwaves.climate._tree import reduce
from xwaves.conventions._directions import bearing, is_bearing
from xwaves.conventions._labels import described

#: Attribute that marks the bin means of a direction, so that their margins are circular too.
AVERAGING = "averaging"


@dataclass(frozen=True)
class _Averaging:
    """Summaries are sums (variable, 3, bin): of weights, then of values or cosines and sines."""

    bins: tuple[Bins, ...]
    groups: dict[str, int]
    circular: dict[str, bool]

    @property
    def _sizes(self) -> dict[str, int]:
        return self.groups | {bins.name: len(bins) for bins in self.bins}

    @property
    def outputs(self) -> Outputs:
        return dict.fromkeys(self.circular, (self._sizes, np.float64))

    @property
    def bytes_per_cell(self) -> int:
        return 24 * len(self.circular) * math.prod(self._sizes.values())

    def summarise(self, blocks: Sequence[Block], n_cells: int) -> np.ndarray:
        size = n_cells * math.prod(self._sizes.values())
        sums = np.zeros((len(self.circular), 3, size))
        for block in blocks:
            index = block.cells.astype(np.intp) * math.prod(self.groups.values()) + block.groups
            inside = block.groups >= 0
            for bins, values in zip(self.bins, block.values, strict=False):
                numbers = bins.numbers(values)
                index, inside = index * len(bins) + numbers, inside & (numbers >= 0)
            averaged = block.values[len(self.bins) :]
            for own, values, circular in zip(sums, averaged, self.circular.values(), strict=True):
                used = inside & np.isfinite(values)
                x, weights = values[used].astype(float), block.durations[used]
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


def bin_means(
    series: Series, bins: tuple[Bins, ...], names: Sequence[str]
) -> dict[str, xr.Variable]:
    """``<name>_mean`` of the variables that follow the table's own in the series."""
    circular = {name: is_bearing(series.data[name]) for name in names}
    means = reduce(series, _Averaging(bins, series.groups.sizes, circular))
    for name, variable in means.items():
        attrs = series.data[name].attrs
        long_name = f"mean in the bin of {attrs.get('long_name', name)}"
        variable.attrs = described(long_name, attrs.get("units"))
        variable.attrs |= {AVERAGING: "circular"} if circular[name] else {}
    return {f"{name}_mean": variable for name, variable in means.items()}
