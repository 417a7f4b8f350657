"""Collect garbage less often in every process of CI. It takes a tenth of numba's compile time."""

import gc

gc.set_threshold(20_000)
