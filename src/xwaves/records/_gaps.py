"""The treatment of missing samples in a record."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xwaves.core._outputs import Output
from xwaves.core._types import Array, Mask
from xwaves.records._detrend import detrended

VALID_FRACTION = Output("fraction of the record's samples that are present", "1")


@dataclass(frozen=True)
class GapPolicy:
    """How many missing samples a record may have, and how they are filled."""

    #: The option of that name. After quality control it is True by default.
    skipna: bool | None
    #: Whether the record has been through quality control, which fills short gaps itself.
    quality_controlled: bool = False

    @property
    def min_valid(self) -> float:
        """The minimum fraction of valid samples in a record that is analysed."""
        return {None: 0.9, True: 0.5, False: 1.0}[self.skipna]

    def fillable_rows(self, records: np.ndarray) -> NDArray[np.intp]:
        """Return the indices of the records that have gaps, but enough samples to be analysed."""
        with np.errstate(invalid="ignore"):
            rows = np.flatnonzero(~np.isfinite(records.sum(axis=1)))
        valid = valid_fraction(records[rows])
        return rows[(valid >= self.min_valid - 1e-9) & (valid < 1)]

    def fill_by_prediction(self, records: np.ndarray) -> tuple[Array, Array]:
        """Fill gaps by autoregressive prediction, and give the error variance of each sample."""
        filled = np.array(records, float)
        error_variance = np.zeros(records.shape)
        for row in self.fillable_rows(records):
            from xwaves.records._gap_kernels import predict

            (residual,), (present,) = detrended(filled[row, None], 1, self.min_valid)
            first, last = np.flatnonzero(present)[[0, -1]]
            trend_start = filled[row, first] - residual[first]
            trend_end = filled[row, last] - residual[last]
            missing = np.flatnonzero(~present)
            residual[missing] = np.nan
            predict(residual, error_variance[row])
            trend = trend_start + (trend_end - trend_start) * (missing - first) / (last - first)
            filled[row, missing] = trend + residual[missing]
        return filled, error_variance

    def fill_and_detrend(self, records: np.ndarray, degree: int) -> tuple[Array, Mask]:
        """Return `detrended` records with predictions in their gaps.

        Zeros in a gap would make edges that ring in a Fourier transform.
        """
        values, present = detrended(records, degree, self.min_valid)
        rows = self.fillable_rows(records)
        if rows.size:
            filled, _ = self.fill_by_prediction(records[rows])
            values[rows] = detrended(filled, degree, self.min_valid)[0]
        return values, present

    def fill_short_gaps(self, records: np.ndarray) -> np.ndarray:
        """Fill the gaps of up to a quarter of the mean wave period by prediction."""
        if self.quality_controlled or self.skipna is False:
            return records
        rows = self.fillable_rows(records)
        if not rows.size:
            return records
        from xwaves.records._quality_kernels import interpolate_gaps, quarter_period

        with_gaps = np.where(np.isfinite(records[rows]), records[rows], np.nan).astype(float)
        # The interpolation only marks which gaps are short. The values come from the prediction.
        interpolated, present = detrended(with_gaps, 1, self.min_valid)
        interpolated[~present] = np.nan
        for record in interpolated:
            interpolate_gaps(record, quarter_period(record))
        predicted, _ = self.fill_by_prediction(with_gaps)
        records = records.astype(float)
        records[rows] = np.where(np.isnan(interpolated), np.nan, predicted)
        return records


def valid_fraction(records: np.ndarray) -> Array:
    """Return the fraction of each record's samples that are present."""
    valid = np.ones(len(records))
    with np.errstate(invalid="ignore"):
        incomplete = ~np.isfinite(records.sum(axis=1))
    valid[incomplete] = np.isfinite(records[incomplete]).mean(axis=1)
    return valid
