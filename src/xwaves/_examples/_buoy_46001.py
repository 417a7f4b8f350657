"""The contingency table of NOAA buoy 46001, Gulf of Alaska: 13 years of hourly sea states.

The counts are those of Teng et al. (1993), as printed in Ochi (1998), Table 5.2.
"""

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.reduce._bins import Bins

YEARS = 13

_EDGES = {"hs": [*np.arange(0, 13, 0.5), np.inf], "tz": [0, *range(2, 17), np.inf]}
_COUNTS = """
   0   12   76  141   74   24    0    0    0    0    0    0    0    0    0    0
   0    5  345 1990 2157  966  238   41   11    0    0    0    0    0    0    0
   0    0  131 3834 5942 2840  594  108   31    1    0    0    0    0    0    0
   0    0    6 2033 7979 5119 1539  272   44    0    0    0    0    0    0    0
   0    0    1  485 6411 6301 2687  635  109   10    0    0    0    0    0    0
   0    0    0   22 2719 6513 3383  950  138   16    0    0    0    0    0    0
   0    0    0    0  751 5132 3659 1046  219   19    1    0    0    0    0    0
   0    0    0    0   85 2827 3469 1323  268   41    5    0    0    0    0    0
   0    0    0    0    2 1073 3083 1392  325   48    5    3    0    0    0    0
   0    0    0    0    0  252 2149 1300  386   67   11    4    1    0    0    0
   0    0    0    0    0   29 1256 1138  432   79    7    0    0    0    0    0
   0    0    0    0    0    0  408  946  346   68   10    0    0    0    0    0
   0    0    0    0    0    0   87  728  293   75   14    0    0    0    0    0
   0    0    0    0    0    0   12  454  275   76   15    0    0    0    0    0
   0    0    0    0    0    0    0  199  227   54   15    1    0    0    0    0
   0    0    0    0    0    0    0   68  184   52   12    3    0    0    0    0
   0    0    0    0    0    0    0   20  122   47   11    0    0    0    0    0
   0    0    0    0    0    0    0    1   73   32   12    3    0    0    0    0
   0    0    0    0    0    0    0    0   22   29    9    3    1    0    0    0
   0    0    0    0    0    0    0    0    1   18    4    4    0    0    0    0
   0    0    0    0    0    0    0    0    1    6    4    6    0    0    0    0
   0    0    0    0    0    0    0    0    0    3    2    1    0    0    0    0
   0    0    0    0    0    0    0    0    0    2    1    0    2    0    0    0
   0    0    0    0    0    0    0    0    0    0    1    1    0    0    0    0
   0    0    0    0    0    0    0    0    0    0    1    0    0    0    0    0
   0    0    0    0    0    0    0    0    0    0    1    0    0    0    0    0
"""


def table() -> xr.Dataset:
    """Counts by significant height and zero-crossing period."""
    coords: dict[str, xr.Variable] = {}
    for name, edges in _EDGES.items():
        coords |= Bins.of(name, edges).coords(VARIABLES[name].attrs)
    counts = np.loadtxt(_COUNTS.splitlines(), dtype=np.int64)
    attrs = {
        "title": "Contingency table of NOAA buoy 46001",
        "references": "Teng et al. (1993), in Ochi (1998), Ocean Waves, Table 5.2",
    }
    occurrences = (tuple(_EDGES), counts, {"long_name": "number of sea states", "units": "1"})
    return xr.Dataset({"occurrences": occurrences}, coords, attrs)
