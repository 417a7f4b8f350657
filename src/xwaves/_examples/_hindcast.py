"""A small synthetic hindcast. It describes no real sea."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._variables import VARIABLES


def hindcast(years: int = 3, seed: int = 0) -> xr.Dataset:
    """Three-hourly sea states on 3 by 4 cells, one of them land, with stormy winters."""
    from scipy import signal, special

    time = pd.date_range("2001", str(2001 + years), freq="3h", inclusive="left")
    coords: dict[str, Any] = {
        "time": time,
        "latitude": [50.0, 50.5, 51.0],
        "longitude": [-21.5, -21, -20.5, -20],
    }
    shape = tuple(len(values) for values in coords.values())
    rng = np.random.default_rng(seed)

    def red_noise(autocorrelation: float) -> np.ndarray:
        """Standard normal AR(1) noise, most of which is common to all cells."""
        noise = 0.96 * rng.standard_normal((shape[0], 1, 1)) + 0.28 * rng.standard_normal(shape)
        return signal.lfilter(
            [np.sqrt(1 - autocorrelation**2)], [1, -autocorrelation], noise, axis=0
        )

    winter = np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365.25)[:, None, None]
    shelter = np.linspace(1.0, 0.7, shape[2])
    hs = (
        0.55 * shelter * (1 + 0.25 * winter) * special.gammaincinv(4, special.ndtr(red_noise(0.94)))
    )
    tz = (3.4 + 2.1 * np.sqrt(hs)) * np.exp(0.1 * red_noise(0.9))
    fields = {"hs": hs, "tz": tz, "tp": 1.35 * tz, "dm": (270 + 45 * red_noise(0.95)) % 360}
    for values in fields.values():
        values[:, -1, -1] = np.nan
    return xr.Dataset(
        {k: (tuple(coords), v.astype("f4"), VARIABLES[k].attrs) for k, v in fields.items()},
        coords,
        {"title": "Synthetic hindcast", "source": f"synthetic data, random seed {seed}"},
    )


def site() -> xr.Dataset:
    """Twenty years at one cell of the synthetic hindcast."""
    return hindcast(20).isel(latitude=0, longitude=0).assign_attrs(title="Synthetic site")
