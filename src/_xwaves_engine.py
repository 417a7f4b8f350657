"""The entry point of the xarray engine ``"ocean_waves"``.

xarray imports every installed engine before it guesses which one opens a file. This module is
outside the package so that xwaves itself is imported only when its engine is asked for.
"""

from collections.abc import Iterable
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint


class OceanWavesBackend(BackendEntrypoint):
    """Opens a file as `xwaves.open_dataset` does, with the same hints. It is never guessed."""

    description = "Open wave archives in xwaves' conventions"
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def open_dataset(  # type: ignore[override]
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **hints: Any,
    ) -> xr.Dataset:
        """Open one file."""
        from xwaves.io._backend import open_for_xarray

        return open_for_xarray(filename_or_obj, drop_variables, hints)
