"""The status flag, which gives the outcome of a fit in each cell."""

from enum import IntEnum

import numpy as np


class Status(IntEnum):
    """The outcome of a fit. Those in `WITH_ESTIMATES` come with parameters and levels."""

    GOOD = 0
    NO_DATA = 1
    TOO_FEW = 2
    NOT_CONVERGED = 3
    AT_BOUND = 4
    CONSTANT = 5
    INVALID_VALUES = 6
    TRUNCATED_TABLE = 7
    RUNAWAY = 8
    EDITED = 9
    WRONG_SAMPLE = 10


WITH_ESTIMATES = (Status.GOOD, Status.AT_BOUND, Status.RUNAWAY, Status.EDITED)


def flag_attrs(
    flags: type[IntEnum], long_name: str, standard_name: str | None = "status_flag"
) -> dict[str, object]:
    """Return the CF attributes of a variable that holds `flags`."""
    return ({"standard_name": standard_name} if standard_name else {}) | {
        "long_name": long_name,
        "flag_values": np.array(list(flags), np.int8),
        "flag_meanings": " ".join(flag.name.lower() for flag in flags),
    }


STATUS_ATTRS = flag_attrs(Status, "outcome of the fit")
