"""Reading a fit back, whatever xarray has done to it meanwhile.

Each cell names its own distribution in ``distribution_code``, so fits of several can be joined.
Its ``checksum`` shows whether its parameters were since averaged, added or changed. Fits of format
1 and fits typed in from a publication have neither, and are read by their attributes.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._doubts import doubts_of
from xwaves.conventions._status import STATUS_ATTRS, WITH_NUMBERS, Status
from xwaves.core._blockwise import cell_coords, map_cells
from xwaves.core._errors import InputError, listing
from xwaves.core._outputs import Outputs
from xwaves.core._types import Mask, Rows
from xwaves.extremes import _intervals
from xwaves.extremes._families import CODES, FAMILIES, PARAMETERS, checksum, law_of, needed

#: Takes the name of a distribution and some rows that were all fitted in the same way.
Function = Callable[[str, Rows], Rows]

_KEPT = ("distribution", "method", "sample", "variable", "interval_method")
# Variables that some fits have and others lack. After joining, the others hold NaN.
_OPTIONAL = {
    "threshold": ("threshold",),
    "node_weight": ("node_value", "node_weight"),
    "replicate_weight": ("replicate_theta", "replicate_weight"),
    "mu_a": ("mu_a", "mu_b", "mu_c", "sigma_a", "sigma_b", "sigma_c"),
    "psi": ("period_mu", "period_sigma", "psi"),
}


def check_fit(fit: xr.Dataset) -> None:
    """Refuse what can be seen to be no whole fit without computing it."""
    coded = "distribution_code" in fit.data_vars
    distribution = fit.attrs.get("distribution")
    if distribution is not None or not coded:
        names = needed(distribution, fit.data_vars)
        if fit.attrs.get("method") == "bayes":
            raise InputError(
                "A posterior's medians are no distribution. Pass periods= to bayesian_update()."
            )
        if fit.attrs.get("sample") == "peaks" and "loc" not in names:
            raise InputError(
                "This fit to peaks has lost 'loc', its threshold. Keep all its variables."
            )
    if "rate" not in fit.data_vars:
        raise InputError(
            "This fit has no 'rate', since its data had no dates. Fit again with years= (observed "
            "years in the record) or rate= (samples a year)."
        )
    if not coded and "n_samples" in fit.data_vars:
        own = {*FAMILIES[str(distribution)].parameters}
        own |= {"threshold"} if fit.attrs.get("sample") == "peaks" else set()
        if foreign := [
            k for k in (*PARAMETERS, "threshold") if k in fit.data_vars and k not in own
        ]:
            raise InputError(
                f"This {distribution} fit also has {listing(foreign)}, as if fits of different "
                "distributions had been joined, and it does not say which is which. Take the "
                "levels of each fit by itself, and join those."
            )


def _alike(rows: Rows, codes: np.ndarray) -> Iterator[tuple[str, Mask, list[str]]]:
    """Each set of rows that was fitted alike: its distribution, and the variables that it lacks."""
    optional = [key for key in _OPTIONAL if key in rows]
    kinds = np.zeros(len(codes), int)
    for bit, key in enumerate(optional):
        values = rows[key].reshape(len(codes), -1)
        absent = np.isnan(values) | ((values == 0) & (key != "mu_a"))  # as after fillna(0)
        kinds += absent.all(axis=1) << bit
    for distribution, code in CODES.items():
        own = codes == code
        for kind in np.unique(kinds[own]) if own.any() else ():
            lacking = [key for bit, key in enumerate(optional) if kind >> bit & 1]
            yield (
                distribution,
                own & (kinds == kind),
                [k for key in lacking for k in _OPTIONAL[key]],
            )


def _by_distribution(function: Function, outputs: Outputs, usual: int, rows: Rows) -> Rows:
    n = len(rows["rate"])
    codes = rows.get("distribution_code", np.full(n, usual))
    stored = np.nan_to_num(rows.get("status", np.zeros(n)), nan=Status.NO_DATA)
    masked = np.isnan(codes) & (stored == Status.NO_DATA)
    status = np.where(masked, Status.NO_DATA, Status.EDITED)
    results = {name: np.full((n, *sizes.values()), np.nan) for name, (sizes, _) in outputs.items()}
    for distribution, own, lacking in _alike(rows, codes):
        part = {key: values[own] for key, values in rows.items() if key not in lacking}
        try:
            known = np.isfinite(law_of(distribution, part).theta).all(axis=1)
        except InputError:  # its parameters were dropped after joining
            continue
        known &= part["rate"] > 0
        edited = ~np.isin(stored[own], list(Status)) | (~known & np.isin(stored[own], WITH_NUMBERS))
        if "checksum" in part and set(FAMILIES[distribution].parameters) <= set(part):
            edited |= np.abs(checksum(distribution, part) - part["checksum"]) > 1e-3
        status[own] = np.where(edited, Status.EDITED, stored[own])
        for name, values in function(distribution, part).items():
            results[name][own] = values.reshape(-1, *results[name].shape[1:])
    return {**results, "status": status}


def map_fit(
    fit: xr.Dataset, function: Function, outputs: Outputs, also: Sequence[str] = ()
) -> dict[str, xr.Variable]:
    """What `function` makes of each cell of a fit, and the cell's ``status``; lazily.

    It is given the parameters, the rate and the fraction of calms, and those of the variables
    `also` that the cell has.
    """
    check_fit(fit)
    keys = (*PARAMETERS, "rate", "calm_fraction", "distribution_code", "checksum", "status", *also)
    inputs = {key: fit.variables[key] for key in keys if key in fit.data_vars}
    usual = CODES.get(fit.attrs.get("distribution", ""), 0)
    call = partial(_by_distribution, function, outputs, usual)
    core: list[Hashable] = [*_intervals.own_dims(fit)]
    variables = map_cells(call, inputs, core, {**outputs, "status": ({}, np.int8)})
    variables["status"].attrs = dict(STATUS_ATTRS)
    if "status" not in inputs:
        del variables["status"]
    return variables


def with_flags(
    variables: dict[str, xr.Variable], fit: xr.Dataset, axes: dict[str, xr.Variable]
) -> xr.Dataset:
    """What `map_fit` gave, beside the fit's other flags and its coordinates."""
    flags = {key: variables[key] for key in ("status",) if key in variables}
    flags |= {key: fit.variables[key] for key in ("max_probability",) if key in fit.data_vars}
    flags |= doubts_of(fit)
    for name, variable in variables.items():
        if flags and name not in flags:
            variable.attrs["ancillary_variables"] = " ".join(flags)
    dims = {dim for variable in variables.values() for dim in variable.dims} - set(axes)
    attrs = {key: fit.attrs[key] for key in _KEPT if key in fit.attrs}
    if "distribution_code" in fit.data_vars and fit["distribution_code"].chunks is None:
        attrs = _true_of_all(attrs, fit["distribution_code"].values)
    return xr.Dataset(variables | flags, {**cell_coords(fit, dims), **axes}, attrs)


def _true_of_all(attrs: dict[str, str], codes: np.ndarray) -> dict[str, str]:
    """The attributes of a fit, without those that only the first of several joined fits had."""
    present = [name for name, code in CODES.items() if (codes == code).any()]
    if present in ([], [attrs.get("distribution")]):
        return attrs
    return {"distribution": ", ".join(present)} | {k: attrs[k] for k in ("variable",) if k in attrs}


def named_by_its_code(fit: xr.Dataset) -> xr.Dataset:
    """The computed fit of one cell, with attributes that name its own distribution."""
    if "distribution_code" not in fit.data_vars:
        return fit
    attrs = _true_of_all(dict(fit.attrs), fit["distribution_code"].values)
    return fit.drop_attrs(deep=False).assign_attrs(attrs)
