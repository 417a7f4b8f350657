"""The status flag of each band of a directional spectrum."""

from enum import IntEnum


class BandStatus(IntEnum):
    """The outcome of estimating one band's directional distribution."""

    GOOD = 0
    NO_DIRECTIONS = 1
    MOMENTS_ADJUSTED = 2
    FELL_BACK_TO_MLM = 3


# Plain integers, for use in kernels.
GOOD = int(BandStatus.GOOD)
NO_DIRECTIONS = int(BandStatus.NO_DIRECTIONS)
ADJUSTED = int(BandStatus.MOMENTS_ADJUSTED)
FELL_BACK = int(BandStatus.FELL_BACK_TO_MLM)
