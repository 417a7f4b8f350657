"""Quality control of records, with the flags of QARTOD."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._arguments import warn_if_no_unit
from xwaves.conventions._status import flag_attrs
from xwaves.conventions._stored import CHECKED
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import InputError, check_positive, is_number
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.records._cut import Records
from xwaves.records._quality_flags import ACCELERATION_TEST, GAP_TEST, RANGE_TEST, Flag

# The flag variable of each test, in the kernel's order, and the prefix of its standard name.
_TESTS = {
    "gap_flag": "gap_test",
    "flat_flag": "flat_line_test",
    "spike_flag": "spike_test",
    "range_flag": "gross_range_test",
    "acceleration_flag": "rate_of_change_test",
}
# A record is suspect if it loses more than this fraction of its samples, or any is out of range.
_MAX_LOST = 0.01
# Breaking crests jolt a buoy sideways, so a spike in that motion must be this many times larger.
_MOTION_SPIKE_FACTOR = 2


@dataclass(frozen=True)
class Thresholds:
    """The options of ``ds.waves.quality_control``, which documents them."""

    spike: float
    flat: Duration
    limit: float | None
    max_gap: Duration | None
    min_valid: float

    def for_kernel(self, fs: float) -> tuple[float, int, float, int]:
        """Check the options, and return `spike`, `flat`, `limit` and `max_gap` for the kernel.

        Durations are in samples. A `limit` of NaN and a `max_gap` of -1 stand for the defaults.
        """
        if not (is_number(self.spike) and self.spike > 0):
            raise InputError(
                f"spike={self.spike!r} must be a positive number of standard deviations."
            )
        if self.limit is not None and not (is_number(self.limit) and self.limit == np.inf):
            check_positive("limit", self.limit, "distance from the median")
        if not (is_number(self.min_valid) and 0.5 <= self.min_valid <= 1):
            raise InputError(f"min_valid={self.min_valid!r} must be a fraction from 0.5 to 1.")
        if self.max_gap is None:
            max_gap = -1
        elif is_number(self.max_gap) and self.max_gap == 0:
            max_gap = 0
        else:
            max_gap = int(duration_seconds(self.max_gap, "max_gap") * fs + 1e-6)
        flat = max(5, round(duration_seconds(self.flat, "flat") * fs))
        limit = np.nan if self.limit is None else float(self.limit)
        return float(self.spike), flat, limit, max_gap


def _outputs(channel: str, samples: int) -> dict[str, Output]:
    """Declare the variables that quality control of a `channel` makes."""
    sizes = {"sample": samples}

    def sample_flag(long_name: str, prefix: str) -> Output:
        attrs = flag_attrs(Flag, long_name, f"{prefix}_quality_flag")
        return Output(dtype=np.int8, sizes=sizes, extra=attrs)

    tests = {
        name: sample_flag(f"{name.removesuffix('_flag')} test of {channel}", prefix)
        for name, prefix in _TESTS.items()
    }
    return {
        "valid_fraction": Output("fraction of the samples that were kept", "1"),
        "flag": sample_flag(f"worst of the tests of {channel}", "aggregate"),
        **tests,
        "filled": Output("1 for a sample that was interpolated", "1", np.int8, sizes),
        "record_flag": Output(
            dtype=np.int8, extra=flag_attrs(Flag, "quality of the record", "quality_flag")
        ),
        "motion_flag": sample_flag(
            "worst of the tests of the channels that give directions", "aggregate"
        ),
        # Intermediate results: the cleaned channel, and the longest gap to fill, in samples.
        "values": Output(sizes=sizes),
        "longest": Output(),
    }


#: The names that quality control uses for variables of its own.
QUALITY_NAMES = tuple(_outputs("eta", 0))


def _writable_copy(rows: Rows) -> Array:
    """Copy the only channel, so that a kernel can change it in place."""
    (channel,) = rows.values()
    return np.array(channel, dtype=float, order="C")


def _test_channel(rows: Rows, fs: float, in_metres: bool, thresholds: Thresholds) -> Rows:
    """Test the main channel, remove the samples that fail, and fill its short gaps."""
    from xwaves.records._quality_kernels import interpolate_records, run_tests

    values = _writable_copy(rows)
    flags, max_gap = run_tests(values, fs, in_metres, *thresholds.for_kernel(fs))
    lost = np.isnan(values)
    interpolate_records(values, max_gap)
    valid = 1 - lost.mean(axis=1)
    values[valid < thresholds.min_valid] = np.nan
    out_of_range = np.isin(flags[RANGE_TEST], (Flag.SUSPECT, Flag.BAD)).any(axis=1)
    conditions = {
        Flag.MISSING: (flags[GAP_TEST] == Flag.MISSING).all(axis=1),
        Flag.BAD: valid < thresholds.min_valid,
        Flag.SUSPECT: (valid < 1 - _MAX_LOST) | out_of_range,
    }
    return dict(zip(_TESTS, flags, strict=True)) | {
        "values": values,
        "flag": np.where(flags == Flag.NOT_EVALUATED, Flag.GOOD, flags).max(axis=0),
        "filled": lost & ~np.isnan(values),
        "record_flag": np.select(list(conditions.values()), list(conditions), Flag.GOOD),
        "valid_fraction": valid,
        "longest": max_gap,
    }


def _test_motion(rows: Rows, fs: float, in_metres: bool, thresholds: Thresholds) -> Rows:
    """Remove flat lines, spikes and outliers from a channel that gives directions."""
    from xwaves.records._quality_kernels import run_tests

    values = _writable_copy(rows)
    spike, flat, _, _ = thresholds.for_kernel(fs)
    flags, _ = run_tests(values, fs, in_metres, _MOTION_SPIKE_FACTOR * spike, flat, np.nan, 0)
    values[np.isnan(values).mean(axis=1) > 1 - thresholds.min_valid] = np.nan
    # The limit on accelerations applies only to the surface elevation.
    return {"values": values, "motion_flag": flags[:ACCELERATION_TEST].max(axis=0)}


def _apply_flags(rows: Rows) -> Rows:
    """Remove from another channel the samples that the main one lost, and fill its short gaps."""
    from xwaves.records._quality_kernels import interpolate_records

    lost = (rows["flag"] >= Flag.BAD) | (rows["record_flag"] >= Flag.BAD)[:, None]
    values = np.where(lost | ~np.isfinite(rows["values"]), np.nan, rows["values"])
    values = np.ascontiguousarray(values, dtype=float)
    interpolate_records(values, rows["longest"].astype(int))
    return {"values": values}


def _with_motion_flag(result: xr.Dataset, flags: list[xr.Variable]) -> xr.Dataset:
    """Add the worst of the motion channels' `flags`, and mark what they lost as suspect."""
    sample_flag = result.variables["flag"]
    record_flag = result.variables["record_flag"]
    worst = xr.Variable.concat(flags, "values")
    worst = worst.max([dim for dim in worst.dims if dim not in sample_flag.dims])
    worst = worst.transpose(*sample_flag.dims)
    lost = worst >= Flag.BAD
    suspect = np.int8(Flag.SUSPECT)
    result = result.assign(
        flag=np.maximum(sample_flag, lost.astype(np.int8) * suspect),
        record_flag=np.maximum(
            record_flag, (lost.mean("sample") > _MAX_LOST).astype(np.int8) * suspect
        ),
        motion_flag=worst,
    )
    # Arithmetic does not reliably keep attributes.
    result["flag"].attrs = sample_flag.attrs
    result["record_flag"].attrs = record_flag.attrs
    result["motion_flag"].attrs = flags[0].attrs
    return result


