"""The array types that annotations use."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
#: Arrays by name, each with a row for every cell.
Rows = Mapping[str, np.ndarray]
