"""Wave-by-wave analysis of records."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._labels import described, labelled
from xwaves.conventions._status import flag_attrs
from xwaves.core._errors import InputError, check_choice, is_number, is_whole
from xwaves.core._types import Rows
from xwaves.records._cut import Records
from xwaves.records._detrend import degree, floats
from xwaves.records._faults import MAX_EXCURSION, has_zero_fill, is_out_of_reach, warn_of_faults
from xwaves.records._gaps import VALID_FRACTION, Gaps, valid_fraction

#: A freak's height and crest in standard deviations: 2 and 1.25 Hm0 (Dysthe et al. 2008).
FREAK = (8.0, 5.0)
#: Runs of this many waves or more are counted together.
LONGEST_RUN = 20

# The share of the variance from which a trend that is left in spoils the crossings.
_DRIFT = 0.05
_FEWEST_WAVES = 10

#: Long name, units and the end of the standard name of each statistic, in the kernel's order.
SUMMARY = {
    "n_waves": ("number of waves", "1", ""),
    "n_freak": ("number of waves over 2 Hm0 high, or with a crest over 1.25 Hm0", "1", ""),
    "hmax": ("height of the highest wave", "m", "maximum_height"),
    "hmean": ("mean wave height", "m", "mean_height"),
    "hrms": ("root-mean-square wave height", "m", ""),
    "thmax": ("period of the highest wave", "s", "period_of_highest_wave"),
    "tmax": ("longest wave period", "s", "maximum_period"),
    "tmean": ("mean zero-crossing period", "s", "mean_period"),
    "crest_max": ("highest crest", "m", "maximum_crest_height"),
    "crest_mean": ("mean crest height", "m", ""),
    "trough_max": ("deepest trough, positive down", "m", "maximum_trough_depth"),
    "trough_mean": ("mean trough depth, positive down", "m", ""),
}
_NAMED_PARTS = {
    "h13": "significant_height",
    "t13": "significant_period",
    "h110": "mean_height_of_highest_tenth",
    "t110": "mean_period_of_highest_tenth",
}


class Outcome(IntEnum):
    """How a record's statistics came out."""

    GOOD = 0
    NO_DATA = 1
    TOO_FEW_WAVES = 2
    DRIFTING = 3
    FILL_VALUES = 4


class Freak(IntEnum):
    """What is extraordinary about a wave."""

    NOTHING = 0
    HEIGHT = 1
    CREST = 2
    HEIGHT_AND_CREST = 3


@dataclass(frozen=True)
class Crossing:
    """Where records are cut into waves, and how their crests are read."""

    direction: str
    detrend: str
    parabolic: bool

    def settings(self, records: Records) -> tuple[float, int, float, bool]:
        """The kernels' settings."""
        check_choice("direction", self.direction, ("down", "up"))
        sign = 1.0 if self.direction == "up" else -1.0
        return sign, degree(self.detrend), records.gaps.least, bool(self.parabolic)


def _statistics(
    rows: Rows, gaps: Gaps, settings: tuple, parts: list[int], units: dict[str, str], fs: float
) -> Rows:
    from xwaves.records._crossing_kernels import summarise

    names = list(units)
    valid = valid_fraction(rows["eta"])
    eta = gaps.without_short_gaps(rows["eta"]) if (valid < 1).any() else rows["eta"]
    sums = summarise(floats(eta), settings, np.array(parts), FREAK)
    out = dict(zip([*names[: len(SUMMARY)], "drift", *names[len(SUMMARY) :]], sums, strict=True))
    out |= {name: out[name] / fs for name in names if units[name] == "s"}
    coded = np.fmax(out["crest_max"], out["trough_max"]) > MAX_EXCURSION
    # A code in the unfinished wave at either end shows only by shifting the mean level.
    lopsided = ~(np.abs(out["crest_mean"] - out["trough_mean"]) < 0.1 * out["hmean"])
    coded[lopsided] |= is_out_of_reach(eta[lopsided])
    faults = {
        Outcome.NO_DATA: np.isnan(out["drift"]),
        Outcome.FILL_VALUES: coded | (not gaps.checked and has_zero_fill(rows["eta"], fs)),
        Outcome.DRIFTING: (out["drift"] > _DRIFT) & (settings[1] < 1),
        Outcome.TOO_FEW_WAVES: (out["n_waves"] < _FEWEST_WAVES) & (out["hmax"] != 0),
    }
    status = np.select(list(faults.values()), list(faults), Outcome.GOOD)
    return out | {"valid_fraction": valid, "status": status}


