"""Removing the mean or the trend of whole records, which may have missing samples."""

import math

import numpy as np

from xwaves.core._errors import check_choice
from xwaves.core._types import Array, Mask

_DEGREE = {"linear": 1, "constant": 0, "none": -1}


def degree(detrend: str) -> int:
    """The degree of the polynomial that ``detrend=`` removes; -1 for none."""
    check_choice("detrend", detrend, _DEGREE)
    return _DEGREE[detrend]


def floats(records: np.ndarray) -> np.ndarray:
    """Records in the layout and one of the two types that kernels are compiled for."""
    return np.ascontiguousarray(records, np.float32 if records.dtype == np.float32 else float)


def centred(records: np.ndarray, order: int, least: float) -> tuple[Array, Mask]:
    """Detrended records with 0 for each missing sample, and where the samples are present.

    A record with less than the share `least` of its samples has none present.
    """
    from xwaves.records._kernels import centre

    out = np.empty(records.shape)
    centre(floats(records), order, least, out)
    present = np.isfinite(out)
    out[~present] = 0
    return out, present


def record_means(values: np.ndarray) -> Array:
    """For each record, the mean of its samples that are present, or its one value."""
    values = values.reshape(len(values), math.prod(values.shape[1:]))
    present = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.where(present, values, 0).sum(axis=1, dtype=float) / present.sum(axis=1)
