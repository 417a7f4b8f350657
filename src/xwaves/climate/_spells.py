"""Weather windows and storm persistence, from a series reduced to its spells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from xwaves._blockwise import Outputs, Rows
from xwaves._errors import InputError, check_choice, is_number
from xwaves.climate._bins import NUDGE
from xwaves.climate._blocks import Block
from xwaves.climate._series import Series
from xwaves.climate._statistics import percentile_axis
from xwaves.climate._tree import reduce
from xwaves.conventions._directions import is_bearing
from xwaves.conventions._labels import described, labelled
from xwaves.conventions._time import Duration, days_per_year, duration_seconds
from xwaves.conventions._variables import SEA_STATE

Array = NDArray[np.float64]
Limit = float | tuple[float, float]

#: Fields of a spell. START and END are the times of its outermost samples, and the steps are
#: the durations of those.
COLUMN, STATE, START, END, FIRST_STEP, LAST_STEP, LENGTH, SAMPLES = range(8)

_WINDOWS = {
    "workable": ("part of the observed time that is within the limits", "1"),
    "in_windows": ("part of the observed time that is in windows", "1"),
    "start_probability": ("chance that a job of this duration can start at once", "1"),
    "n_windows": ("number of windows", "1"),
    "rate": ("windows per observed year", "year-1"),
    "mean_length": ("mean length of the windows", "h"),
    "max_length": ("length of the longest window", "h"),
    "mean_wait": ("mean time until a job of this duration can start", "h"),
    "wait": ("percentile of the time until a job of this duration can start", "h"),
}
_STORMS = {
    "workable": ("above", "part of the observed time at or above the threshold"),
    "in_windows": ("in_storms", "part of the observed time that is in storms this long"),
    "n_windows": ("n_storms", "number of storms at least this long"),
    "rate": ("rate", "storms at least this long per observed year"),
    "mean_length": ("mean_length", "mean length of those storms"),
    "max_length": ("max_length", "length of the longest storm"),
}


@dataclass(frozen=True)
class _Windowing:
    groups: dict[str, int]
    needed: Array
    shares: Array
    #: The group is ``codes[k]`` from time ``changes[k]`` on.
    changes: Array
    codes: NDArray[np.int32]
    usual: float
    #: Seconds that each group takes of a year.
    yearly: Array
    n_steps: int

    @property
    def outputs(self) -> Outputs:
        sizes = {"duration": self.needed.size} | self.groups
        outputs: dict[str, tuple[dict[str, int], type]] = dict.fromkeys(
            _WINDOWS, (sizes, np.float64)
        )
        outputs["n_windows"] = sizes, np.int64
        outputs["wait"] = sizes | {"percentile": self.shares.size}, np.float64
        return outputs

    @property
    def bytes_per_cell(self) -> int:
        return 3 * self.n_steps  # a spell of 64 bytes lasts some twenty steps

    def summarise(self, blocks: Sequence[Block], n_cells: int) -> list[tuple[int, Array]]:
        from xwaves.climate._spell_kernels import find_spells

        timed = map(Block.by_time, blocks)
        return [(n_cells, find_spells(b.values[0], b.seconds, b.durations)) for b in timed]

    def merge(self, summaries: Sequence[list[tuple[int, Array]]]) -> list[tuple[int, Array]]:
        return [part for parts in summaries for part in parts]

    @np.errstate(divide="ignore", invalid="ignore")
    def finish(self, summary: list[tuple[int, Array]]) -> Rows:
        from xwaves.climate._spell_kernels import fuse_spells, summarise_spells

        spells = np.concatenate([part for _, part in summary])
        spells = fuse_spells(spells[np.argsort(spells[:, COLUMN], kind="stable")])
        needed = self.needed * (1 - 1e-9)
        calendar = self.changes, self.codes, self.yearly.size
        sums, waits = summarise_spells(
            spells, summary[0][0], needed, *calendar, self.usual, self.shares
        )
        observed, within, inside, starts, n, length, longest, known, waited = np.moveaxis(
            sums, -1, 0
        )
        return {
            "workable": within / observed,
            "in_windows": inside / observed,
            "start_probability": starts / observed,
            "n_windows": n,
            "rate": n / observed * self.yearly,
            "mean_length": length / n / 3600,
            "max_length": np.where(n > 0, longest / 3600, np.nan),
            "mean_wait": waited / known / 3600,
            "wait": waits / 3600,
        }


def _within(values: xr.DataArray, limit: Limit) -> xr.DataArray:
    """Whether values are in [low, high), or below one number."""
    pair = tuple(limit) if isinstance(limit, Sequence) else (-np.inf, limit)
    bearing = is_bearing(values)
    sound = len(pair) == 2 and all(map(is_number, pair))
    if not (sound and (np.isfinite(pair).all() if bearing else pair[0] < pair[1])):
        raise InputError(
            f"The limit of {values.name!r} is {limit!r}. Give an upper limit, or a pair (low, "
            "high). A direction needs a pair, which runs clockwise."
        )
    # A value meant to be on a limit is not below it, as with the edges of bins.
    low, high = (np.float64(edge) - NUDGE * abs(np.nan_to_num(edge)) for edge in pair)
    if bearing:
        return (values - low) % 360 < ((high - low) % 360 if (pair[1] - pair[0]) % 360 else 360)
    return (values >= low) & (values < high)


def _spells(
    series: Series, limits: Mapping[str, Limit], duration: Array, shares: Array
) -> xr.Dataset:
    check_choice("by", next(iter(series.groups.dims), None), (None, "month", "season", "year"))
    clock, groups, data = series.timed("Finding spells"), series.groups, series.data
    within, known = xr.Variable((), True), xr.Variable((), True)
    for name, limit in limits.items():
        inside, present = _within(data[name], limit).variable, data[name].variable.notnull()
        if name in SEA_STATE and name != "hs" and "hs" in limits:  # a calm has no period to exceed
            calm = data["hs"].variable == 0
            inside, present = inside | calm, present | calm
        within, known = within & inside, known & present
    states = replace(
        series, data=data.assign(state=within.astype("f4").where(known)), names=("state",)
    )

    codes = np.zeros(1, np.int32) if groups.codes is None else groups.codes
    rows = np.flatnonzero(np.diff(codes, prepend=-1))
    yearly = groups.seconds_per_year(days_per_year(data))
    calendar = clock.seconds[rows], codes[rows], clock.usual, yearly
    windowing = _Windowing(groups.sizes, duration, shares, *calendar, clock.seconds.size)
    axis = xr.Variable("duration", duration / 3600, described("least duration", "h"))
    result = xr.Dataset(reduce(states, windowing), series.coords() | {"duration": axis})
    return labelled(result, _WINDOWS)


def _durations(duration: Duration | Sequence[Duration]) -> tuple[Array, bool]:
    """Seconds, and whether a single duration was given."""
    single = np.ndim(duration) == 0  # type: ignore[arg-type]
    listed = [duration] if single else list(duration)  # type: ignore[arg-type]
    return np.unique([duration_seconds(each, "duration") for each in listed or [0]]), single  # type: ignore[arg-type]


def weather_windows(
    series: Series,
    limits: Mapping[str, Limit],
    duration: Duration | Sequence[Duration],
    percentiles: ArrayLike,
) -> xr.Dataset:
    """Statistics of the spells within all `limits` that last at least `duration`."""
    (seconds, single), axis = _durations(duration), percentile_axis(percentiles)
    result = _spells(series, limits, seconds, axis.values / 100 if axis.size else np.ones(1))
    result = result.assign_coords(percentile=axis) if axis.size else result.drop_vars("wait")
    return result.isel(duration=0) if single else result


def persistence(
    series: Series, threshold: float, duration: Duration | Sequence[Duration] | None
) -> xr.Dataset:
    """Statistics of the spells at or above `threshold` that last at least `duration`."""
    if not is_number(threshold):
        raise InputError(f"threshold={threshold!r} must be a number.")
    seconds, single = (np.zeros(1), True) if duration is None else _durations(duration)
    spells = _spells(series, {series.names[0]: (threshold, np.inf)}, seconds, np.ones(1))
    storms = {new: spells[old].assign_attrs(long_name=text) for old, (new, text) in _STORMS.items()}
    return xr.Dataset(storms).isel(duration=0 if single else slice(None))
