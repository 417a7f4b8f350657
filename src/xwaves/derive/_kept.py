"""What a result keeps so that it can be climbed further: above all, its depth."""

from contextlib import suppress
from typing import Any

import xarray as xr

from xwaves.conventions._arguments import gathered, water_depth, with_depth
from xwaves.conventions._collisions import named_as_in
from xwaves.conventions._contents import holds
from xwaves.conventions._provenance import add_history, inputs_of, with_inputs
from xwaves.core._errors import InputError
from xwaves.derive import _ladder
from xwaves.derive._arithmetic import with_factor
from xwaves.directional._missing import status_on
from xwaves.spectra._pressure_flags import flags_of
from xwaves.spectra._tail import cutoff_on, has_cutoff


def _fits(values: xr.DataArray | xr.Variable, result: xr.Dataset) -> bool:
    return all(result.sizes.get(dim) == size for dim, size in values.sizes.items())


def as_coordinates(result: xr.Dataset, ds: xr.Dataset) -> xr.Dataset:
    """Make the depth and the cut-off of a record coordinates, which arithmetic leaves alone.

    A variable of `ds` stays one, or the result could not be assigned to `ds`.
    """
    names = ["depth"] * ("depth" in result.data_vars)
    names += ["cutoff"] * ("cutoff" in result.data_vars and has_cutoff(result))
    names = [name for name in names if name not in ds.data_vars]
    return result.set_coords(names) if names else result


def keep_flags(result: xr.Dataset, flags: dict[str, xr.Variable]) -> xr.Dataset:
    """Give `result` those of the `flags` that are on its cells."""
    new = {k: v for k, v in flags.items() if k not in result.variables and _fits(v, result)}
    return result.assign(new) if new else result


def keep_depth(result: xr.Dataset, ds: xr.Dataset, options: dict[str, Any]) -> xr.Dataset:
    """Give `result` the depth that is among the `options`, or that `ds` has or shows."""
    from_pressure = "depth" in result.data_vars
    result = with_factor(result) if holds(result, "spectrum") else as_coordinates(result, ds)
    if from_pressure:
        return result
    given = options.get("depth")
    depth = None
    # A stored depth that cannot be read is refused by the methods that need it.
    with suppress(*[InputError] * (given is None)):
        depth = _ladder.known_depth(ds, options)
    if depth is None:
        return result
    if (
        given is None
        and depth.name in {*result.coords} & {*ds.coords}
        and ds[depth.name].sizes == depth.sizes
    ):
        return result  # the user's own coordinate has come along
    depth = named_as_in(depth, result)
    if "gauge" in depth.dims and "gauge" not in result.dims:
        depth = depth.mean("gauge")
    result = without_depth(result)
    if not _fits(depth, result):
        return result
    if given is not None:
        gathered({"depth": depth}, result)  # refuses other labels
    # A coordinate would clash with a variable of its name, if the result were assigned to `ds`.
    stored = "depth" in ds.data_vars
    like_source = stored and bool({"efth", "density", "eta", "pressure"} & set(result))
    return with_depth(
        result, depth, variable=like_source, taken=() if like_source else ds.data_vars
    )


def without_depth(result: xr.Dataset) -> xr.Dataset:
    """`result` without the coordinate that gives its depth, which another depth has overruled."""
    with suppress(InputError):
        if (stored := water_depth(result, None)) is not None and stored.name in set(
            result.coords
        ) - set(result.dims):
            return result.drop_vars([stored.name])
    return result


def with_call(result: xr.Dataset, ds: xr.Dataset, step: str) -> xr.Dataset:
    """Note the call, in place, on a variable that is returned without its Dataset.

    Without options, it stays identical to the same variable of a Dataset.
    """
    for variable in () if step.endswith("()") else result.data_vars.variables.values():
        add_history(variable, step, earlier=())
    return with_inputs(result, inputs_of(ds))


def keep_notes(result: xr.Dataset, spectrum: xr.Dataset, directions: bool = True) -> xr.Dataset:
    """Give a `result` the cut-off of `spectrum` and, with its `directions`, their status."""
    if not holds(result, "spectrum") and not holds(result, "record"):
        return result
    notes = {"cutoff": cutoff_on(result, spectrum)}
    if directions and "status" in spectrum.data_vars and "dir" in result.dims:
        notes["status"] = status_on(result, spectrum)
    new = {k: v for k, v in notes.items() if v is not None and k not in result.variables}
    result = result.assign({k: v for k, v in new.items() if _fits(v, result)})
    return keep_flags(result, flags_of(spectrum))
