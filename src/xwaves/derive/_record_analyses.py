"""The analyses of records whose results go on to further steps, and so keep depth and flags."""

from collections.abc import Sequence

import xarray as xr

from xwaves.conventions._channels import channel, companions
from xwaves.conventions._collisions import rename_clashing
from xwaves.derive._ancillary import keep_variables
from xwaves.derive._depth import depth_and_cutoff_as_coords, keep_depth
from xwaves.derive._records import Options, cut_into_records, sensor_records
from xwaves.directional._instruments import motion_keys
from xwaves.records._crossing import Crossing, zero_crossing
from xwaves.records._quality import QUALITY_NAMES, Thresholds, quality_control
from xwaves.records._sensors import elevation
from xwaves.spectra._pressure_flags import flags_of


def quality_controlled(ds: xr.Dataset, thresholds: Thresholds, options: Options) -> xr.Dataset:
    """Test and clean a channel, by default the surface, and the channels measured with it."""
    ds = rename_clashing(ds, QUALITY_NAMES)
    first = channel(ds, options.get("variable"))
    channels = {str(first.name): first, **companions(ds, first)}
    records = cut_into_records(channels, {**options, "skipna": True})
    return quality_control(records, thresholds, motion_keys(ds, first))


def wave_statistics(
    ds: xr.Dataset, crossing: Crossing, highest: int | Sequence[int], options: Options
) -> xr.Dataset:
    """Compute the zero-crossing statistics of the surface elevation."""
    # The analysis finds fill values in its own pass, so they are not searched for beforehand.
    records = cut_into_records({"eta": channel(ds, "eta")}, options)
    result = zero_crossing(records, crossing, highest)
    return keep_depth(keep_variables(result, flags_of(ds)), ds, options)


def elevation_from_pressure(ds: xr.Dataset, options: Options) -> xr.Dataset:
    """Derive the surface elevation from the record of pressure."""
    records, sensor = sensor_records(ds, {**options, "variable": "pressure"})
    return depth_and_cutoff_as_coords(elevation(records, sensor), ds)
