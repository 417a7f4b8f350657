"""Tables of the individual waves of a record, and of its half-cycles."""

from enum import IntEnum
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._status import flag_attrs
from xwaves.core._outputs import Output, along
from xwaves.core._types import Rows
from xwaves.records._crossing import Crossing, KernelSettings, freak_thresholds
from xwaves.records._cut import Records
from xwaves.records._detrend import Detrend, as_kernel_input, polynomial_degree
from xwaves.records._gaps import GapPolicy


class FreakCriterion(IntEnum):
    """Which criteria of a freak wave are met."""

    NOTHING = 0
    HEIGHT = 1
    CREST = 2
    HEIGHT_AND_CREST = 3


# The columns of both tables are in the order in which the kernels return them.
_WAVE_COLUMNS = {
    "start": Output("time of the wave's first crossing, from the start of the record", "s"),
    "period": Output("period of the wave", "s"),
    "height": Output("height of the wave", "m"),
    "crest": Output("height of the crest", "m"),
    "trough": Output("depth of the trough, positive down", "m"),
}
_HALF_CYCLE_COLUMNS = {
    "start": Output("time of the first turning point, from the start of the record", "s"),
    "duration": Output("time to the next turning point", "s"),
    "excursion": Output("rise to the next turning point; negative for a fall", "m"),
    "crosses_zero": Output(
        "1 for an excursion across the zero line (Type I), else 0 (Type II)", "1"
    ),
}
# This flag is a float, because the table is padded with NaN.
_FREAK = Output(
    extra=flag_attrs(FreakCriterion, "freak-wave criteria that are met", None)
    | {"flag_values": np.array(list(FreakCriterion), float)}
)


def _wave_rows(rows: Rows, gaps: GapPolicy, settings: KernelSettings, fs: float) -> Rows:
    from xwaves.records._crossing_kernels import tabulate

    tables, std = tabulate(as_kernel_input(gaps.fill_short_gaps(rows["eta"])), settings)
    tables[:, :2] /= fs
    out = dict(zip(_WAVE_COLUMNS, tables.swapaxes(0, 1), strict=True))
    height_threshold, crest_threshold = freak_thresholds()
    by_height = out["height"] > height_threshold * std[:, None]
    by_crest = out["crest"] > crest_threshold * std[:, None]
    return out | {"freak": np.where(np.isnan(out["height"]), np.nan, by_height + 2 * by_crest)}


def wave_table(records: Records, crossing: Crossing) -> xr.Dataset:
    """List every wave of each record."""
    settings = crossing.kernel_settings(records)
    function = partial(_wave_rows, gaps=records.gaps, settings=settings, fs=records.fs)
    outputs = along({"wave": records.samples // 2}, _WAVE_COLUMNS | {"freak": _FREAK})
    return records.map(function, outputs)


def _half_cycle_rows(rows: Rows, degree: int, gaps: GapPolicy, fs: float) -> Rows:
    from xwaves.records._crossing_kernels import tabulate_half_cycles

    eta = as_kernel_input(gaps.fill_short_gaps(rows["eta"]))
    tables = tabulate_half_cycles(eta, degree, gaps.min_valid)
    tables[:, :2] /= fs
    return dict(zip(_HALF_CYCLE_COLUMNS, tables.swapaxes(0, 1), strict=True))


def half_cycles(records: Records, detrend: Detrend) -> xr.Dataset:
    """List the excursions between successive turning points (Ochi 1998, section 3.7)."""
    degree = polynomial_degree(detrend)
    function = partial(_half_cycle_rows, degree=degree, gaps=records.gaps, fs=records.fs)
    return records.map(function, along({"half_cycle": records.samples - 1}, _HALF_CYCLE_COLUMNS))
