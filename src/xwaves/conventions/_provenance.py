"""What a result remembers of where it came from."""

import xarray as xr

from xwaves._version import __version__

#: The version of the layout of written files.
FORMAT = 1

#: Key in ``encoding`` for the paths that were read, so that none is written over.
INPUTS = "xwaves_inputs"

_INHERITED = (
    "comment",
    "input_files",
    "institution",
    "licence",
    "license",
    "references",
    "source",
    "station",
)


def with_history(history: object, step: str) -> str:
    """Append a line to a ``history`` attribute."""
    line = f"xwaves {__version__}: {step}"
    return f"{history}\n{line}" if history else line


def _shown(value: object) -> str:
    return "<DataArray>" if isinstance(value, xr.DataArray) else repr(value)


def call(function: str, /, *args: object, **options: object) -> str:
    """A call as text, without the options that were left unset."""
    given = (f"{key}={_shown(value)}" for key, value in options.items() if value is not None)
    return f"{function}({', '.join([*map(repr, args), *given])})"


def inputs_of(ds: xr.Dataset) -> tuple[str, ...]:
    """The files that `ds` was read or derived from, as far as they are known."""
    # Each variable knows too, for when it is taken from its Dataset.
    for encoding in (ds.encoding, *(v.encoding for v in ds.data_vars.variables.values())):
        if known := encoding.get(INPUTS) or encoding.get("source"):
            return (known,) if isinstance(known, str) else tuple(known)
    return ()


def with_inputs(result: xr.Dataset, inputs: tuple[str, ...]) -> xr.Dataset:
    """Note on `result`, in place, the files that it comes from."""
    result.encoding = {INPUTS: inputs}
    for variable in result.data_vars.variables.values():
        variable.encoding = variable.encoding | {INPUTS: inputs}
    return result


def derived(
    result: xr.Dataset, origin: xr.Dataset, title: str, step: str, also: xr.Dataset | None = None
) -> xr.Dataset:
    """Give `result` a title, the credits of `origin` and one more line of history.

    `also` is further data that it was made from.
    """
    inherited = {key: origin.attrs[key] for key in _INHERITED if key in origin.attrs}
    history = with_history(origin.attrs.get("history"), step)
    result.attrs = {"title": title, **inherited, **result.attrs, "history": history}
    return with_inputs(result, inputs_of(origin) + (() if also is None else inputs_of(also)))
