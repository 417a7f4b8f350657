"""Spectral formulations, and the wind relations that go with them.

Each formulation takes ``freq`` in Hz first, and returns a spectrum Dataset with
``efth(..., freq)`` in m2 s. Its other arguments are numbers, lists or DataArrays. They broadcast,
lazily if they are lazy; a list gets a dimension of its own, such as ``given_hs``. Units that a
DataArray states are converted. A number out of range is an error, and a cell out of range is NaN.
"""

from xwaves.spectra._formulations import (
    bretschneider,
    foster,
    jonswap,
    ochi_hubble,
    phillips,
    pierson_moskowitz,
    ross,
    tma,
    toba,
    torsethaugen,
)
from xwaves.spectra._wind import (
    equivalent_wind,
    friction_velocity,
    fully_developed_hs,
    hurricane_hs,
    wind_at_height,
)

__all__ = [
    "bretschneider",
    "equivalent_wind",
    "foster",
    "friction_velocity",
    "fully_developed_hs",
    "hurricane_hs",
    "jonswap",
    "ochi_hubble",
    "phillips",
    "pierson_moskowitz",
    "ross",
    "tma",
    "toba",
    "torsethaugen",
    "wind_at_height",
]
