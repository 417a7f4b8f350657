"""Undeclared fill values, for which a record is searched even without quality control."""

import numpy as np
import xarray as xr

from xwaves.core._errors import warn
from xwaves.core._types import Mask
from xwaves.records._cut import Records

#: No crest or trough is this many metres from the mean level, but the common fill codes are.
MAX_EXCURSION = 60.0

# Only this many samples of a record are inspected, unless two successive ones of them are zero.
_PROBES = 64
# The minimum duration, in s, of a stretch of zeros that is taken for a drop-out.
_MIN_DROP_OUT = 10.0
# A calm, coarsely rounded record has fewer distinct values than this, and may well stay at zero.
_MIN_DISTINCT_VALUES = 30


def has_zero_fill(records: np.ndarray, fs: float) -> Mask:
    """Find the records (record, sample) whose waves are interrupted by a stretch of exact zeros."""
    stride = max(1, records.shape[1] // _PROBES)
    zero = records[:, ::stride] == 0
    found = (zero[:, 1:] & zero[:, :-1]).any(axis=1)
    for row in np.flatnonzero(found):
        nonzero = np.flatnonzero(np.r_[True, records[row] != 0, True])
        is_long = np.diff(nonzero).max() > max(2 * stride, _MIN_DROP_OUT * fs)
        found[row] = is_long and np.unique(records[row]).size >= _MIN_DISTINCT_VALUES
    return found


def has_impossible_range(records: np.ndarray) -> Mask:
    """Find the records (record, sample) whose range of values exceeds the height of any wave."""
    with np.errstate(invalid="ignore"):
        span = np.fmax.reduce(records, axis=1).astype(float) - np.fmin.reduce(records, axis=1)
    return (span > 1.5 * MAX_EXCURSION) & (span < np.inf)


def warn_of_fill_values(affected: np.ndarray) -> None:
    """Warn if any record is `affected` by fill values."""
    count = np.count_nonzero(affected)
    if count:
        where = "" if affected.size == 1 else f" in {count} of {affected.size} records"
        warn(
            f"'eta' holds a stretch of exact zeros, or a fill code such as -999{where}. These are "
            "treated as data. Set them to NaN, or call quality_control() first."
        )


def check_for_fill_values(records: Records, efth: xr.Variable | None = None) -> None:
    """Warn of zeros or fill codes in place of missing samples, if the elevation is in memory.

    Passing its spectrum `efth` saves a pass over most records: a fill code raises the density at
    both ends of the spectrum, so only records in which it is high there need to be searched.
    """
    eta = records.data.variables.get("eta")
    if eta is None or eta.chunks is not None or records.gaps.quality_controlled or not eta.size:
        return
    rows = np.moveaxis(eta.values, eta.get_axis_num("sample"), -1).reshape(-1, records.samples)
    affected = has_zero_fill(rows, records.fs)
    suspects: slice | np.ndarray = slice(None)
    if efth is not None:
        cells = [dim for dim in eta.dims if dim != "sample"]
        density = efth.transpose(*cells, "freq").values.reshape(len(rows), -1)
        at_ends = np.maximum(density[:, 0], density[:, -4:].max(axis=1))
        density_of_one_code = 2 * MAX_EXCURSION**2 / (records.samples * records.fs)
        suspects = at_ends > density_of_one_code / 20
    affected[suspects] |= has_impossible_range(rows[suspects])
    warn_of_fill_values(affected)
