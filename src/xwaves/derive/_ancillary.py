"""The ancillary variables and the history that a result takes over from its source."""

from collections.abc import Mapping

import xarray as xr

from xwaves.conventions._contents import holds
from xwaves.conventions._provenance import add_history, inputs_of, with_inputs
from xwaves.directional._missing import status_for_result
from xwaves.spectra._cutoff import cutoff_for_result
from xwaves.spectra._pressure_flags import flags_of


def matches_sizes(values: xr.DataArray | xr.Variable, result: xr.Dataset) -> bool:
    """Whether `result` has every dimension of `values`, with the same size."""
    return all(result.sizes.get(dim) == size for dim, size in values.sizes.items())


def keep_variables(result: xr.Dataset, variables: Mapping[str, xr.Variable | None]) -> xr.Dataset:
    """Add those `variables` that `result` lacks, and whose dimensions it has."""
    new = {
        name: variable
        for name, variable in variables.items()
        if variable is not None and name not in result.variables and matches_sizes(variable, result)
    }
    return result.assign(new) if new else result


def keep_ancillaries(
    result: xr.Dataset, spectrum: xr.Dataset, keeps_directions: bool = True
) -> xr.Dataset:
    """Give a spectrum or a record the cut-off and the flags of the `spectrum` that it comes from.

    If it keeps the directions of that spectrum, it also keeps their ``status``.
    """
    if not holds(result, "spectrum") and not holds(result, "record"):
        return result
    ancillaries = {"cutoff": cutoff_for_result(result, spectrum)}
    if keeps_directions and "status" in spectrum.data_vars and "dir" in result.dims:
        ancillaries["status"] = status_for_result(result, spectrum)
    return keep_variables(result, {**ancillaries, **flags_of(spectrum)})


def with_call_history(result: xr.DataArray, ds: xr.Dataset, call: str) -> xr.DataArray:
    """Record the call, and the input files of `ds`, on a result that is a single variable.

    A call without options leaves no history, so that the result is identical to the same variable
    taken from a Dataset.
    """
    dataset = result.to_dataset()
    if not call.endswith("()"):
        add_history(dataset.variables[result.name], call, earlier=())
    return with_inputs(dataset, inputs_of(ds))[result.name]
