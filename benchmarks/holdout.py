"""Fit the first half of each long real series, and count the second half's storms above its levels.

The files are looked for in XWAVES_TEST_DATA.
"""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import xwaves

DATA = Path(os.environ.get("XWAVES_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
PERIODS = np.array([2, 10, 100])
METHODS = {
    "storms": "gpd posterior",
    "all": "gengamma moments, gengamma mle, weibull moments, weibull mle, weibull3 moments, "
    "weibull3 mle, expweibull lsq, expweibull mle, lognormal mle",
    "annual": "gumbel mle, gumbel lmoments, gev mle, gev lmoments",
    "monthly": "gumbel mle, gev mle, gev lmoments, type3 lsq",
    "daily": "gumbel mle, gev mle, type3 lsq",
    "peaks": "exponential mle, weibull mle, gpd mle, gpd lmoments",
}


def _series(time, hs):
    return xr.DataArray(np.asarray(hs), {"time": np.asarray(time)}, "time", "hs")


def real_series():
    parts = [pd.read_csv(DATA / f"ec-benchmark/{name}.txt.gz", sep=";") for name in ("A", "Ar")]
    a = pd.concat(parts).to_numpy().T
    vietnam = pd.read_csv(next(DATA.glob("era5/ERA5_lon*.csv.gz")), comment="#")
    nazare = xr.load_dataset(DATA / "copernicus/Naz_IR_TS_MO_6200199.nc").isel(DEPTH=1)
    portugal = xwaves.open_dataset(DATA / "era5/portugal/*.nc").sel(latitude=39.5, longitude=-10)
    crowdy = pd.read_csv(
        next(DATA.glob("providers/mhl-crowdy-29y/*.zip")),
        skiprows=10,
        header=None,
        usecols=[0, 1],
        skipinitialspace=True,
    )
    crowdy[0] = pd.to_datetime(crowdy[0], format="%d-%b-%Y %H:%M", errors="coerce")
    crowdy = crowdy.dropna().drop_duplicates(0)
    site1 = pd.read_csv(DATA / "extremes/ecb2_site1.csv.gz", skipinitialspace=True)["Hs [m]"]
    model_time = xr.date_range("0350-07-01", periods=site1.size, freq="3h", calendar="noleap")
    return {
        "42040": xwaves.open_dataset(DATA / "ndbc-stdmet/42040h*.txt.gz").hs.compute(),
        "46022": xwaves.open_dataset(DATA / "ndbc-spectral/46022w*.txt.gz").waves.hs().compute(),
        "A": _series(pd.to_datetime(a[0], format="%Y-%m-%d-%H"), a[1].astype(float)),
        "Nazaré": _series(nazare.TIME, nazare.VHM0.where(nazare.VHM0_QC == 1)),
        "Portugal": portugal.hs.compute(),
        "Vietnam": _series(pd.to_datetime(vietnam.time), vietnam.swh),
        "Crowdy Head": _series(crowdy[0], crowdy[1].astype(float)),
        "Site 1": _series(model_time, site1),
    }


def _check(first, second, sample, distribution, method):
    """Storms (observed or expected, period) above the levels; None if there is no fit."""
    options = {"quantile": 0.99} if sample == "peaks" else {}
    options |= {} if sample == "storms" else {"method": method}
    fit = first.waves.fit(distribution, sample=sample, **options)
    levels = fit.waves.return_level(PERIODS).level.values
    if np.isnan(levels).any():
        return None
    years = second.waves.climate.coverage().observed_years.item()
    per_block = fit.rate.item() if sample in ("annual", "monthly", "daily") else np.inf
    # A block can hold several storms, so storms above a block's level are a little more frequent.
    rates = (
        1 / PERIODS if np.isinf(per_block) else -per_block * np.log1p(-1 / (per_block * PERIODS))
    )
    return np.array(
        [[second.waves.peaks(level).n_samples.item() for level in levels], years * rates]
    )


def _one_year_levels(series):
    """Print how often each whole series exceeds its own 1-year level."""
    print("| Series | Observed years | 1-year level | Storms above | 100-year level | Maximum |")
    print("|---" * 6 + "|")
    for name, hs in series.items():
        fit = hs.waves.fit(sample="storms")
        design = fit.waves.return_level([1, 100])
        level = design.level[0].item()
        count = hs.waves.peaks(level).n_samples.item()
        far = design.isel(return_period=1)
        print(
            f"| {name} | {fit.observed_years:.1f} | {level:.1f} | {count} |",
            f"{far.level:.1f} ({far.lower:.1f}-{far.upper:.1f}) | {fit.maximum:.1f} |",
        )
    print()


def main():
    series = real_series()
    _one_year_levels(series)
    halves = {}
    for name, hs in series.items():
        years = hs.time.dt.year
        early = years < (years.min() + years.max() + 1) / 2
        halves[name] = hs[early], hs[~early]
        first, middle, last = (int(y) for y in (years.min(), years[early].max(), years.max()))
        print(f"{name}: fitted to {first}-{middle}, checked to {last}")
    print("\n| Sample | Fit | Series |", " | ".join(f"{t}-year" for t in PERIODS), "| Deviance |")
    print("|---" * (4 + PERIODS.size) + "|")
    for sample, methods in METHODS.items():
        for distribution, method in (each.split() for each in methods.split(", ")):
            checks = [_check(*pair, sample, distribution, method) for pair in halves.values()]
            if not (checks := [check for check in checks if check is not None]):
                continue
            seen, expected = np.transpose(checks, (1, 0, 2))
            # Poisson deviance of the counts between one level and the next, per series.
            o, e = (-np.diff(counts, append=0).clip(max=0) for counts in (seen, expected))
            deviance = 2 * (o * np.log(np.maximum(o, 1) / e) - o + e).sum() / len(checks)
            cells = (
                f"{a:.0f} / {b:.1f}" for a, b in zip(seen.sum(0), expected.sum(0), strict=True)
            )
            print(
                f"| {sample} | `{distribution}`, {method} | {len(checks)} |",
                " | ".join(cells),
                f"| {deviance:.1f} |",
            )


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
