"""Analysing records that have missing samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xwaves.conventions._labels import described
from xwaves.core._types import Array, Mask
from xwaves.records._detrend import centred

VALID_FRACTION = described("share of the record's samples that are present", "1")


@dataclass(frozen=True)
class Gaps:
    """What is done about missing samples."""

    #: The option of that name, which after quality control is True by default.
    skipna: bool | None
    #: Whether quality control has filled what is to be filled.
    checked: bool = False

    @property
    def least(self) -> float:
        """The share of its samples that a record needs."""
        return {None: 0.9, True: 0.5, False: 1.0}[self.skipna]

    def repairable(self, records: np.ndarray) -> NDArray[np.intp]:
        """The rows that miss some samples, and are analysed nonetheless."""
        with np.errstate(invalid="ignore"):
            rows = np.flatnonzero(~np.isfinite(records.sum(axis=1)))
        valid = valid_fraction(records[rows])
        return rows[(valid >= self.least - 1e-9) & (valid < 1)]

    def predicted(self, records: np.ndarray) -> tuple[Array, Array]:
        """Records with their gaps filled by prediction, and the variance that each sample lacks."""
        filled = np.array(records, float)
        unexplained = np.zeros(records.shape)
        for row in self.repairable(records):
            from xwaves.records._gap_kernels import predict

            (residual,), (present,) = centred(filled[row, None], 1, self.least)
            first, last = np.flatnonzero(present)[[0, -1]]
            start, end = (filled[row, i] - residual[i] for i in (first, last))
            missing = np.flatnonzero(~present)
            residual[missing] = np.nan
            predict(residual, unexplained[row])
            trend = start + (end - start) * (missing - first) / (last - first)
            filled[row, missing] = trend + residual[missing]
        return filled, unexplained

    def centred(self, records: np.ndarray, order: int) -> tuple[Array, Mask]:
        """`centred`, with predictions in the gaps, whose edges would ring in a transform."""
        values, present = centred(records, order, self.least)
        if (rows := self.repairable(records)).size:
            filled = self.predicted(records[rows])[0]
            values[rows] = centred(filled, order, self.least)[0]
        return values, present

    def without_short_gaps(self, records: np.ndarray) -> np.ndarray:
        """Records in which gaps of up to a quarter of the mean wave are filled by prediction."""
        if self.checked or self.skipna is False or not (rows := self.repairable(records)).size:
            return records
        from xwaves.records._quality_kernels import fill, quarter_wave

        given = np.where(np.isfinite(records[rows]), records[rows], np.nan).astype(float)
        levelled, present = centred(given, 1, self.least)
        levelled[~present] = np.nan
        for record in levelled:
            fill(record, quarter_wave(record))
        records = records.astype(float)
        records[rows] = np.where(np.isnan(levelled), np.nan, self.predicted(given)[0])
        return records


def valid_fraction(records: np.ndarray) -> Array:
    """The share of each record's samples that are present."""
    valid = np.ones(len(records))
    with np.errstate(invalid="ignore"):
        broken = ~np.isfinite(records.sum(axis=1))
    valid[broken] = np.isfinite(records[broken]).mean(axis=1)
    return valid
