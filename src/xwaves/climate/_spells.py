"""Weather windows and storm persistence, from a series reduced to its spells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from xwaves.climate import _spell_fields as fields
from xwaves.climate._statistics import percentile_axis
from xwaves.conventions._directions import is_bearing
from xwaves.conventions._doubts import DOUBT, Doubt, doubts_of
from xwaves.conventions._fill_codes import FILL_CODE_PARAMETERS, is_fill_code
from xwaves.conventions._labels import cf_attrs
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.conventions._variables import SEA_STATE
from xwaves.core._errors import InputError, is_number
from xwaves.core._outputs import Output, Outputs, along
from xwaves.core._types import Array, Rows
from xwaves.reduce._bins import EDGE_TOLERANCE
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._durations import TimeAxis
from xwaves.reduce._seasonal import reduce_seasonal
from xwaves.reduce._series import Series

Limit = float | tuple[float, float]

_WINDOWS = {
    "workable": Output("part of the observed time that is within the limits", "1"),
    "in_windows": Output("part of the observed time that is in windows", "1"),
    "start_probability": Output("probability that a job of this duration can start at once", "1"),
    "n_windows": Output("number of windows", "1", np.int64),
    "rate": Output("windows per observed year", "year-1"),
    "mean_length": Output("mean length of the windows", "h"),
    "max_length": Output("length of the longest window", "h"),
    "mean_wait": Output("mean time until a job of this duration can start", "h"),
    "wait": Output("percentile of the time until a job of this duration can start", "h"),
}
# Storms are the windows above a threshold, under other names and descriptions.
_STORMS = {
    "workable": ("above", "part of the observed time at or above the threshold"),
    "in_windows": ("in_storms", "part of the observed time that is in storms this long"),
    "n_windows": ("n_storms", "number of storms at least this long"),
    "rate": ("rate", "storms at least this long per observed year"),
    "mean_length": ("mean_length", "mean length of those storms"),
    "max_length": ("max_length", "length of the longest storm"),
}


@dataclass(frozen=True)
class _SpellStatistics:
    groups: dict[str, int]
    min_lengths: Array
    probabilities: Array
    #: From time ``changes[k]`` on, the group is ``codes[k]`` and the calendar month ``months[k]``.
    changes: Array
    codes: NDArray[np.int32]
    months: NDArray[np.intp]
    step: float
    max_gap: float
    jitter: float
    n_steps: int

    @property
    def outputs(self) -> Outputs:
        wait = _WINDOWS["wait"].along({"percentile": self.probabilities.size})
        return along({"duration": self.min_lengths.size} | self.groups, _WINDOWS | {"wait": wait})

    @property
    def bytes_per_cell(self) -> int:
        return 3 * self.n_steps  # a spell of 64 bytes lasts some twenty steps

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> list[Array]:
        from xwaves.climate._spell_kernels import find_spells

        in_time_order = map(Chunk.by_time, chunks)
        return [
            find_spells(chunk.values[0], chunk.seconds, chunk.durations, self.jitter)
            for chunk in in_time_order
        ]

    def merge(self, summaries: Sequence[list[Array]]) -> list[Array]:
        return [part for parts in summaries for part in parts]

    @np.errstate(divide="ignore", invalid="ignore")
    def finish(self, summary: list[Array], coverage: Coverage | None) -> Rows:
        from xwaves.climate._spell_kernels import merge_spells, summarise_spells

        assert coverage is not None
        spells = np.concatenate(summary)
        spells = merge_spells(
            spells[np.argsort(spells[:, fields.COLUMN], kind="stable")], self.jitter
        )
        min_lengths = self.min_lengths * (1 - 1e-9) - self.jitter
        years = coverage.years
        own = self.codes.clip(0, coverage.weights.shape[1] - 1)
        weights = np.ascontiguousarray(coverage.weights[:, own, self.months])
        calendar = self.changes, self.codes, weights, years.shape[1]
        sums, waits = summarise_spells(
            spells, min_lengths, *calendar, self.step, self.max_gap, self.jitter, self.probabilities
        )
        sums = np.moveaxis(sums, -1, 0)
        observed = sums[fields.OBSERVED]
        n_windows = sums[fields.WEIGHTED_COUNT]
        # Windows are counted through short gaps, so those are part of the time that they occur in.
        exposure = years[:, None] * np.where(observed > 0, 1 + sums[fields.IN_GAPS] / observed, 1)
        results = {
            "workable": sums[fields.WITHIN] / observed,
            "in_windows": sums[fields.IN_WINDOWS] / observed,
            "start_probability": sums[fields.CAN_START] / observed,
            "n_windows": sums[fields.COUNT],
            "rate": n_windows / exposure,
            "mean_length": sums[fields.TOTAL_LENGTH] / n_windows / 3600,
            "max_length": np.where(n_windows > 0, sums[fields.MAX_LENGTH] / 3600, np.nan),
            "mean_wait": sums[fields.TOTAL_WAIT] / sums[fields.WAIT_KNOWN] / 3600,
            "wait": waits / 3600,
        }
        invalid = np.zeros((len(years), 1), bool)
        invalid[spells[spells[:, fields.STATE] < 0, fields.COLUMN].astype(np.intp)] = True
        for name, values in results.items():
            values[invalid[:, 0]] = 0 if name == "n_windows" else np.nan
        return results | {DOUBT: coverage.flags[DOUBT] | invalid * int(Doubt.FILL_CODES)}


def _within(values: xr.DataArray, limit: Limit) -> xr.DataArray:
    """Whether values are in [low, high), or below one number."""
    pair = tuple(limit) if isinstance(limit, Sequence) else (-np.inf, limit)
    bearing = is_bearing(values)
    valid = len(pair) == 2 and all(map(is_number, pair))
    if not (valid and (np.isfinite(pair).all() if bearing else pair[0] < pair[1])):
        raise InputError(
            f"The limit of {values.name!r} is {limit!r}. Give an upper limit, or a pair (low, "
            "high). A direction needs a pair, which runs clockwise."
        )
    # A value meant to be on a limit is not below it, as with the edges of bins.
    low, high = (np.float64(edge) - EDGE_TOLERANCE * abs(np.nan_to_num(edge)) for edge in pair)
    if bearing:
        return (values - low) % 360 < ((high - low) % 360 if (pair[1] - pair[0]) % 360 else 360)
    return (values >= low) & (values < high)


def _max_gap(max_gap: Duration | None, time_axis: TimeAxis) -> float:
    if max_gap is None:
        return time_axis.short_gap
    return duration_seconds(max_gap, "max_gap", step=time_axis.step, zero=True)


def _spells(
    series: Series,
    limits: Mapping[str, Limit],
    duration: Array,
    probabilities: Array,
    max_gap: Duration | None,
) -> xr.Dataset:
    if series.groups.bins is not None:
        raise InputError(
            f"Spells cannot be divided by {series.groups.dims[0]!r}, which differs from cell to "
            "cell. Use by='month', 'season' or 'year', or labels along 'time' that are in memory."
        )
    series = series.avoiding(["duration", "percentile", *_WINDOWS, "above", "n_storms", "state"])
    time_axis = series.require_time_axis("Finding spells")
    groups = series.groups
    data = series.data
    within = xr.Variable((), True)
    known = xr.Variable((), True)
    for name, limit in limits.items():
        inside = _within(data[name], limit).variable
        present = data[name].variable.notnull()
        if name in SEA_STATE and name != "hs" and "hs" in limits:  # a calm has no period to exceed
            calm = data["hs"].variable == 0
            inside = inside | calm
            present = present | calm
        within = within & inside
        known = known & present
    state = within.astype("f4").where(known)
    for name in set(limits) & set(FILL_CODE_PARAMETERS):
        state = state.where(~is_fill_code(data[name].variable, name), np.float32(-1))
    states = replace(series, data=data.assign(state=state), names=("state",))

    assert series.months is not None
    months = series.months.calendar_months[series.months.numbers(time_axis.seconds)]
    codes = np.zeros(months.size, np.int32) if groups.codes is None else groups.codes
    rows = np.flatnonzero(np.append(True, (np.diff(codes) != 0) | (np.diff(months) != 0)))
    timing = time_axis.step, _max_gap(max_gap, time_axis), time_axis.jitter
    reduction = _SpellStatistics(
        groups.sizes,
        duration,
        probabilities,
        time_axis.seconds[rows],
        codes[rows],
        months[rows],
        *timing,
        time_axis.seconds.size,
    )
    axis = xr.Variable("duration", duration / 3600, cf_attrs("minimum duration", "h"))
    return xr.Dataset(reduce_seasonal(states, reduction), series.coords() | {"duration": axis})


def _durations(duration: Duration | Sequence[Duration], series: Series) -> tuple[Array, bool]:
    """Seconds, and whether a single duration was given."""
    step = series.require_time_axis("Finding spells").step
    single = not isinstance(duration, list | tuple) and np.ndim(duration) == 0  # type: ignore[arg-type]
    listed: list = [duration] if single else list(duration)  # type: ignore[arg-type]
    seconds = [duration_seconds(each, "duration", step=step) for each in listed or [0]]
    return np.unique(seconds), single


def weather_windows(
    series: Series,
    limits: Mapping[str, Limit],
    duration: Duration | Sequence[Duration],
    percentiles: ArrayLike,
    max_gap: Duration | None,
) -> xr.Dataset:
    """Statistics of the spells within all `limits` that last at least `duration`."""
    seconds, single = _durations(duration, series)
    axis = percentile_axis(percentiles)
    probabilities = axis.values / 100 if axis.size else np.ones(1)
    result = _spells(series, limits, seconds, probabilities, max_gap)
    result = result.assign_coords(percentile=axis) if axis.size else result.drop_vars("wait")
    return result.isel(duration=0) if single else result


def persistence(
    series: Series,
    threshold: float,
    duration: Duration | Sequence[Duration] | None,
    max_gap: Duration | None,
) -> xr.Dataset:
    """Statistics of the spells at or above `threshold` that last at least `duration`."""
    if not is_number(threshold):
        raise InputError(f"threshold={threshold!r} must be a number.")
    seconds, single = (np.zeros(1), True) if duration is None else _durations(duration, series)
    limits = {series.names[0]: (threshold, np.inf)}
    spells = _spells(series, limits, seconds, np.ones(1), max_gap)
    storms = {new: spells[old].assign_attrs(long_name=text) for old, (new, text) in _STORMS.items()}
    return xr.Dataset(storms | doubts_of(spells)).isel(duration=0 if single else slice(None))
