"""Properties of a record that its spectrum does not show: envelope, higher moments, bispectrum."""

from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._labels import product_units
from xwaves.conventions._quantities import plain_number
from xwaves.core._errors import InputError, check_positive
from xwaves.core._outputs import Output, along
from xwaves.core._types import Array, Rows
from xwaves.records._cut import Records
from xwaves.records._detrend import Detrend, polynomial_degree
from xwaves.records._gaps import VALID_FRACTION, GapPolicy, valid_fraction
from xwaves.records._scheme import USED_FRACTION, Scheme, with_dof
from xwaves.records._welch import Segments

# The bispectrum has at most this many frequencies along each axis.
_MAX_FREQUENCIES = 2048


def _hilbert(values: Array) -> Array:
    """Delay each harmonic by a quarter of its period, so that a cosine becomes a sine."""
    from scipy import fft

    return fft.irfft(-1j * fft.rfft(values), values.shape[1])


def _envelope(rows: Rows, degree: int, gaps: GapPolicy) -> Rows:
    values, present = gaps.fill_and_detrend(next(iter(rows.values())), degree)
    analytic = np.where(present, values + 1j * _hilbert(values), np.nan)
    return {"envelope": np.abs(analytic), "phase": np.angle(analytic, deg=True)}


def envelope(records: Records, detrend: Detrend) -> xr.Dataset:
    """Compute the modulus and the argument of the analytic signal (Ochi 1998, section 3.2.2)."""
    outputs = {
        "envelope": Output(f"Hilbert envelope of {records.names[0]}", records.units()),
        "phase": Output("phase of the wave, 0 at a crest", "degree"),
    }
    function = partial(_envelope, degree=polynomial_degree(detrend), gaps=records.gaps)
    result = records.map(function, along({"sample": records.samples}, outputs))
    return records.with_time_axis(result)


def _moments(rows: Rows, degree: int, gaps: GapPolicy) -> Rows:
    (records,) = rows.values()
    values, present = gaps.fill_and_detrend(records, degree)
    quadrature = _hilbert(values) * present
    values *= present
    count = present.sum(axis=1)
    valid = count / records.shape[1]
    valid[valid < 1] = valid_fraction(records[valid < 1])
    square = values**2
    with np.errstate(invalid="ignore", divide="ignore"):
        std = np.sqrt(square.sum(axis=1) / count)
        return {
            "mean": np.where(present, records, 0).sum(axis=1, dtype=float) / count,
            "std": std,
            "skewness": (square * values).sum(axis=1) / count / std**3,
            "asymmetry": (quadrature**2 * quadrature).sum(axis=1) / count / std**3,
            "kurtosis": (square**2).sum(axis=1) / count / std**4,
            "valid_fraction": valid,
        }


def statistics(records: Records, detrend: Detrend) -> xr.Dataset:
    """Compute the first four moments of each record, and its asymmetry (Elgar and Guza 1985)."""
    name = records.names[0]
    outputs = {
        "mean": Output(f"mean of {name}", records.units()),
        "std": Output(f"standard deviation of {name}", records.units()),
        "skewness": Output(f"skewness of {name}, positive for sharp crests", "1"),
        "asymmetry": Output(f"asymmetry of {name}, negative for steep fronts", "1"),
        "kurtosis": Output(f"kurtosis of {name}, 3 if it is Gaussian", "1"),
        "valid_fraction": VALID_FRACTION,
    }
    degree = max(0, polynomial_degree(detrend))  # central moments are always about the mean
    return records.map(partial(_moments, degree=degree, gaps=records.gaps), outputs)


def _bispectrum(rows: Rows, segments: Segments, size: int) -> Rows:
    from xwaves.records._kernels import triple_products

    (records,) = rows.values()
    out = np.empty((len(records), 3, size, size))
    counts = np.empty(len(records))
    used = np.empty(len(records))
    for batch in segments.harmonics(records):
        out[batch.rows] = triple_products(batch.harmonics[0], size, segments.fft_length % 2 == 0)
        counts[batch.rows] = batch.segments_used
        used[batch.rows] = batch.fraction_used
    # The plane has six equivalent regions, and the positive quadrant represents them all.
    scale = 6 / (segments.fs**2 * np.sum(segments.window**3) * counts)[:, None, None]
    return {
        "bispectrum_real": out[:, 0] * scale,
        "bispectrum_imag": out[:, 1] * scale,
        "bicoherence": np.where(np.isnan(scale), np.nan, out[:, 2]),
        "biphase": np.degrees(np.arctan2(out[:, 1] * scale, out[:, 0] * scale)),
        USED_FRACTION: used,
    }


def bispectrum(records: Records, scheme: Scheme, fmax: float | None) -> xr.Dataset:
    """Estimate the bispectrum, whose real part sums to the third moment (Ochi 1998, 2.5)."""
    segments = scheme.segments(records)
    freq = scheme.smoothing(segments).harmonics[:-1]
    fmax = plain_number(fmax, "Hz", "fmax")
    if fmax is not None:
        check_positive("fmax", fmax, "frequency in Hz")
        freq = freq[freq <= fmax]
    if not 0 < freq.size <= _MAX_FREQUENCIES:
        raise InputError(
            f"The bispectrum would have {freq.size} frequencies along each axis, but must have 1 "
            f"to {_MAX_FREQUENCIES}. Change fmax= or segment=."
        )
    name = records.names[0]
    units = product_units(records.units(), records.units(), records.units(), "s2")
    outputs = {
        "bispectrum_real": Output(
            f"real part of the bispectrum of {name}", units, extra={"comment": str(segments)}
        ),
        "bispectrum_imag": Output(f"imaginary part of the bispectrum of {name}", units),
        "bicoherence": Output(f"squared bicoherence of {name}", "1"),
        "biphase": Output(f"argument of the bispectrum of {name}", "degree"),
    }
    sizes = {"freq1": freq.size, "freq2": freq.size}
    function = partial(_bispectrum, segments=segments, size=freq.size)
    result = records.map(function, along(sizes, outputs) | {USED_FRACTION: Output()})
    result = with_dof(result, segments.degrees_of_freedom(np.ones(1)), records)
    axis = Output("frequency of one wave of the pair", "Hz")
    return result.assign_coords({dim: (dim, freq, axis.attrs) for dim in sizes})
