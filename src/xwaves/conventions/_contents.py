"""What a Dataset holds. Every method that depends on its rung of the ladder asks here."""

from collections.abc import Callable
from typing import Literal

import xarray as xr

from xwaves.conventions._samples import drawn_sample

Content = Literal["record", "spectrum", "sample", "table", "fit", "return levels"]


def _is_fit(ds: xr.Dataset) -> bool:
    parameters = {"scale", "sigma", "k"} & set(ds.data_vars)
    return bool(parameters) and ("distribution" in ds.attrs or "status" in ds.data_vars)


_TESTS: dict[Content, Callable[[xr.Dataset], bool]] = {
    "record": lambda ds: "eta" in ds,
    "spectrum": lambda ds: "efth" in ds,
    "sample": lambda ds: bool(drawn_sample(ds)),
    "table": lambda ds: "occurrences" in ds,
    "fit": _is_fit,
    "return levels": lambda ds: "level" in ds,
}


def holds(ds: xr.Dataset, content: Content) -> bool:
    """Whether a Dataset holds some content under the names of the conventions.

    It may hold several: a study stores return levels beside their fit. A sample is one of block
    maxima or of peaks over threshold. Variables under providers' names are found by `_recognise`.
    """
    return _TESTS[content](ds)
