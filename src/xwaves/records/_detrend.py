"""Removing the mean or the linear trend of whole records, which may have missing samples."""

import math
from typing import Literal, get_args

import numpy as np

from xwaves.core._errors import check_choice
from xwaves.core._types import Array, Mask

Detrend = Literal["linear", "constant", "none"]


def polynomial_degree(detrend: Detrend) -> int:
    """Return the degree of the polynomial that ``detrend=`` removes, or -1 for none."""
    check_choice("detrend", detrend, get_args(Detrend))
    if detrend == "none":
        return -1
    return 1 if detrend == "linear" else 0


def as_kernel_input(records: np.ndarray) -> np.ndarray:
    """Return records as contiguous float32 or float64, for which the kernels are compiled."""
    return np.ascontiguousarray(records, np.float32 if records.dtype == np.float32 else float)


def detrended(records: np.ndarray, degree: int, min_valid: float) -> tuple[Array, Mask]:
    """Return the detrended records, with 0 for missing samples, and a mask of the valid samples.

    If the valid fraction of a record is below `min_valid`, all of its samples count as missing.
    """
    from xwaves.records._kernels import detrend_records

    out = np.empty(records.shape)
    detrend_records(as_kernel_input(records), degree, min_valid, out)
    present = np.isfinite(out)
    out[~present] = 0
    return out, present


def record_means(values: np.ndarray) -> Array:
    """Return the mean of each record's valid samples. A record may also be a single value."""
    values = values.reshape(len(values), math.prod(values.shape[1:]))
    present = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.where(present, values, 0).sum(axis=1, dtype=float) / present.sum(axis=1)
