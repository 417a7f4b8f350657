"""Choosing a threshold: mean residual life and the stability of the GPD (Coles 2001, 4.3)."""

from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._labels import labelled
from xwaves.conventions._status import STATUS_ATTRS
from xwaves.core._blockwise import map_last
from xwaves.core._errors import check_confidence, check_positive
from xwaves.core._types import Rows
from xwaves.extremes._model import DESCRIPTIONS, Model
from xwaves.extremes.samples._peaks import Storms
from xwaves.extremes.samples._sample import Sample

QUANTILES = (0.9, 0.93, 0.95, 0.96, 0.97, 0.98, 0.985, 0.99, 0.993, 0.995, 0.997, 0.999)

_ESTIMATES = {
    "mean_excess": ("mean excess of the peaks over the threshold", None),
    "xi": ("GPD shape; above 0 is heavy-tailed", "1"),
    "modified_scale": ("GPD scale less xi times the threshold", None),
}
_DESCRIPTIONS = {
    **{name: DESCRIPTIONS[name] for name in ("threshold", "rate", "n_samples")},
    **{
        name + suffix: (prefix + text, units)
        for name, (text, units) in _ESTIMATES.items()
        for suffix, prefix in {
            "": "",
            "_lower": "lower limit of the ",
            "_upper": "upper limit of the ",
        }.items()
    },
    "level": ("return level of the GPD", None),
}


@np.errstate(divide="ignore", invalid="ignore")
def _survey(period: float, confidence: float, sample: Sample) -> Rows:
    from scipy import special

    law, status = Model("gpd", "mle", "peaks").solve(sample)
    n = sample.count
    u = sample.threshold
    moments = sample.moments()
    scale = law.theta[:, 1]
    xi = law.theta[:, 2]
    # From the expected information, which exists only above xi = -0.5.
    growth = np.where(xi > -0.5, 1 + xi, np.nan)
    estimates = {
        "mean_excess": (moments[:, 1], (moments[:, 2] - moments[:, 1] ** 2) / (n - 1)),
        "xi": (xi, growth**2 / n),
        "modified_scale": (
            scale - xi * u,
            growth * (2 * scale**2 + 2 * scale * u + growth * u**2) / n,
        ),
    }
    results = {
        "n_samples": n,
        "status": status,
        "level": law.isf(1 / (sample.extras["rate"] * period)),
    }
    for name, (value, variance) in estimates.items():
        reach = special.stdtrit(n - 1, (1 + confidence) / 2) * np.sqrt(variance)
        results |= {name: value, f"{name}_lower": value - reach, f"{name}_upper": value + reach}
    return {**results, **sample.extras}


def survey(storms: Storms, period: float, confidence: float) -> xr.Dataset:
    """The diagnostics of each threshold of `storms`, along ``trial``."""
    check_positive("period", period, "number of years")
    check_confidence(confidence)
    types: dict[str, type] = {
        **dict.fromkeys(_DESCRIPTIONS, np.float64),
        "n_samples": np.int64,
        "status": np.int8,
    }
    storms = storms.avoiding(types)
    result = storms.apply(
        partial(_survey, period, confidence), {k: ({}, v) for k, v in types.items()}
    )
    labelled(result, _DESCRIPTIONS, storms.series.data[storms.series.names[0]].attrs.get("units"))
    result["status"].attrs = dict(STATUS_ATTRS)
    result["level"].attrs["return_period"] = period
    return map_last(result).assign_attrs(confidence=confidence)
