"""The ancillary variables that a result keeps from its source."""

import xarray as xr

from xwaves.conventions._contents import holds
from xwaves.conventions._provenance import add_history, inputs_of, with_inputs
from xwaves.directional._missing import status_on
from xwaves.spectra._pressure_flags import flags_of
from xwaves.spectra._tail import cutoff_on


def matches_sizes(values: xr.DataArray | xr.Variable, result: xr.Dataset) -> bool:
    return all(result.sizes.get(dim) == size for dim, size in values.sizes.items())


def keep_flags(result: xr.Dataset, flags: dict[str, xr.Variable]) -> xr.Dataset:
    """Give `result` those of the `flags` that are on its cells."""
    new = {k: v for k, v in flags.items() if k not in result.variables and matches_sizes(v, result)}
    return result.assign(new) if new else result


def keep_notes(result: xr.Dataset, spectrum: xr.Dataset, directions: bool = True) -> xr.Dataset:
    """Give a `result` the cut-off of `spectrum` and, with its `directions`, their status."""
    if not holds(result, "spectrum") and not holds(result, "record"):
        return result
    notes = {"cutoff": cutoff_on(result, spectrum)}
    if directions and "status" in spectrum.data_vars and "dir" in result.dims:
        notes["status"] = status_on(result, spectrum)
    new = {k: v for k, v in notes.items() if v is not None and k not in result.variables}
    result = result.assign({k: v for k, v in new.items() if matches_sizes(v, result)})
    return keep_flags(result, flags_of(spectrum))


def with_call(result: xr.Dataset, ds: xr.Dataset, step: str) -> xr.Dataset:
    """Note the call, in place, on a variable that is returned without its Dataset.

    Without options, it stays identical to the same variable of a Dataset.
    """
    for variable in () if step.endswith("()") else result.data_vars.variables.values():
        add_history(variable, step, earlier=())
    return with_inputs(result, inputs_of(ds))
