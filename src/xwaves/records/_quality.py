"""Quality control of records, with QARTOD's flags."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._arguments import doubt_bare_duration
from xwaves.conventions._labels import described
from xwaves.conventions._status import flag_attrs
from xwaves.conventions._stored import CHECKED
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import InputError, check_positive, is_number
from xwaves.core._types import Rows
from xwaves.records._cut import Records


class Flag(IntEnum):
    """The scale of QARTOD (IOOS 2019)."""

    GOOD = 1
    NOT_EVALUATED = 2
    SUSPECT = 3
    BAD = 4
    MISSING = 9


#: The flag of each test, in the kernel's order, and the start of its standard name.
_TESTS = {
    "gap_flag": "gap_test",
    "flat_flag": "flat_line_test",
    "spike_flag": "spike_test",
    "range_flag": "gross_range_test",
    "acceleration_flag": "rate_of_change_test",
}
#: The variables that the tests make.
OF_TESTS = (
    *_TESTS,
    "flag",
    "motion_flag",
    "filled",
    "record_flag",
    "valid_fraction",
    "values",
    "longest",
)
# A record is suspect when more than this share of it is lost, or any of it is out of range.
_TOLERATED = 0.01
# Breaking crests jolt a buoy sideways, so a spike in that motion must be this many times larger.
_JOLTS = 2


@dataclass(frozen=True)
class Rules:
    """The accessor's ``quality_control`` documents these."""

    spike: float
    flat: Duration
    limit: float | None
    max_gap: Duration | None
    min_valid: float

    def for_kernel(self, fs: float) -> tuple[float, int, float, int]:
        """The thresholds, with lengths of time in samples."""
        if not (is_number(self.spike) and self.spike > 0):
            raise InputError(f"spike={self.spike!r} must be a positive number of deviations.")
        if self.limit is not None and not (is_number(self.limit) and self.limit == np.inf):
            check_positive("limit", self.limit, "distance from the median")
        if not (is_number(self.min_valid) and 0.5 <= self.min_valid <= 1):
            raise InputError(f"min_valid={self.min_valid!r} must be a fraction from 0.5 to 1.")
        if self.max_gap is None or (is_number(self.max_gap) and self.max_gap == 0):
            gap = -1 if self.max_gap is None else 0
        else:
            gap = int(duration_seconds(self.max_gap, "max_gap") * fs + 1e-6)
        flat = max(5, round(duration_seconds(self.flat, "flat") * fs))
        return float(self.spike), flat, np.nan if self.limit is None else float(self.limit), gap


def _control(rows: Rows, fs: float, metres: bool, rules: Rules) -> Rows:
    from xwaves.records._quality_kernels import check, fill_all

    values = np.array(*rows.values(), dtype=float, order="C")  # type: ignore[call-overload]
    flags, longest = check(values, fs, metres, *rules.for_kernel(fs))
    lost = np.isnan(values)
    fill_all(values, longest)
    valid = 1 - lost.mean(axis=1)
    values[valid < rules.min_valid] = np.nan
    outcomes = {
        Flag.MISSING: (flags[0] == Flag.MISSING).all(axis=1),
        Flag.BAD: valid < rules.min_valid,
        Flag.SUSPECT: (valid < 1 - _TOLERATED) | np.isin(flags[3], (3, 4)).any(axis=1),
    }
    return dict(zip(_TESTS, flags, strict=True)) | {
        "values": values,
        "flag": np.where(flags == Flag.NOT_EVALUATED, Flag.GOOD, flags).max(axis=0),
        "filled": lost & ~np.isnan(values),
        "record_flag": np.select(list(outcomes.values()), list(outcomes), Flag.GOOD),
        "valid_fraction": valid,
        "longest": longest,
    }


def _follow(rows: Rows) -> Rows:
    """Remove from another channel what the tested one lost, and fill its gaps alike."""
    from xwaves.records._quality_kernels import fill_all

    lost = (rows["flag"] >= Flag.BAD) | (rows["record_flag"] >= Flag.BAD)[:, None]
    values = np.where(lost | ~np.isfinite(rows["values"]), np.nan, rows["values"]).astype(float)
    fill_all(values := np.ascontiguousarray(values), rows["longest"].astype(int))
    return {"values": values}


