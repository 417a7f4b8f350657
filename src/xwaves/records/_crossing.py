"""Zero-crossing analysis: the statistics of the individual waves of a record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr

from xwaves.conventions._status import flag_attrs
from xwaves.core._errors import InputError, check_choice, is_integer
from xwaves.core._outputs import Output, Outputs
from xwaves.core._types import Rows
from xwaves.records._cut import Records
from xwaves.records._detrend import Detrend, as_kernel_input, polynomial_degree
from xwaves.records._fill_values import (
    MAX_EXCURSION,
    has_impossible_range,
    has_zero_fill,
    warn_of_fill_values,
)
from xwaves.records._gaps import VALID_FRACTION, GapPolicy, valid_fraction

CrossingDirection = Literal["down", "up"]
#: The sign of a crossing, the degree of the trend, the minimum valid fraction, and whether crests
#: are interpolated.
KernelSettings = tuple[float, int, float, bool]

#: The height and the crest, in Hm0, above which a wave is a freak wave (Dysthe et al. 2008).
FREAK_RATIOS = {"height": 2.0, "crest": 1.25}

# A trend that is not removed distorts the crossings if it holds more of the variance than this.
_MAX_TREND_FRACTION = 0.05
_MIN_WAVES = 10


class CrossingStatus(IntEnum):
    """The outcome of the zero-crossing analysis of a record."""

    GOOD = 0
    NO_DATA = 1
    TOO_FEW_WAVES = 2
    DRIFTING = 3
    FILL_VALUES = 4


def _statistic(long_name: str, units: str, standard_suffix: str | None = None) -> Output:
    extra = {"standard_name": f"sea_surface_wave_{standard_suffix}"} if standard_suffix else {}
    return Output(long_name, units, extra=extra)


# The statistics that every record has, in the order in which `summarise` returns them.
_SUMMARY = {
    "n_waves": Output("number of waves", "1", np.int32),
    "n_freak": Output(
        "number of waves over 2 Hm0 high, or with a crest over 1.25 Hm0", "1", np.int32
    ),
    "hmax": _statistic("height of the highest wave", "m", "maximum_height"),
    "hmean": _statistic("mean wave height", "m", "mean_height"),
    "hrms": _statistic("root-mean-square wave height", "m"),
    "thmax": _statistic("period of the highest wave", "s", "period_of_highest_wave"),
    "tmax": _statistic("longest wave period", "s", "maximum_period"),
    "tmean": _statistic("mean zero-crossing period", "s", "mean_period"),
    "crest_max": _statistic("highest crest", "m", "maximum_crest_height"),
    "crest_mean": _statistic("mean crest height", "m"),
    "trough_max": _statistic("deepest trough, positive down", "m", "maximum_trough_depth"),
    "trough_mean": _statistic("mean trough depth, positive down", "m"),
}
_STANDARD_SUFFIXES = {
    "h13": "significant_height",
    "t13": "significant_period",
    "h110": "mean_height_of_highest_tenth",
    "t110": "mean_period_of_highest_tenth",
}
_STATUS = Output(dtype=np.int8, extra=flag_attrs(CrossingStatus, "outcome of the analysis"))


@dataclass(frozen=True)
class Crossing:
    """How records are divided into waves, and how crests and troughs are measured."""

    direction: CrossingDirection
    detrend: Detrend
    parabolic: bool

    def kernel_settings(self, records: Records) -> KernelSettings:
        """Check the options, and return them in the form that the kernels take."""
        check_choice("direction", self.direction, get_args(CrossingDirection))
        sign = 1.0 if self.direction == "up" else -1.0
        return sign, polynomial_degree(self.detrend), records.gaps.min_valid, bool(self.parabolic)


def freak_thresholds() -> tuple[float, float]:
    """Return the height and the crest of a freak wave, in standard deviations of the surface."""
    return 4 * FREAK_RATIOS["height"], 4 * FREAK_RATIOS["crest"]


def _highest_fractions(divisors: list[int]) -> dict[str, Output]:
    """Declare the mean height and period of the highest 1/n of the waves, for each divisor n."""
    outputs = {}
    for n in divisors:
        for name, quantity, units in ((f"h1{n}", "height", "m"), (f"t1{n}", "period", "s")):
            long_name = f"mean {quantity} of the highest 1/{n}"
            outputs[name] = _statistic(long_name, units, _STANDARD_SUFFIXES.get(name))
    return outputs


def _wave_statistics(
    rows: Rows,
    gaps: GapPolicy,
    settings: KernelSettings,
    divisors: list[int],
    outputs: Outputs,
    fs: float,
) -> Rows:
    from xwaves.records._crossing_kernels import summarise

    valid = valid_fraction(rows["eta"])
    eta = gaps.fill_short_gaps(rows["eta"]) if (valid < 1).any() else rows["eta"]
    summary = summarise(as_kernel_input(eta), settings, np.array(divisors), freak_thresholds())
    names = list(outputs)
    names.insert(len(_SUMMARY), "trend_fraction")
    out = dict(zip(names, summary, strict=True))
    out |= {name: out[name] / fs for name, output in outputs.items() if output.units == "s"}

    has_fill = np.fmax(out["crest_max"], out["trough_max"]) > MAX_EXCURSION
    # A fill code in the incomplete wave at either end shows only by shifting the mean level.
    lopsided = ~(np.abs(out["crest_mean"] - out["trough_mean"]) < 0.1 * out["hmean"])
    has_fill[lopsided] |= has_impossible_range(eta[lopsided])
    if not gaps.quality_controlled:
        has_fill |= has_zero_fill(rows["eta"], fs)
    keeps_trend = settings[1] < 1
    conditions = {
        CrossingStatus.NO_DATA: np.isnan(out["trend_fraction"]),
        CrossingStatus.FILL_VALUES: has_fill,
        CrossingStatus.DRIFTING: (out["trend_fraction"] > _MAX_TREND_FRACTION) & keeps_trend,
        CrossingStatus.TOO_FEW_WAVES: (out["n_waves"] < _MIN_WAVES) & (out["hmax"] != 0),
    }
    status = np.select(list(conditions.values()), list(conditions), CrossingStatus.GOOD)
    return out | {"valid_fraction": valid, "status": status}


def zero_crossing(records: Records, crossing: Crossing, highest: int | Sequence[int]) -> xr.Dataset:
    """Compute the statistics of the individual waves of each record."""
    requested: list = list(highest) if isinstance(highest, list | tuple | np.ndarray) else [highest]
    if not all(is_integer(n) and n >= 1 for n in requested):
        raise InputError(f"highest={highest!r} must be whole numbers, such as 100 for H1/100.")
    divisors = sorted({3, 10, *map(int, requested)})
    statistics = _SUMMARY | _highest_fractions(divisors)
    function = partial(
        _wave_statistics,
        gaps=records.gaps,
        settings=crossing.kernel_settings(records),
        divisors=divisors,
        outputs=statistics,
        fs=records.fs,
    )
    comment = {"comment": f"Zero {crossing.direction}-crossing waves"}
    outputs = {
        name: replace(output, extra={**output.extra, **comment})
        for units in ("m", "s", "1")  # heights first, then periods, then counts
        for name, output in statistics.items()
        if output.units == units
    }
    result = records.map(function, outputs | {"valid_fraction": VALID_FRACTION, "status": _STATUS})
    if result["status"].chunks is None:
        warn_of_fill_values(result["status"].values == CrossingStatus.FILL_VALUES)
    return result
