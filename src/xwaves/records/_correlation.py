"""Covariance against lag, and the spectrum that follows from it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._labels import described, product_units
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.core._errors import InputError
from xwaves.core._types import Array, Rows
from xwaves.records._cut import Records
from xwaves.records._detrend import centred, degree
from xwaves.records._gaps import Gaps, valid_fraction
from xwaves.records._smoothing import non_negative
from xwaves.records._tapers import check_taper, make_taper
from xwaves.records._welch import default_length


def lag_count(records: Records, max_lag: Duration | None) -> int:
    """The longest lag in samples: by default half of the usual segment."""
    if max_lag is None:
        return default_length(records.samples, records.fs) // 2
    lags = round(duration_seconds(max_lag, "max_lag") * records.fs)
    if not 2 <= lags <= records.samples:
        raise InputError(
            f"max_lag={max_lag!r} is {lags} samples. It must be from 2 to the record's "
            f"{records.samples}."
        )
    return lags


def _products(x: np.ndarray, y: np.ndarray, lags: int) -> Array:
    """Sums of x(t) y(t + lag), from -`lags` to `lags`."""
    from scipy import fft

    size = fft.next_fast_len(x.shape[1] + lags + 1, real=True)
    first = fft.rfft(x, size)
    sums = fft.irfft(first.conj() * (first if y is x else fft.rfft(y, size)), size)
    return sums[:, np.arange(-lags, lags + 1)]


def covariance(
    channels: list[np.ndarray], lags: int, order: int, least: float
) -> tuple[Array, Array]:
    """Covariance (record, lag) of the first channel with the last, and its value if they were one.

    Sums are divided by the length of the record, not by the number of their terms, which keeps
    the spectrum from going negative. Where samples are missing the terms left are scaled up.
    """
    pairs = [centred(channel, order, least) for channel in channels]
    (x, has_x) = pairs[0]
    (y, has_y) = pairs[-1]
    samples = x.shape[1]
    sums = _products(x, y, lags) / samples
    broken = ~(has_x & has_y).all(axis=1)
    terms = _products(has_x[broken] * 1.0, has_y[broken] * 1.0, lags).round()
    possible = samples - np.abs(np.arange(-lags, lags + 1))
    sums[broken] *= np.where(terms[:, [lags]] > 0, possible / terms.clip(min=1), np.nan)
    squares = [(v**2).sum(axis=1) / has.sum(axis=1).clip(min=1) for v, has in (pairs[0], pairs[-1])]
    return sums, np.sqrt(squares[0] * squares[1])


def _correlate(rows: Rows, lags: int, order: int, least: float) -> Rows:
    sums, scale = covariance(list(rows.values()), lags, order, least)
    return {"covariance": sums, "correlation": sums / np.where(scale > 0, scale, np.nan)[:, None]}


def correlation(records: Records, max_lag: Duration | None, detrend: str) -> xr.Dataset:
    """Covariance and correlation of the first channel with the last."""
    lags = lag_count(records, max_lag)
    function = partial(_correlate, lags=lags, order=degree(detrend), least=records.gaps.least)
    outputs = dict.fromkeys(["covariance", "correlation"], ({"lag": 2 * lags + 1}, np.float64))
    result = records.map(function, outputs)
    pair = f"of {records.names[0]} with {records.names[-1]} a lag later"
    units = product_units(records.units(), records.units(-1))
    result["covariance"].attrs = described(f"covariance {pair}", units)
    result["correlation"].attrs = described(f"correlation {pair}", "1")
    lag = np.arange(-lags, lags + 1) / records.fs
    return result.assign_coords(lag=("lag", lag, described("lag", "s")))


@dataclass(frozen=True)
class LagWindow:
    """Spectra as the transform of the tapered covariance (Blackman and Tukey 1958).

    It serves in place of `Segments`. Ochi (1998), eq. 2.14.
    """

    samples: int
    fs: float
    lags: int
    taper: str
    taper_fraction: float | None
    detrend: str
    gaps: Gaps

    def __post_init__(self) -> None:
        check_taper(self.taper, self.taper_fraction)
        degree(self.detrend)

    def __str__(self) -> str:
        return (
            f"Transform of the covariance up to a lag of {self.lags} samples at {self.fs:g} Hz; "
            f"lag window: {self.taper}; detrend: {self.detrend}"
        )

    @property
    def padded(self) -> int:
        """The length of the transform."""
        return 2 * self.lags

    @property
    def _window(self) -> Array:
        return make_taper(self.taper, self.padded, self.taper_fraction)

    def degrees_of_freedom(self, weights: Array) -> float:
        """Those of a weighted run of harmonics, for a spectrum that is locally flat."""
        lag = np.arange(-self.lags, self.lags)
        damping = np.abs(np.fft.fft(weights, self.padded)[lag])
        return float(
            2 * self.samples / ((self._window * damping) ** 2 @ (1 - abs(lag) / self.samples))
        )

    def density(self, records: np.ndarray) -> tuple[Array, Array]:
        """One-sided density (record, harmonic), and the share of the samples that gave it."""
        filled, unexplained = self.gaps.predicted(records)
        sums, variance = covariance([filled], self.lags, degree(self.detrend), 1.0)
        sums *= 1 + unexplained.mean(axis=1, keepdims=True) / variance.clip(min=1e-300)[:, None]
        tapered = np.fft.ifftshift(sums[:, :-1] * self._window, axes=1)
        density = np.fft.rfft(tapered).real[:, 1:] * (2 / self.fs)
        density[:, -1] /= 2
        share = np.where(np.isnan(sums[:, 0]), np.nan, valid_fraction(records))
        return non_negative(density, np.ones(self.lags)), share
