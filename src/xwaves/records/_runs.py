"""Runs of successive high waves in a record."""

from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr

from xwaves.core._errors import InputError, is_number
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.records._crossing import Crossing, KernelSettings
from xwaves.records._cut import Records
from xwaves.records._detrend import as_kernel_input
from xwaves.records._gaps import GapPolicy

#: The statistics of a record's wave heights that can serve as the threshold.
RunThreshold = Literal["h13", "hmean", "median"]

# Runs of this many waves or more are counted together.
_MAX_RUN_LENGTH = 20
_MIN_WAVES = 3

_OUTPUTS = {
    "threshold": Output("height that a wave of a run exceeds", "m"),
    "n_runs": Output("number of runs of high waves", "1"),
    "run_mean": Output("mean number of waves in a run", "1"),
    "run_max": Output("number of waves in the longest run", "1"),
    "cycle_mean": Output("mean number of waves from the start of a run to that of the next", "1"),
    "height_correlation": Output("correlation of successive heights", "1"),
    "run_count": Output(
        f"runs of each length; the last is {_MAX_RUN_LENGTH} or more",
        "1",
        sizes={"run_length": _MAX_RUN_LENGTH},
    ),
}
_RUN_LENGTH = Output("number of waves in a run", "1")


def _height_statistics(heights: Array, n_waves: np.ndarray) -> dict[str, Array]:
    """Compute each `RunThreshold` from heights (record, wave) that are padded with NaN."""
    descending = np.nan_to_num(-np.sort(-heights))
    record = np.arange(len(n_waves))
    return {
        "hmean": descending.sum(axis=1) / n_waves,
        "h13": np.cumsum(descending, axis=1)[record, n_waves // 3 - 1] / (n_waves // 3),
        "median": (descending[record, (n_waves - 1) // 2] + descending[record, n_waves // 2]) / 2,
    }


def _run_statistics(
    rows: Rows, gaps: GapPolicy, settings: KernelSettings, threshold: RunThreshold | float
) -> Rows:
    from xwaves.records._crossing_kernels import HEIGHT, PERIOD, START, count_runs, tabulate

    tables, _ = tabulate(as_kernel_input(gaps.fill_short_gaps(rows["eta"])), settings)
    n_waves = np.isfinite(tables[:, HEIGHT]).sum(axis=1)
    tables = np.ascontiguousarray(tables[..., : n_waves.max(initial=0) + 1])
    heights = tables[:, HEIGHT]
    # Two waves are not adjacent if a gap lies between them.
    adjacent = np.diff(tables[:, START]) - tables[:, PERIOD, :-1] < 1e-6
    with np.errstate(invalid="ignore", divide="ignore"):
        statistics = _height_statistics(heights, n_waves)
        if isinstance(threshold, str):
            level = statistics[threshold]
        else:
            level = np.full(n_waves.size, threshold)
        counts = count_runs(tables, level.astype(float), _MAX_RUN_LENGTH)
        n_runs, waves_in_runs, longest_run, n_cycles, waves_in_cycles = counts[:, :5].T
        anomaly = np.nan_to_num(heights - statistics["hmean"][:, None])
        products = anomaly[:, 1:] * anomaly[:, :-1] * adjacent
        covariance = products.sum(axis=1) / adjacent.sum(axis=1)
        variance = (anomaly**2).sum(axis=1) / n_waves
        out = {
            "threshold": level,
            "n_runs": n_runs,
            "run_mean": waves_in_runs / n_runs,
            "run_max": longest_run,
            "cycle_mean": waves_in_cycles / n_cycles,
            "height_correlation": covariance / variance,
            "run_count": counts[:, 5:],
        }
    enough = n_waves >= _MIN_WAVES
    return {name: np.where(enough, values.T, np.nan).T for name, values in out.items()}


def runs(records: Records, crossing: Crossing, threshold: RunThreshold | float) -> xr.Dataset:
    """Compute the statistics of runs of waves that exceed a threshold (Goda 1970)."""
    is_named = isinstance(threshold, str) and threshold in get_args(RunThreshold)
    if not (is_named or (is_number(threshold) and float(threshold) > 0)):
        raise InputError(
            f"threshold={threshold!r} must be a height in m, 'h13', 'hmean' or 'median'."
        )
    settings = crossing.kernel_settings(records)
    function = partial(_run_statistics, gaps=records.gaps, settings=settings, threshold=threshold)
    lengths = np.arange(1, _MAX_RUN_LENGTH + 1, dtype=np.int32)
    result = records.map(function, _OUTPUTS)
    return result.assign_coords(run_length=("run_length", lengths, _RUN_LENGTH.attrs))