def zero_crossing(records: Records, crossing: Crossing, highest: int | Sequence[int]) -> xr.Dataset:
    """Statistics of the waves of each record."""
    wanted = list(highest) if isinstance(highest, list | tuple | np.ndarray) else [highest]
    if not all(is_whole(n) and n >= 1 for n in wanted):  # type: ignore[operator]
        raise InputError(f"highest={highest!r} must be whole numbers, such as 100 for H1/100.")
    parts = sorted({3, 10, *map(int, wanted)})  # type: ignore[arg-type]
    rows = dict(SUMMARY)
    for n in parts:
        for name, what, units in ((f"h1{n}", "height", "m"), (f"t1{n}", "period", "s")):
            rows[name] = (f"mean {what} of the highest 1/{n}", units, _NAMED_PARTS.get(name, ""))
    settings = crossing.settings(records)
    all_units = {name: row[1] for name, row in rows.items()}
    function = partial(
        _statistics,
        gaps=records.gaps,
        settings=settings,
        parts=parts,
        units=all_units,
        fs=records.fs,
    )
    order = sorted(rows, key=lambda name: "ms1".index(rows[name][1]))
    outputs: dict = {
        name: ({}, np.int32 if name.startswith("n_") else np.float64) for name in order
    }
    result = records.map(
        function, outputs | {"valid_fraction": ({}, np.float64), "status": ({}, np.int8)}
    )
    result.variables["valid_fraction"].attrs = dict(VALID_FRACTION)
    for name, (long_name, units, standard) in rows.items():
        attrs = {"standard_name": f"sea_surface_wave_{standard}"} if standard else {}
        comment = {"comment": f"Zero {crossing.direction}-crossing waves"}
        result.variables[name].attrs = attrs | described(long_name, units) | comment
    result.variables["status"].attrs = flag_attrs(Outcome, "outcome of the analysis")
    if result["status"].chunks is None:
        warn_of_faults(result["status"].values == Outcome.FILL_VALUES)
    return result


_TABLE = {
    "start": ("time of the wave's first crossing, from the start of the record", "s"),
    "period": ("period of the wave", "s"),
    "height": ("height of the wave", "m"),
    "crest": ("height of the crest", "m"),
    "trough": ("depth of the trough, positive down", "m"),
}


def _table(rows: Rows, gaps: Gaps, settings: tuple, fs: float) -> Rows:
    from xwaves.records._crossing_kernels import tabulate

    tables, deviation = tabulate(floats(gaps.without_short_gaps(rows["eta"])), settings)
    tables[:, :2] /= fs
    out = dict(zip(_TABLE, tables.swapaxes(0, 1), strict=True))
    high, crested = (
        out[k] > n * deviation[:, None] for k, n in zip(("height", "crest"), FREAK, strict=True)
    )
    return out | {"freak": np.where(np.isnan(out["height"]), np.nan, high + 2 * crested)}


