"""Labelled spectra and cross-spectra of records."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._labels import described, labelled, product_units
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, check_confidence
from xwaves.core._types import Rows
from xwaves.records._correlation import LagWindow
from xwaves.records._cut import Records
from xwaves.records._gaps import VALID_FRACTION, valid_fraction
from xwaves.records._scheme import Scheme, on_bands, with_dof
from xwaves.records._sensors import Sensor, with_sensor_labels
from xwaves.records._smoothing import Smoothing
from xwaves.records._welch import Segments

#: The variables of an estimate, besides the density and what its sensor adds.
OF_ESTIMATE = ("dof", "share", "valid_fraction", "lower", "upper")


def _method(transform: Segments | LagWindow, smoothing: Smoothing) -> str:
    steps = [str(transform), f"mean of {smoothing.bands} adjacent harmonics"]
    steps += [f"running mean of {smoothing.smooth}"] * (smoothing.smooth > 1)
    return "; ".join(steps + ["corrected for leakage"] * bool(smoothing.leak))


def _estimate(
    rows: Rows, transform: Segments | LagWindow, smoothing: Smoothing, sensor: Sensor
) -> Rows:
    density, share = transform.density(rows[sensor.name])
    valid = np.ones(share.size)
    valid[share != 1] = valid_fraction(rows[sensor.name][share != 1])
    report: Rows = {}
    if sensor.name != "eta":
        gain, report = sensor.gain(rows, smoothing.harmonics)
        density = density * gain**2
    efth = smoothing(density)
    if "cutoff" in report and (smoothing.bands > 1 or smoothing.smooth > 1):
        efth, cutoff = _ending_on_a_band(efth, report["cutoff"], smoothing)
        report = {**report, "cutoff": cutoff}
    return {"efth": efth, "share": share, "valid_fraction": valid, **report}


def _ending_on_a_band(
    efth: np.ndarray, cutoff: np.ndarray, smoothing: Smoothing
) -> tuple[np.ndarray, np.ndarray]:
    """Undo the averaging of the last bands with the zeros beyond, which would weaken a tail."""
    measured = replace(smoothing, leak=0.0)((smoothing.harmonics <= cutoff[:, None]) * 1.0)
    kept = smoothing.freq <= np.maximum(cutoff, smoothing.freq[0])[:, None]
    efth = efth * np.divide(1, measured, out=np.zeros(measured.shape), where=kept)
    last = np.where(kept, smoothing.freq, 0).max(axis=1)
    return efth, np.where(np.isnan(cutoff), np.nan, last)


def _with_limits(spectrum: xr.Dataset, dof: xr.DataArray, confidence: float) -> xr.Dataset:
    """Add the chi-square limits of each estimate (Tucker 1979, 2.4.1)."""
    from scipy.special import chdtri

    check_confidence(confidence)
    for name, tail in (("lower", (1 - confidence) / 2), ("upper", (1 + confidence) / 2)):
        limit = spectrum["efth"] * (dof / xr.apply_ufunc(chdtri, dof, tail, dask="allowed"))
        spectrum[name] = limit.variable
        spectrum[name].attrs = described(f"{name} {confidence * 100:g}% confidence limit", "m2 s")
    return spectrum


def estimate(
    records: Records, scheme: Scheme, sensor: Sensor, confidence: float | None = None
) -> xr.Dataset:
    """Spectra of the elevation. The accessor's ``spectrum`` documents the options."""
    transform = scheme.transform(records)
    smoothing = scheme.smoothing(transform)
    function = partial(_estimate, transform=transform, smoothing=smoothing, sensor=sensor)
    outputs = {"efth": ({"freq": smoothing.freq.size}, np.float64), "share": ({}, np.float64)}
    result = records.map(function, outputs | {"valid_fraction": ({}, np.float64)} | sensor.outputs)
    result["valid_fraction"].attrs = dict(VALID_FRACTION)
    if sensor.outputs:
        result = with_sensor_labels(result)
    comment = _method(transform, smoothing) + str(sensor)
    result["efth"].attrs = VARIABLES["efth"].attrs | {"comment": comment}
    dof = transform.degrees_of_freedom(smoothing.weights)
    share = result["share"]
    result = with_dof(result, dof, records)
    if confidence is not None:
        result = _with_limits(result, dof * share, confidence)
    return on_bands(result, smoothing)


def _cross(rows: Rows, segments: Segments, smoothing: Smoothing) -> Rows:
    matrix, share = segments.cross_density(*rows.values())
    matrix = smoothing(matrix)
    first = matrix[:, 0, 0].real
    second = matrix[:, -1, -1].real
    cross = matrix[:, 0, -1]
    with np.errstate(invalid="ignore", divide="ignore"):
        coherence = (np.abs(cross) ** 2 / (first * second)).clip(max=1)
    return {
        "density": first,
        "other_density": second,
        "cospectrum": cross.real,
        "quadrature": cross.imag,
        "coherence": coherence,
        "phase": np.where(coherence > 0, np.angle(cross, deg=True), np.nan),
        "share": share,
    }


def cross_spectrum(records: Records, scheme: Scheme) -> xr.Dataset:
    """Spectra of the first channel and the last, and between them (Ochi 1998, eqs. 2.18-2.22)."""
    if scheme.correct_leakage:
        raise InputError("correct_leakage is for spectrum() alone. Leave it out.")
    segments = scheme.segments(records)
    smoothing = scheme.smoothing(segments)
    x = records.names[0]
    y = records.names[-1]
    (a, b) = (records.units(), records.units(-1))
    descriptions = {
        "density": (f"spectral density of {x}", product_units(a, a, "s")),
        "other_density": (f"spectral density of {y}", product_units(b, b, "s")),
        "cospectrum": (f"co-spectrum of {x} and {y}", product_units(a, b, "s")),
        "quadrature": (f"quadrature spectrum of {x} and {y}", product_units(a, b, "s")),
        "coherence": (f"squared coherence of {x} and {y}", "1"),
        "phase": (f"phase by which {y} leads {x}", "degree"),
    }
    outputs = dict.fromkeys(descriptions, ({"freq": smoothing.freq.size}, np.float64))
    function = partial(_cross, segments=segments, smoothing=smoothing)
    result = labelled(records.map(function, outputs | {"share": ({}, np.float64)}), descriptions)
    result["cospectrum"].attrs["comment"] = _method(segments, smoothing)
    result = with_dof(result, segments.degrees_of_freedom(smoothing.weights), records)
    return on_bands(result, smoothing)
