"""Synthetic seas that are made of separate storms, whose peaks have a known distribution."""

import numpy as np
import pandas as pd
import xarray as xr

#: There is a storm every ten days, with a peak of 2 m plus an exponential excess.
RATE = 365.25 / 10
BASE = 2.0
SHAPE = np.exp(-(((np.arange(80) - 40) / 5.0) ** 2) / 2)  # 3-hourly


def true_level(period, scale=1.0):
    return BASE + scale * np.log(RATE * np.asarray(period))


def stormy(years=20, sites=1, seed=0, seasonal=0.0):
    """Heights, periods and directions. The mean excess is 1 m, or that in spring and autumn."""
    rng = np.random.default_rng(seed)
    time = pd.date_range("1980", str(1980 + years), freq="3h", inclusive="left")
    n = -(-time.size // 80)
    scale = 1 + seasonal * np.cos(2 * np.pi * (np.arange(n) + 0.5) / RATE)
    peaks = BASE + rng.exponential(scale, (sites, n))
    hs = 0.3 + (peaks[..., None] - 0.3) * SHAPE
    factor = 4.5 * rng.lognormal(0, 0.08, (sites, n, 1))
    direction = rng.vonmises(np.radians(270), 2, (sites, n, 1)) + 0 * SHAPE
    values = {"hs": hs, "tp": factor * np.sqrt(hs), "dm": np.degrees(direction) % 360}
    variables = {
        k: (("site", "time"), v.reshape(sites, -1)[:, : time.size]) for k, v in values.items()
    }
    ds = xr.Dataset(variables, {"time": time})
    return ds.isel(site=0) if sites == 1 else ds