def wave_table(records: Records, crossing: Crossing) -> xr.Dataset:
    """Every wave of each record."""
    function = partial(
        _table, gaps=records.gaps, settings=crossing.settings(records), fs=records.fs
    )
    outputs = dict.fromkeys([*_TABLE, "freak"], ({"wave": records.samples // 2}, np.float64))
    result = labelled(records.map(function, outputs), _TABLE)
    result.variables["freak"].attrs = flag_attrs(Freak, "what makes the wave a freak", None)
    result.variables["freak"].attrs["flag_values"] = np.array(list(Freak), float)
    return result


_RUNS = {
    "threshold": ("height that a wave of a run exceeds", "m"),
    "n_runs": ("number of runs of high waves", "1"),
    "run_mean": ("mean number of waves in a run", "1"),
    "run_max": ("number of waves in the longest run", "1"),
    "cycle_mean": ("mean number of waves from the start of a run to that of the next", "1"),
    "height_correlation": ("correlation of successive heights", "1"),
    "run_count": (f"runs of each length; the last is {LONGEST_RUN} or more", "1"),
}


def _runs(rows: Rows, gaps: Gaps, settings: tuple, threshold: str | float) -> Rows:
    from xwaves.records._crossing_kernels import HEIGHT, PERIOD, START, count_runs, tabulate

    tables, _ = tabulate(floats(gaps.without_short_gaps(rows["eta"])), settings)
    waves = np.isfinite(tables[:, HEIGHT]).sum(axis=1)
    tables = np.ascontiguousarray(tables[..., : waves.max(initial=0) + 1])
    heights = tables[:, HEIGHT]
    ranked = np.nan_to_num(-np.sort(-heights))
    each = np.arange(len(waves))
    joined = np.diff(tables[:, START]) - tables[:, PERIOD, :-1] < 1e-6
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = ranked.sum(axis=1) / waves
        levels = {
            "hmean": mean,
            "h13": np.cumsum(ranked, axis=1)[each, waves // 3 - 1] / (waves // 3),
            "median": (ranked[each, (waves - 1) // 2] + ranked[each, waves // 2]) / 2,
        }
        level = levels[threshold] if isinstance(threshold, str) else np.full(waves.size, threshold)
        sums = count_runs(tables, level.astype(float), LONGEST_RUN)
        off = np.nan_to_num(heights - mean[:, None])
        together = (off[:, 1:] * off[:, :-1] * joined).sum(axis=1) / joined.sum(axis=1)
        values = [level, sums[:, 0], sums[:, 1] / sums[:, 0], sums[:, 2], sums[:, 4] / sums[:, 3]]
        values += [together / ((off**2).sum(axis=1) / waves), sums[:, 5:]]
    return {k: np.where(waves >= 3, v.T, np.nan).T for k, v in zip(_RUNS, values, strict=True)}


def runs(records: Records, crossing: Crossing, threshold: str | float) -> xr.Dataset:
    """Runs of high waves (Goda 1970)."""
    named = isinstance(threshold, str) and threshold in ("h13", "hmean", "median")
    if not (named or (is_number(threshold) and float(threshold) > 0)):
        raise InputError(
            f"threshold={threshold!r} must be a height in m, 'h13', 'hmean' or 'median'."
        )
    function = partial(
        _runs, gaps=records.gaps, settings=crossing.settings(records), threshold=threshold
    )
    outputs = {
        k: ({"run_length": LONGEST_RUN} if k == "run_count" else {}, np.float64) for k in _RUNS
    }
    lengths = np.arange(1, LONGEST_RUN + 1, dtype=np.int32)
    result = labelled(records.map(function, outputs), _RUNS)
    return result.assign_coords(
        run_length=("run_length", lengths, described("waves in a run", "1"))
    )


_HALVES = {
    "start": ("time of the first turning point, from the start of the record", "s"),
    "duration": ("time to the next turning point", "s"),
    "excursion": ("rise to the next turning point; negative for a fall", "m"),
    "crosses_zero": ("1 for an excursion across the zero line (Type I), else 0 (Type II)", "1"),
}


def _halves(rows: Rows, order: int, gaps: Gaps, fs: float) -> Rows:
    from xwaves.records._crossing_kernels import half_cycles

    table = half_cycles(floats(gaps.without_short_gaps(rows["eta"])), order, gaps.least)
    table[:, :2] /= fs
    return dict(zip(_HALVES, table.swapaxes(0, 1), strict=True))


def half_cycles(records: Records, detrend: str) -> xr.Dataset:
    """Excursions between successive turning points (Ochi 1998, section 3.7)."""
    function = partial(_halves, order=degree(detrend), gaps=records.gaps, fs=records.fs)
    outputs = dict.fromkeys(_HALVES, ({"half_cycle": records.samples - 1}, np.float64))
    return labelled(records.map(function, outputs), _HALVES)