def _control_motion(rows: Rows, fs: float, metres: bool, rules: Rules) -> Rows:
    """Remove from a channel that gives directions its own flat lines, spikes and wild values."""
    from xwaves.records._quality_kernels import check

    values = np.array(*rows.values(), dtype=float, order="C")  # type: ignore[call-overload]
    spike, flat, _, _ = rules.for_kernel(fs)
    flags, _ = check(values, fs, metres, _JOLTS * spike, flat, np.nan, 0)
    values[np.isnan(values).mean(axis=1) > 1 - rules.min_valid] = np.nan
    # The limit on accelerations is that of the surface.
    return {"values": values, "motion_flag": flags[:4].max(axis=0)}


def _with_motion(result: xr.Dataset, flags: list[xr.Variable]) -> xr.Dataset:
    """Add the worst flag of the other channels, and let what they lost make the record suspect."""
    worst = xr.Variable.concat(flags, "values")
    worst = worst.max([dim for dim in worst.dims if dim not in result["flag"].dims])
    worst = worst.transpose(*result["flag"].dims)
    flag = result.variables["flag"]
    doubted = (worst >= Flag.BAD).astype(np.int8) * np.int8(Flag.SUSPECT)
    spoilt = ((worst >= Flag.BAD).mean("sample") > _TOLERATED).astype(np.int8)
    result = result.assign(
        flag=np.maximum(flag, doubted),
        record_flag=np.maximum(result.variables["record_flag"], spoilt * np.int8(Flag.SUSPECT)),
        motion_flag=worst,
    )
    result["motion_flag"].attrs = flag_attrs(
        Flag, "worst of the tests of the channels that give directions", "aggregate_quality_flag"
    )
    return result


def quality_control(records: Records, rules: Rules, motions: Collection[str] = ()) -> xr.Dataset:
    """The first channel tested and mended, its flags, and the others mended alike.

    Those among the `motions` are tested too.
    """
    name, *others = records.names
    rules.for_kernel(records.fs)
    doubt_bare_duration(rules.flat, "flat", 1 / records.fs)
    doubt_bare_duration(rules.max_gap or None, "max_gap", 1 / records.fs)
    samples = {"sample": records.samples}
    outputs = {"values": (samples, np.float64), "valid_fraction": ({}, np.float64)}
    outputs |= dict.fromkeys(["flag", *_TESTS, "filled"], (samples, np.int8))  # type: ignore[arg-type]
    outputs |= {"record_flag": ({}, np.int8), "longest": ({}, np.float64)}  # type: ignore[dict-item]
    function = partial(_control, fs=records.fs, metres=records.units() == "m", rules=rules)
    result = map_rows(function, records.data[[name]], ["sample"], outputs)

    channels = {name: result["values"]}
    motion_flags = []
    for other in others:
        channel = records.data[other]
        if set(channel.dims) >= set(result["values"].dims):
            if other in motions:
                metres = channel.attrs.get("units") == "m"
                function = partial(_control_motion, fs=records.fs, metres=metres, rules=rules)
                own = {"values": outputs["values"], "motion_flag": outputs["flag"]}
                tested = map_rows(function, records.data[[other]], ["sample"], own)
                motion_flags.append(tested.variables["motion_flag"])
                channel = tested["values"]
            inputs = result[["flag", "record_flag", "longest"]].assign(values=channel)
            channel = map_rows(_follow, inputs, ["sample"], {"values": outputs["values"]})["values"]
        channels[other] = channel
    if motion_flags:
        result = _with_motion(result, motion_flags)
    for key, channel in channels.items():
        attrs = {k: v for k, v in records.data[key].attrs.items() if k != "ancillary_variables"}
        checked = {CHECKED: f"by the tests of {name}"} if "sample" in channel.dims else {}
        channels[key] = channel.drop_attrs(deep=False).assign_attrs(attrs | checked)

    for key, test in (_TESTS | {"flag": "aggregate"}).items():
        long_name = f"{key.removesuffix('_flag')} test" if key in _TESTS else "worst of the tests"
        result[key].attrs = flag_attrs(Flag, f"{long_name} of {name}", f"{test}_quality_flag")
    result["record_flag"].attrs = flag_attrs(Flag, "quality of the record", "quality_flag")
    result["filled"].attrs = described("1 for a sample that was interpolated", "1")
    result["valid_fraction"].attrs = described("share of the samples that were kept", "1")
    flags = result.drop_vars(["values", "longest"])
    return records.as_given(xr.Dataset(channels).assign(flags.data_vars))
