"""The flag of each band of a directional spectrum."""

from enum import IntEnum


class Outcome(IntEnum):
    """How a band's distribution over direction came out."""

    GOOD = 0
    NO_DIRECTIONS = 1
    MOMENTS_ADJUSTED = 2
    FELL_BACK_TO_MLM = 3


GOOD, NO_DIRECTIONS, ADJUSTED, FELL_BACK = map(int, Outcome)
