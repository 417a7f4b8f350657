"""Faults so gross that a record is searched for them even without quality control."""

import numpy as np
import xarray as xr

from xwaves.core._errors import warn
from xwaves.core._types import Mask
from xwaves.records._cut import Records

#: No crest or trough is this many metres from the mean level, but the usual fill codes are.
MAX_EXCURSION = 60.0

# Only this many samples of a record are looked at, unless two of those in a row are zero.
_PROBES = 64
_SHORTEST_DROP_OUT = 10.0
# A calm, coarsely rounded record takes fewer values than this, and may well rest at zero.
_FEWEST_LEVELS = 30


def has_zero_fill(records: np.ndarray, fs: float) -> Mask:
    """The rows (record, sample) whose waves are broken off by a stretch of exact zeros."""
    stride = max(1, records.shape[1] // _PROBES)
    zero = records[:, ::stride] == 0
    found = (zero[:, 1:] & zero[:, :-1]).any(axis=1)
    for row in np.flatnonzero(found):
        ends = np.flatnonzero(np.r_[True, records[row] != 0, True])
        long = np.diff(ends).max() > max(2 * stride, _SHORTEST_DROP_OUT * fs)
        found[row] = long and np.unique(records[row]).size >= _FEWEST_LEVELS
    return found


def is_out_of_reach(records: np.ndarray) -> Mask:
    """The rows (record, sample) whose samples lie further apart than any wave is high."""
    with np.errstate(invalid="ignore"):
        span = np.fmax.reduce(records, axis=1).astype(float) - np.fmin.reduce(records, axis=1)
    return (span > 1.5 * MAX_EXCURSION) & (span < np.inf)


def warn_of_faults(faulty: np.ndarray) -> None:
    """Warn if any record is `faulty`."""
    if count := np.count_nonzero(faulty):
        where = "" if faulty.size == 1 else f" in {count} of {faulty.size} records"
        warn(
            f"'eta' holds a stretch of exact zeros, or a fill code such as -999{where}. These are "
            "taken as data. Set them to NaN, or call quality_control() first."
        )


def doubt_samples(records: Records, efth: xr.Variable | None = None) -> None:
    """Warn of zeros or fill codes that stand for missing samples of a surface in memory.

    Its spectrum `efth` saves a pass over most records, since a code raises both of its ends.
    """
    eta = records.data.variables.get("eta")
    if eta is None or eta.chunks is not None or records.gaps.checked or not eta.size:
        return
    rows = np.moveaxis(eta.values, eta.get_axis_num("sample"), -1).reshape(-1, records.samples)
    faulty = has_zero_fill(rows, records.fs)
    suspects: slice | np.ndarray = slice(None)
    if efth is not None:
        cells = [dim for dim in eta.dims if dim != "sample"]
        density = efth.transpose(*cells, "freq").values.reshape(len(rows), -1)
        ends = np.maximum(density[:, 0], density[:, -4:].max(axis=1))
        of_one_code = 2 * MAX_EXCURSION**2 / (records.samples * records.fs)
        suspects = ends > of_one_code / 20
    faulty[suspects] |= is_out_of_reach(rows[suspects])
    warn_of_faults(faulty)
