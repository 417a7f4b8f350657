"""Lazy ocean-wave statistics on xarray.

Importing the package registers the ``waves`` accessor on Dataset, DataArray and DataTree, and the
xarray engine ``"xwaves"``.
"""

from xwaves import _waves, distributions, records, spectra  # noqa: F401  (_waves registers)
from xwaves._climatology import climatology, site_report
from xwaves._version import __version__
from xwaves.batch._export import export
from xwaves.core._errors import DataWarning, InputError
from xwaves.io import _backend
from xwaves.io._open import open_dataset

__all__ = [
    "DataWarning",
    "InputError",
    "__version__",
    "climatology",
    "distributions",
    "export",
    "open_dataset",
    "records",
    "site_report",
    "spectra",
]

_backend.register()
