"""A stored parameter, from the best of the variables that could be it and that hold values."""

import warnings
from collections.abc import Callable, Hashable

import xarray as xr

from xwaves.conventions import _units
from xwaves.conventions._claims import Claim, Evidence, is_settled
from xwaves.conventions._directions import coming_from
from xwaves.conventions._missing import MASKED, mark_masked, valid_outside_calms, valid_values
from xwaves.conventions._recognise import sea_state_claims, tie
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.core._errors import DataWarning, InputError, warn
from xwaves.core._graphs import read_again

#: Variables with more values than this at each time are grids, too large to read on opening.
MOST_COUNTED = 1000

Tell = Callable[[str], None]


def _converted(ds: xr.Dataset, key: Hashable, name: str, tell: Tell | None) -> xr.DataArray:
    array = ds[key]
    if array.dtype.kind == "m":
        array = _units.convert(array, name).assign_attrs(units="s")
    if name == "hs" or tell is not None:
        array = valid_values(array, name, always=True)
    else:
        array = valid_outside_calms(array, name, _heights(ds))
    return coming_from(ds, array, name) if VARIABLES[name].bearing else _units.convert(array, name)


def _counts(ds: xr.Dataset, key: Hashable, name: str, by_place: bool) -> xr.Variable:
    """How many values a variable has, at each place or in all."""
    variable = valid_values(ds[key], name, always=True).variable
    return variable.count("time" if by_place and "time" in variable.dims else None)


def _now(variable: xr.Variable) -> xr.Variable:
    return variable.compute(scheduler="synchronous")


def _is_filled_grid(variable: xr.Variable) -> bool:
    """Whether a grid shows at its first time that it has values."""
    if variable.size <= MOST_COUNTED * variable.sizes.get("time", 1):
        return False
    return bool(_now(variable.isel(time=0, missing_dims="ignore")).count())


def is_seen_empty(variable: xr.Variable) -> bool:
    """Whether a variable that is in memory has no values. A grid is judged by its first time."""
    return variable.chunks is None and not _is_filled_grid(variable) and not variable.count()


def _in_turn(
    ds: xr.Dataset, claims: dict[Hashable, Claim], name: str, may_read: bool
) -> list[Hashable]:
    """The best variable for `name`, and then those that may stand in where it is empty."""
    keys = list(claims)
    if len(keys) < 2 or is_settled(keys[0], ds.variables[keys[0]].attrs):
        return keys[:1]
    tied = [key for key in keys if claims[key] == claims[keys[0]]]
    if len(tied) > 1:
        unread = not may_read and any(ds.variables[key].chunks for key in tied)
        full = tied if unread else [key for key in tied if _now(_counts(ds, key, name, False))]
        if len(full) > 1:
            raise tie(name, full)
        keys = [*(full or tied[:1]), *keys[len(tied) :]]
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


def _fullest(
    ds: xr.Dataset, keys: list[Hashable], name: str, tell: Tell | None
) -> tuple[Hashable, xr.DataArray]:
    """The first of `keys` that is not empty. Variables are never mixed in one place's series."""
    key, *others = keys
    values = _converted(ds, key, name, tell)
    if not others:
        return key, values
    # Stations fill a provider's variables differently. Ours is NaN where its author masked it.
    by_place = key != name
    counts = _counts(ds, key, name, by_place)
    for other in others:
        theirs = _counts(ds, other, name, by_place)
        if tell is None and (counts.chunks is not None or theirs.chunks is not None):
            try:
                spare = _converted(ds, other, name, tell)
            except InputError:  # it is most likely not needed
                continue
            # Read afresh, or every chunk would be held until the last is counted.
            values = values.copy(data=read_again(values.data, counts.data))
            spare = spare.copy(data=read_again(spare.data, counts.data))
            values = values.where(counts > 0, spare)
            counts = counts.where(counts > 0, theirs)
            continue
        counts = _now(counts)
        theirs = _now(theirs)
        remedy = f"open the file with variables={{{name!r}: NAME}} to choose"
        if ((counts == 0) & (theirs > 0)).any():
            (tell or warn)(f"Where {key!r} is empty, {other!r} is taken as {name!r}; {remedy}.")
            values = values.where(counts > 0, _converted(ds, other, name, tell))
            key = key if counts.any() else other
            counts = counts.where(counts > 0, theirs)
        elif (2 * counts < theirs).any():
            (tell or warn)(
                f"{key!r} is taken as {name!r}, though {other!r} has over twice as many values; "
                f"{remedy}."
            )
    return key, values


def _heights(ds: xr.Dataset) -> xr.Variable | None:
    """The heights that show calms. Their units do not matter, and nor do fills."""
    claims = sea_state_claims(ds, "hs")
    if len(claims) < 2:
        return next((ds.variables[key] for key in claims), None)
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            keys = _in_turn(ds, claims, "hs", False)
            if len(keys) == 1:
                return ds.variables[keys[0]]
            return _fullest(ds, keys, "hs", None)[1].variable
    except InputError:  # a period can be given without a height
        return None


def stored_parameter(
    ds: xr.Dataset, name: str, tell: Tell | None = None
) -> tuple[Hashable, xr.DataArray] | None:
    """The variable that holds `name`, and its values in the table's units.

    A reader passes `tell` for its notes. Rival variables are then compared at once, even if
    they are lazy, and calms are left for `with_calms_masked`.
    """
    claims = sea_state_claims(ds, name)
    keys = _in_turn(ds, claims, name, tell is not None)
    if not keys:
        return None
    key, values = _fullest(ds, keys, name, tell)
    if claims[key].evidence == Evidence.DISPUTED:
        (tell or warn)(
            f"{key!r} is taken as {name!r} of the whole sea, as its standard name says, but its "
            f"long name is {ds[key].attrs['long_name']!r}. Correct the one that is wrong."
        )
    return key, values


def with_calms_masked(ds: xr.Dataset) -> xr.Dataset:
    """Joined files without periods or directions in calms. Once is quicker than for each file."""
    ds = ds.copy()
    for prefix in ("", "provider_"):
        keys = {
            name: prefix + name
            for name in SEA_STATE
            if prefix + name in ds.data_vars and is_settled(name, ds[prefix + name].attrs)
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
