"""The margin of a contingency table as a sample."""

import numpy as np
import xarray as xr

from xwaves.climate._margins import Margin
from xwaves.conventions._status import Status
from xwaves.core._errors import InputError
from xwaves.core._types import Array, Rows
from xwaves.extremes.samples._exposure import Exposure
from xwaves.extremes.samples._sample import Sample
from xwaves.reduce._bins import centres

_UNITS_OF_COUNTS = ("", "1", "count", "counts")


def table_sample(rows: Rows, edges: Array, ceiling: float) -> Sample:
    """The sample of a table's ``counts`` and ``weights`` (row, bin).

    Rows that are ``incomplete`` lack some sea states, and are not fitted.
    """
    counts = rows["counts"].astype(float)
    edges = edges.clip(min=0)
    impossible = (edges[1:] == 0) | (edges[:-1] >= ceiling)
    invalid = ((counts < 0) | np.isinf(counts) | ((counts > 0) & impossible)).any(axis=1)
    occupied = (counts > 0) & np.isfinite(counts)  # a blank in a printed table is an empty bin
    count = np.where(occupied, counts, 0).sum(axis=1)
    weights = np.where(occupied, rows["weights"], 0)
    # The maximum is known only to have reached the lower edge of its bin.
    smallest = np.where(occupied, edges[:-1], np.inf).min(axis=1)
    largest = np.where(occupied, edges[:-1], 0).max(axis=1)
    rejected = [rows["incomplete"] > 0, invalid]
    return Sample(
        values=np.tile(centres(edges), (len(count), 1)),
        weights=weights * (count / np.where(count > 0, weights.sum(axis=1), 1))[:, None],
        count=count,
        size=count,
        calm_fraction=np.where(count > 0, 0.0, np.nan),
        smallest=smallest,
        largest=largest,
        maximum=np.where(count > 0, largest, np.nan),
        n_trials=count,
        rejection=np.select(rejected, [Status.TRUNCATED_TABLE, Status.INVALID_VALUES], 0),
        threshold=np.zeros(len(count)),
        edges=edges,
    )


def _not_counts(cause: str) -> InputError:
    return InputError(
        f"'occurrences' {cause}, so the number of sea states is unknown. Pass both years= and "
        "rate= (sea states a year)."
    )


def _checked_counts(counts: Array) -> Array:
    if (np.abs(counts - np.round(counts)) > 1e-6).any():
        raise _not_counts("holds fractions, as a table in percent does")
    return counts


def counts_of(margin: Margin, exposure: Exposure) -> xr.DataArray:
    """The numbers of sea states. A table of frequencies needs `exposure` to give their total."""
    occurrences = margin.table["occurrences"]
    units = occurrences.attrs.get("units", "1")
    if exposure.years is not None and exposure.rate is not None:
        total = occurrences.sum([*margin.names, *margin.summed])
        occurrences = occurrences / total.where(total > 0) * (exposure.years * exposure.rate)
    elif str(units).strip().lower() not in _UNITS_OF_COUNTS:
        raise _not_counts(f"is in {units!r}")
    elif exposure.years is not None and occurrences.dtype.kind == "f":
        # The rate will be the total divided by the years, which frequencies would make far too low.
        occurrences = xr.apply_ufunc(
            _checked_counts, occurrences, dask="parallelized", output_dtypes=[float]
        )
    return margin.sum(occurrences)
