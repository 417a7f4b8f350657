"""Spotter spectra and parameters, from the dashboard or the API, as Datasets."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._stored import with_band_edges
from xwaves.conventions._variables import COORDINATES, MOMENTS, VARIABLES
from xwaves.core._errors import InputError
from xwaves.core._types import Array
from xwaves.io._file_warnings import warn_of_file
from xwaves.io._moments import FROM_CARTESIAN
from xwaves.io.readers.text._spectrum_dataset import provider_variable, spectrum

Arrays = Mapping[str, Array]

#: The conventional name for each of Sofar's, in lower case without spaces. Its mean period is
#: m0/m1.
PARAMETERS = {
    "significantwaveheight": "hs",
    "peakperiod": "tp",
    "meanperiod": "tm01",
    "peakdirection": "dp",
    "meandirection": "dm",
    "meandirectionalspread": "dspr",
    "meanspreading": "dspr",
}
OTHERS = {
    "latitude": ("latitude", COORDINATES["latitude"]),
    "longitude": ("longitude", COORDINATES["longitude"]),
    "windspeed": ("wind_speed", {"standard_name": "wind_speed", "units": "m s-1"}),
    "winddirection": (
        "wind_direction",
        {"standard_name": "wind_from_direction", "units": "degree"},
    ),
}
BANDS = ("f", "df", "variancedensity", *MOMENTS)


def _spectra(bands: Arrays, rows: NDArray[np.intp]) -> xr.Dataset:
    """Build the spectra of rows that share a frequency grid. Shorter grids end in NaN."""
    used = np.isfinite(bands["f"][rows[0]])
    picked = {key: values[rows][:, used] for key, values in bands.items()}
    freq = picked["f"][0]
    ds = spectrum(["time"], picked["variancedensity"], freq)
    for name, (source, sign) in FROM_CARTESIAN.items():
        if source in picked:
            ds[name] = (("time", "freq"), sign * picked[source], VARIABLES[name].attrs)
    if "df" not in picked:
        return ds
    edges = freq[0] - picked["df"][0, 0] / 2 + np.append(0, np.cumsum(picked["df"][0]))
    if ((edges[:-1] < freq) & (freq < edges[1:])).all():
        return with_band_edges(ds, edges)
    warn_of_file(
        "Its band widths do not fit its frequencies, so midpoints stand in for their edges."
    )
    return ds


def datasets(time: np.ndarray, series: Arrays, bands: Arrays) -> list[xr.Dataset]:
    """Build one Dataset for each frequency grid.

    `series` have the dimension time, and `bands` have the dimensions (time, band).
    """
    ds = xr.Dataset(coords={"time": time}, attrs={"source": "Sofar Spotter buoy"})
    for key, values in series.items():
        if key in PARAMETERS:
            ds[PARAMETERS[key]] = provider_variable(PARAMETERS[key], "time", values)
        elif key in OTHERS:
            ds[OTHERS[key][0]] = ("time", values, OTHERS[key][1])
    if not {"f", "variancedensity"} <= set(bands) or np.isnan(bands["f"]).all():
        return [ds]
    if len({values.shape for values in bands.values()}) > 1:
        raise InputError(
            "Its frequencies, densities and moments differ in number. Export it again."
        )
    measured = np.isfinite(bands["f"]).sum(axis=1) > 0
    without_spectrum = int((~measured & ds["hs"].notnull().values).sum()) if "hs" in ds else 0
    if without_spectrum:
        warn_of_file(
            f"{without_spectrum} rows have no spectrum. Their parameters are in provider_hs and so "
            "on."
        )
    grids = np.nan_to_num(np.hstack([bands["f"], bands.get("df", bands["f"])]), nan=-1)
    grids[~measured] = grids[measured.argmax()]
    # Rows without a spectrum take the frequency grid of the first row that has one.
    bands = dict(bands)
    for key in {"f", "df"} & set(bands):
        bands[key] = np.where(measured[:, None], bands[key], bands[key][measured.argmax()])
    numbers = np.unique(grids, axis=0, return_inverse=True)[1].ravel()
    groups = [np.flatnonzero(numbers == number) for number in range(numbers.max() + 1)]
    return [ds.isel(time=rows).merge(_spectra(bands, rows)) for rows in groups]
