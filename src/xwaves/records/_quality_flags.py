"""The flags of quality control, which its kernels and its labelled results share."""

from enum import IntEnum


class Flag(IntEnum):
    """The flag values of QARTOD (IOOS 2019)."""

    GOOD = 1
    NOT_EVALUATED = 2
    SUSPECT = 3
    BAD = 4
    MISSING = 9


#: The position of each test among the flags that the kernel returns.
GAP_TEST, FLAT_TEST, SPIKE_TEST, RANGE_TEST, ACCELERATION_TEST = range(5)
