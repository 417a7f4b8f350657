"""Reading a stored parameter from the best-ranked candidate variable that holds values."""

import warnings
from collections.abc import Callable, Hashable

import xarray as xr

from xwaves.conventions import _units
from xwaves.conventions._claims import Claim, Evidence, is_standardised
from xwaves.conventions._directions import coming_from
from xwaves.conventions._missing import MASKED, mark_masked, valid_outside_calms, valid_values
from xwaves.conventions._recognise import sea_state_claims, tie_error
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.core._errors import DataWarning, InputError, warn
from xwaves.core._graphs import read_again

#: Variables with more values than this at each time are grids, too large to read on opening.
MAX_COUNTED_VALUES = 1000

#: A function that takes a reader's note about the data.
Note = Callable[[str], None]


def _convert(ds: xr.Dataset, key: Hashable, name: str, note: Note | None) -> xr.DataArray:
    """Mask the variable `key`, and convert it to the units and direction of the role `name`."""
    array = ds[key]
    if array.dtype.kind == "m":
        array = _units.convert(array, name).assign_attrs(units="s")
    if name == "hs" or note is not None:
        array = valid_values(array, name, always=True)
    else:
        array = valid_outside_calms(array, name, _heights(ds))
    return coming_from(ds, array, name) if VARIABLES[name].bearing else _units.convert(array, name)


def _count_valid(ds: xr.Dataset, key: Hashable, name: str, by_place: bool) -> xr.Variable:
    """Count the valid values of a variable, at each place or in all."""
    variable = valid_values(ds[key], name, always=True).variable
    return variable.count("time" if by_place and "time" in variable.dims else None)


def _compute(variable: xr.Variable) -> xr.Variable:
    return variable.compute(scheduler="synchronous")


def _is_filled_grid(variable: xr.Variable) -> bool:
    """Return whether a variable is a grid that has values at its first time."""
    if variable.size <= MAX_COUNTED_VALUES * variable.sizes.get("time", 1):
        return False
    return bool(_compute(variable.isel(time=0, missing_dims="ignore")).count())


def is_known_empty(variable: xr.Variable) -> bool:
    """Return whether a variable is in memory and has no values.

    A grid that has values at its first time is not searched further.
    """
    return variable.chunks is None and not _is_filled_grid(variable) and not variable.count()


def _candidates_in_order(
    ds: xr.Dataset, claims: dict[Hashable, Claim], name: str, may_read: bool
) -> list[Hashable]:
    """Return the best variable for `name`, followed by those that may replace it where empty."""
    keys = list(claims)
    if len(keys) < 2 or is_standardised(keys[0], ds.variables[keys[0]].attrs):
        return keys[:1]
    tied = [key for key in keys if claims[key] == claims[keys[0]]]
    if len(tied) > 1:
        unread = not may_read and any(ds.variables[key].chunks for key in tied)
        with_values = (
            tied
            if unread
            else [key for key in tied if _compute(_count_valid(ds, key, name, False))]
        )
        if len(with_values) > 1:
            raise tie_error(name, with_values)
        keys = [*(with_values or tied[:1]), *keys[len(tied) :]]
    first, *others = keys
    if may_read and _is_filled_grid(ds.variables[first]):
        return [first]
    usable = [
        key
        for key in others
        if claims[key].evidence != Evidence.DISPUTED and ds[key].sizes == ds[first].sizes
        if sum(claim == claims[key] for claim in claims.values()) == 1
    ]
    return [first, *usable]


def _first_with_values(
    ds: xr.Dataset, keys: list[Hashable], name: str, note: Note | None
) -> tuple[Hashable, xr.DataArray]:
    """Return the first of `keys` that is not empty, and its values.

    The choice is made for each place, so variables are never mixed within one series.
    """
    report = note or warn
    key, *others = keys
    values = _convert(ds, key, name, note)
    if not others:
        return key, values
    # Stations fill a provider's variables differently. One with the table's name was masked
    # on purpose, and is replaced only if it is empty everywhere.
    by_place = key != name
    counts = _count_valid(ds, key, name, by_place)
    for other in others:
        other_counts = _count_valid(ds, other, name, by_place)
        if note is None and (counts.chunks is not None or other_counts.chunks is not None):
            try:
                fallback = _convert(ds, other, name, note)
            except InputError:  # it is most likely not needed
                continue
            # Read afresh, or every chunk would be held until the last is counted.
            values = values.copy(data=read_again(values.data, counts.data))
            fallback = fallback.copy(data=read_again(fallback.data, counts.data))
            values = values.where(counts > 0, fallback)
            counts = counts.where(counts > 0, other_counts)
            continue
        counts = _compute(counts)
        other_counts = _compute(other_counts)
        remedy = f"open the file with variables={{{name!r}: NAME}} to choose"
        if ((counts == 0) & (other_counts > 0)).any():
            report(f"Where {key!r} is empty, {other!r} is taken as {name!r}; {remedy}.")
            values = values.where(counts > 0, _convert(ds, other, name, note))
            key = key if counts.any() else other
            counts = counts.where(counts > 0, other_counts)
        elif (2 * counts < other_counts).any():
            report(
                f"{key!r} is taken as {name!r}, though {other!r} has over twice as many values; "
                f"{remedy}."
            )
    return key, values


def _heights(ds: xr.Dataset) -> xr.Variable | None:
    """Return the heights that identify calms. Their units and fill values do not matter."""
    claims = sea_state_claims(ds, "hs")
    if len(claims) < 2:
        return next((ds.variables[key] for key in claims), None)
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            keys = _candidates_in_order(ds, claims, "hs", False)
            if len(keys) == 1:
                return ds.variables[keys[0]]
            return _first_with_values(ds, keys, "hs", None)[1].variable
    except InputError:  # a period can be returned without a height
        return None


def stored_parameter(
    ds: xr.Dataset, name: str, note: Note | None = None
) -> tuple[Hashable, xr.DataArray] | None:
    """Return the variable that holds `name`, and its values in the units of the variable table.

    A reader passes `note` to collect its notes. Competing variables are then compared at once, even
    if they are lazy, and calms are left for `with_calms_masked`.
    """
    claims = sea_state_claims(ds, name)
    keys = _candidates_in_order(ds, claims, name, note is not None)
    if not keys:
        return None
    key, values = _first_with_values(ds, keys, name, note)
    if claims[key].evidence == Evidence.DISPUTED:
        report = note or warn
        report(
            f"{key!r} is taken as {name!r} of the whole sea, as its standard name says, but its "
            f"long name is {ds[key].attrs['long_name']!r}. Correct the one that is wrong."
        )
    return key, values


def with_calms_masked(ds: xr.Dataset) -> xr.Dataset:
    """Mask the periods and directions of calms. Doing so after joining files is quicker."""
    ds = ds.copy()
    for prefix in ("", "provider_"):
        keys = {
            name: prefix + name
            for name in SEA_STATE
            if prefix + name in ds.data_vars and is_standardised(name, ds[prefix + name].attrs)
        }
        heights = ds.variables[keys["hs"]] if "hs" in keys else None
        for name, key in keys.items():
            variable = ds.variables[key]
            if name != "hs":
                variable.encoding[MASKED] = True
                variable.data = valid_outside_calms(ds[key], name, heights).data
        for key in keys.values():
            mark_masked(ds.variables[key])
    return ds