def quality_control(
    records: Records, thresholds: Thresholds, motions: Collection[str] = ()
) -> xr.Dataset:
    """Test and clean the first channel, and remove the same samples from the other channels.

    The channels that are named in `motions` are also tested themselves.
    """
    name, *others = records.names
    thresholds.for_kernel(records.fs)  # refuses bad options before anything is computed
    warn_if_no_unit(thresholds.flat, "flat", 1 / records.fs)
    warn_if_no_unit(thresholds.max_gap or None, "max_gap", 1 / records.fs)
    outputs = _outputs(name, records.samples)
    channel_outputs = {"values": outputs["values"]}
    motion_outputs = channel_outputs | {"motion_flag": outputs.pop("motion_flag")}
    options: dict = {"fs": records.fs, "thresholds": thresholds}
    test = partial(_test_channel, in_metres=records.units() == "m", **options)
    result = map_rows(test, records.data[[name]], ["sample"], outputs)

    channels = {name: result["values"]}
    motion_flags = []
    for other in others:
        channel = records.data[other]
        if set(channel.dims) >= set(result["values"].dims):
            if other in motions:
                test = partial(_test_motion, in_metres=channel.attrs.get("units") == "m", **options)
                tested = map_rows(test, records.data[[other]], ["sample"], motion_outputs)
                motion_flags.append(tested.variables["motion_flag"])
                channel = tested["values"]
            inputs = result[["flag", "record_flag", "longest"]].assign(values=channel)
            channel = map_rows(_apply_flags, inputs, ["sample"], channel_outputs)["values"]
        channels[other] = channel
    if motion_flags:
        result = _with_motion_flag(result, motion_flags)

    for key, channel in channels.items():
        attrs = {k: v for k, v in records.data[key].attrs.items() if k != "ancillary_variables"}
        if "sample" in channel.dims:
            attrs[CHECKED] = f"by the tests of {name}"
        channels[key] = channel.drop_attrs(deep=False).assign_attrs(attrs)
    flags = result.drop_vars(["values", "longest"])
    return records.with_time_axis(xr.Dataset(channels).assign(flags.data_vars))
