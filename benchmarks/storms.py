"""The bias and the coverage of the storm model's 100-year level, on synthetic seas.

The ordinary sea is the cube of a Gaussian process, with a memory of about a day.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage, signal

import xwaves

SITES = 300
YEARS = 20
LONG_RUN = 20_000  # years
STEPS = 2922  # in a year
DAY = 8


@dataclass(frozen=True)
class Climate:
    """A synthetic climate, and what its buoy loses."""

    median: float = 2.3
    seasons: float = 0.4
    #: The standard deviation of the logarithm of a factor for each year.
    yearly: float = 0.0
    hurricanes_a_year: float = 0.0
    #: The height that the sea approaches, as in shallow water.
    ceiling: float = np.inf
    loses_winters: bool = False
    #: Half of the storms above this height stop the buoy at once, for 60 days.
    breaks_at: float = np.inf


CLIMATES = {
    "No seasons": Climate(seasons=0),
    "Seasons": Climate(),
    "Stormy and mild years": Climate(yearly=0.1),
    "Depth-limited": Climate(ceiling=9),
    "0.7 hurricanes a year": Climate(0.9, 0.3, hurricanes_a_year=0.7),
    "0.25 hurricanes a year": Climate(1.2, 0.3, hurricanes_a_year=0.25),
    "Half of the winters lost": Climate(loses_winters=True),
    "Storms over 9 m break the buoy": Climate(breaks_at=9),
}


def sea(climate, years, rng):
    """Three-hourly heights without gaps."""
    smoothing = np.poly(np.exp([-3 / 28, -3 / 5]))
    impulse = signal.lfilter([1], smoothing, np.eye(1, 300)[0])
    z = signal.lfilter([1 / np.linalg.norm(impulse)], smoothing, rng.standard_normal(years * STEPS))
    phase = 2 * np.pi * (np.arange(STEPS) / STEPS - 0.04)
    level = np.tile(climate.median * (1 + climate.seasons * np.cos(phase)), years)
    factors = rng.lognormal(0, climate.yearly, years).repeat(STEPS)
    root = 1 + 0.15 * z
    hs = level * np.roll(factors, STEPS // 2) * root * root * root
    around = np.arange(-3 * DAY, 3 * DAY + 1)
    for year in rng.integers(years, size=rng.poisson(climate.hurricanes_a_year * years)):
        steps = year * STEPS + int(DAY * np.clip(rng.normal(248, 25), 150, 340)) + around
        profile = np.exp(-(np.abs(3 * around / rng.uniform(10, 22)) ** 1.5))
        hs[steps] = np.maximum(hs[steps], 3 * (1 + rng.weibull(1.2)) * profile)
    if np.isfinite(climate.ceiling):
        hs = climate.ceiling * np.tanh(hs / climate.ceiling)
    return hs.clip(min=0.01)


def observed(climate, rng):
    """What a buoy records."""
    hs = sea(climate, YEARS, rng)
    for year in np.flatnonzero(rng.random(YEARS + 1) < 0.5 * climate.loses_winters):
        hs[max(0, year * STEPS - 31 * DAY) : year * STEPS + 59 * DAY] = np.nan
    for step in np.flatnonzero(np.diff((hs > climate.breaks_at) * 1) > 0):
        if np.isfinite(hs[step]) and rng.random() < 0.5:
            hs[step + 2 : step + 60 * DAY] = np.nan
    return hs


def true_level(climate, rng):
    """The level that one storm in 100 years exceeds, by counting in a long run."""
    peaks = []
    for _ in range(LONG_RUN // 1000):
        hs = sea(climate, 1000, rng)
        peaks.append(hs[hs == ndimage.maximum_filter1d(hs, 4 * DAY + 1)])
    return np.sort(np.concatenate(peaks))[-LONG_RUN // 100]


def main():
    print(f"{SITES} records of {YEARS} years\n")
    print("| Climate | True level, m | Median bias | Covered | Width |\n|---|---|---|---|---|")
    time = pd.date_range("1981", periods=YEARS * STEPS, freq="3h")
    for name, climate in CLIMATES.items():
        rng = np.random.default_rng(0)
        truth = true_level(climate, rng)
        hs = np.stack([observed(climate, rng) for _ in range(SITES)])
        ds = xr.Dataset({"hs": (("site", "time"), hs)}, {"time": time})
        design = ds.waves.fit(sample="storms").waves.return_level(100)
        bias = design.level.median().item() / truth - 1
        covered = ((design.lower < truth) & (truth < design.upper)).mean().item()
        width = ((design.upper - design.lower) / design.level).median().item()
        print(f"| {name} | {truth:.1f} | {bias:+.0%} | {covered:.0%} | {width:.0%} |", flush=True)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=xwaves.DataWarning):
        main()
