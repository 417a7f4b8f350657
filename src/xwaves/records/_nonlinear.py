"""What a spectrum does not show: the envelope, the higher moments and the bispectrum."""

from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._labels import described, labelled, product_units
from xwaves.conventions._quantities import plain_number
from xwaves.core._errors import InputError, check_positive
from xwaves.core._types import Array, Rows
from xwaves.records._cut import Records
from xwaves.records._detrend import degree
from xwaves.records._gaps import VALID_FRACTION, Gaps, valid_fraction
from xwaves.records._scheme import Scheme, with_dof
from xwaves.records._welch import Segments

#: The bispectrum has at most this many frequencies along each axis.
MOST_BISPECTRAL = 2048


def _hilbert(values: Array) -> Array:
    """Each harmonic delayed by a quarter of its period, so that a cosine gives a sine."""
    from scipy import fft

    return fft.irfft(-1j * fft.rfft(values), values.shape[1])


def _envelope(rows: Rows, order: int, gaps: Gaps) -> Rows:
    values, present = gaps.centred(next(iter(rows.values())), order)
    analytic = np.where(present, values + 1j * _hilbert(values), np.nan)
    return {"envelope": np.abs(analytic), "phase": np.angle(analytic, deg=True)}


def envelope(records: Records, detrend: str) -> xr.Dataset:
    """Modulus and argument of the analytic signal (Ochi 1998, section 3.2.2)."""
    descriptions = {
        "envelope": (f"Hilbert envelope of {records.names[0]}", records.units()),
        "phase": ("phase of the wave, 0 at a crest", "degree"),
    }
    function = partial(_envelope, order=degree(detrend), gaps=records.gaps)
    outputs = dict.fromkeys(descriptions, ({"sample": records.samples}, np.float64))
    return records.as_given(labelled(records.map(function, outputs), descriptions))


def _moments(rows: Rows, order: int, gaps: Gaps) -> Rows:
    (given,) = rows.values()
    values, present = gaps.centred(given, order)
    turned = _hilbert(values) * present
    values *= present
    count = present.sum(axis=1)
    valid = count / given.shape[1]
    valid[valid < 1] = valid_fraction(given[valid < 1])
    square = values**2
    with np.errstate(invalid="ignore", divide="ignore"):
        std = np.sqrt(square.sum(axis=1) / count)
        return {
            "mean": np.where(present, given, 0).sum(axis=1, dtype=float) / count,
            "std": std,
            "skewness": (square * values).sum(axis=1) / count / std**3,
            "asymmetry": (turned**2 * turned).sum(axis=1) / count / std**3,
            "kurtosis": (square**2).sum(axis=1) / count / std**4,
            "valid_fraction": valid,
        }


def statistics(records: Records, detrend: str) -> xr.Dataset:
    """Mean, deviation, skewness, asymmetry (Elgar and Guza 1985) and kurtosis."""
    name = records.names[0]
    descriptions = {
        "mean": (f"mean of {name}", records.units()),
        "std": (f"standard deviation of {name}", records.units()),
        "skewness": (f"skewness of {name}, positive for sharp crests", "1"),
        "asymmetry": (f"asymmetry of {name}, negative for steep fronts", "1"),
        "kurtosis": (f"kurtosis of {name}, 3 if it is Gaussian", "1"),
        "valid_fraction": (VALID_FRACTION["long_name"], "1"),
    }
    function = partial(_moments, order=max(0, degree(detrend)), gaps=records.gaps)
    return labelled(
        records.map(function, dict.fromkeys(descriptions, ({}, np.float64))), descriptions
    )


def _triples(rows: Rows, segments: Segments, size: int) -> Rows:
    from xwaves.records._kernels import triple_products

    (records,) = rows.values()
    out = np.empty((len(records), 3, size, size))
    counts = np.empty(len(records))
    shares = np.empty(len(records))
    for span, harmonics, counts[span], shares[span] in segments.harmonics(records):
        out[span] = triple_products(harmonics[0], size, segments.padded % 2 == 0)
    # Six regions of the plane are alike, and the positive quadrant stands for them all.
    scale = 6 / (segments.fs**2 * np.sum(segments.window**3) * counts)[:, None, None]
    return {
        "bispectrum_real": out[:, 0] * scale,
        "bispectrum_imag": out[:, 1] * scale,
        "bicoherence": np.where(np.isnan(scale), np.nan, out[:, 2]),
        "biphase": np.degrees(np.arctan2(out[:, 1] * scale, out[:, 0] * scale)),
        "share": shares,
    }


def bispectrum(records: Records, scheme: Scheme, fmax: float | None) -> xr.Dataset:
    """The bispectrum, whose real part sums to the third moment (Ochi 1998, section 2.5)."""
    segments = scheme.segments(records)
    freq = scheme.smoothing(segments).harmonics[:-1]
    fmax = plain_number(fmax, "Hz", "fmax")
    if fmax is not None:
        check_positive("fmax", fmax, "frequency in Hz")
        freq = freq[freq <= fmax]
    if not 0 < freq.size <= MOST_BISPECTRAL:
        raise InputError(
            f"The bispectrum would have {freq.size} frequencies along each axis; it takes 1 to "
            f"{MOST_BISPECTRAL}. Change fmax= or segment=."
        )
    name = records.names[0]
    units = product_units(*[records.units()] * 3, "s2")
    descriptions = {
        "bispectrum_real": (f"real part of the bispectrum of {name}", units),
        "bispectrum_imag": (f"imaginary part of the bispectrum of {name}", units),
        "bicoherence": (f"squared bicoherence of {name}", "1"),
        "biphase": (f"argument of the bispectrum of {name}", "degree"),
    }
    axes = ("freq1", "freq2")
    outputs = dict.fromkeys(descriptions, (dict.fromkeys(axes, freq.size), np.float64))
    function = partial(_triples, segments=segments, size=freq.size)
    result = labelled(records.map(function, outputs | {"share": ({}, np.float64)}), descriptions)
    result["bispectrum_real"].attrs["comment"] = str(segments)
    coords = {
        axis: (axis, freq, described("frequency of one wave of the pair", "Hz")) for axis in axes
    }
    return with_dof(result, segments.degrees_of_freedom(np.ones(1)), records).assign_coords(coords)
