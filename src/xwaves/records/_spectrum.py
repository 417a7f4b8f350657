"""Labelled spectra of elevation records."""

import xarray as xr

from xwaves._blockwise import map_trailing
from xwaves.conventions._stored import with_band_edges
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.conventions._variables import VARIABLES
from xwaves.records._cut import as_records
from xwaves.records._welch import Estimator, default_length


def estimate(
    eta: xr.DataArray,
    *,
    record: Duration | None = None,
    segment: Duration | None = None,
    overlap: float = 0.5,
    taper: str = "hann",
    detrend: str = "linear",
    bands: int = 1,
    fs: float | None = None,
) -> xr.Dataset:
    """Spectra of elevations in metres. The accessor's ``spectrum`` documents the options."""
    seconds = None if record is None else duration_seconds(record, "record")
    records, fs = as_records(eta, seconds, fs)
    samples = records.sizes["sample"]
    if segment is None:
        length = default_length(samples)
    elif isinstance(segment, str) and segment == "record":
        length = samples
    else:
        length = round(duration_seconds(segment, "segment") * fs)
    estimator = Estimator(samples, fs, length, overlap, taper, detrend, bands)

    records = records.transpose(..., "sample")
    density = map_trailing(estimator, records.data, rank=records.ndim - 1, size=estimator.freq.size)
    efth = xr.DataArray(density, records.coords, (*records.dims[:-1], "freq"))
    efth.attrs = VARIABLES["efth"].attrs | {
        "comment": (
            f"Mean of {estimator.segments} segments of {length} samples at {fs:g} Hz, "
            f"{estimator.hop} apart, and of {bands} adjacent harmonics; taper: {taper}; "
            f"detrend: {detrend}"
        )
    }
    dof = {"long_name": "equivalent degrees of freedom of each spectral estimate", "units": "1"}
    spectrum = xr.Dataset({"efth": efth, "dof": ((), estimator.degrees_of_freedom, dof)})
    spectrum = spectrum.assign_coords(freq=("freq", estimator.freq, VARIABLES["freq"].attrs))
    uneven = (length // 2) % bands
    return with_band_edges(spectrum, estimator.edges) if uneven else spectrum
