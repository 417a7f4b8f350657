"""Timing and synthetic data for the benchmarks."""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import dask
import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal, special

THREADS = dask.system.CPU_COUNT
STEPS_PER_YEAR = 2922


@dataclass
class Result:
    """One row of the table. `ratio` meets `target` from above, or from below if `at_most`."""

    job: str
    ours: str
    peer: str
    ratio: float
    target: float
    at_most: bool = False
    agreement: str = ""

    @property
    def met(self):
        """Whether the target is met."""
        return self.ratio <= self.target if self.at_most else self.ratio >= self.target


def race(*jobs, repeats=15):
    """Best seconds and last result of each job. They take turns, after one warm-up each."""
    results = [job() for job in jobs]
    best = [np.inf] * len(jobs)
    for _ in range(repeats):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            results[i] = job()
            best[i] = min(best[i], time.perf_counter() - start)
    return best, results


def once(job):
    """Seconds and result of a slow peer, without its warnings."""
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        result = job()
    return time.perf_counter() - start, result


def threaded(function, items):
    """Give a peer that knows nothing of dask the same threads."""
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(function, items))


def milliseconds(seconds):
    return f"{seconds * 1e3:,.0f} ms"


def sea_states(years, seed=0):
    """Synthetic, persistent 3-hourly heights and periods on 10 by 20 cells, in float32."""
    rng = np.random.default_rng(seed)
    shape = (years * STEPS_PER_YEAR, 10, 20)
    weather = signal.lfilter([np.sqrt(1 - 0.94**2)], [1, -0.94], rng.normal(size=shape), axis=0)
    scores = np.linspace(-7, 7, 20_001)
    gamma = np.interp(weather, scores, special.gammainccinv(3, special.ndtr(-scores)))
    hs = 0.8 * gamma ** (1 / np.linspace(0.9, 1.3, 20)) * np.linspace(0.7, 1.1, 10)[:, None]
    tz = (3.5 + 2 * np.sqrt(hs)) * np.exp(0.1 * rng.normal(size=shape))
    dims = ("time", "latitude", "longitude")
    return xr.Dataset(
        {
            "hs": (dims, hs.astype("f4"), {"units": "m"}),
            "tz": (dims, tz.astype("f4"), {"units": "s"}),
        },
        {"time": pd.date_range("1901", periods=shape[0], freq="3h")},
    )


@cache
def grid():
    """30 years in yearly chunks, and for the peers the same arrays as (cell, time) views."""
    ds = sea_states(30).sel(time=slice("1901", "1930"))
    cells = {name: ds[name].values.reshape(-1, 200).T for name in ds}
    return ds.chunk(time=STEPS_PER_YEAR).persist(), cells
