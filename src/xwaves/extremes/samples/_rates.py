"""Samples per observed year, which turn a probability into a return period."""

from dataclasses import dataclass

import xarray as xr

from xwaves.core._errors import InputError, check_positive
from xwaves.reduce._groups import group_coords


@dataclass(frozen=True)
class Exposure:
    """What the user says of the record's length: observed `years`, samples a year, or both."""

    years: float | None = None
    rate: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                check_positive(name, value, "number")

    @property
    def given(self) -> bool:
        """Whether the user said either."""
        return self.years is not None or self.rate is not None

    def rate_of(self, n: xr.DataArray) -> xr.DataArray:
        """Samples a year of each cell that has `n`, by what was `given`."""
        if grouped := group_coords(n):
            raise InputError(
                f"years= and rate= cannot be shared out by {grouped.pop()}. Leave them out to "
                "use the dates, or fit each group by itself after dropping that coordinate."
            )
        if self.rate is None and self.years is not None:
            return n.where(n > 0) / self.years
        return xr.full_like(n, self.rate, float)
