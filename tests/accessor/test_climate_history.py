"""The history of a table, a sample or a fit records every option of its call."""

import operator

import pytest
import xarray as xr
from helpers import seasonal_sea

SEA = xr.concat([seasonal_sea(6, "6h", seed) for seed in range(2)], "cell")
PEAKS = {"sample": "peaks", "threshold": 4, "intervals": True, "diagnostics": True}
GROUPED = {"by": "sector", "sectors": [0, 180, 360]}
OPTIONS = {
    "contingency": (["hs"], {"bins": {"hs": 1.0}, "dim": "cell", "mean": ["tz"], **GROUPED}),
    "statistics": (["hs"], {"percentiles": [5], "dim": "cell", **GROUPED}),
    "weather_windows": (
        [{"hs": 2}],
        {"duration": "1D", "percentiles": [5], "by": {"a": [1]}, "max_gap": "6h"},
    ),
    "maxima": (["annual"], {"variable": "tz", "start_month": 7, "coverage": 0.5, **GROUPED}),
    "peaks": ([], {"quantile": 0.9, "separation": "1D", "variable": "tz", **GROUPED}),
    "fit": (
        ["gpd"],
        {
            "method": "mle",
            "variable": "hs",
            "separation": "1D",
            "start_month": 7,
            "dim": "cell",
            **PEAKS,
            **GROUPED,
        },
    ),
    "fit_joint": (
        ["tz"],
        {
            "distribution": "weibull",
            "method": "mle",
            "dependence": "plackett",
            "median": "power",
            "step": 1.0,
            "min_count": 9,
            "dim": "cell",
            **GROUPED,
        },
    ),
    "contour": (
        [[10.0]],
        {"method": "isorm", "risk": 0.5, "points": 8, "steepness": "dnv", "variable": "tz"},
    ),
    "climate.exceedance": ([], {"levels": [2], "variable": "tz", "dim": "cell", **GROUPED}),
    "climate.persistence": ([3], {"duration": "1D", "variable": "tz", "by": "month", "max_gap": 0}),
    "climate.trend": (
        [],
        {"variable": "tz", "statistic": "max", "confidence": 0.5, "coverage": 0.5, "by": "month"},
    ),
    "climate.seasonal_model": (
        [],
        {"variable": "tz", "harmonics": 1, "coverage": 0.5, "residual": True},
    ),
    "extremes.thresholds": (
        [],
        {
            "thresholds": [4],
            "separation": "1D",
            "period": 5,
            "confidence": 0.5,
            "variable": "hs",
            **GROUPED,
        },
    ),
    "extremes.storm_maximum": ([], {"heights": [5], "risk": 0.5}),
}


@pytest.mark.parametrize("name", OPTIONS)
def test_history_records_every_option(name):
    arguments, options = OPTIONS[name]
    method = operator.attrgetter(name)(SEA.chunk().waves)
    line = method(*arguments, **options).attrs["history"].splitlines()[-1]
    assert f" {name}({', '.join(map(repr, arguments))}" in line
    assert [key for key, value in options.items() if f"{key}={value!r}" not in line] == []
