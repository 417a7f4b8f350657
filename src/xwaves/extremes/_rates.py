"""Samples per observed year, which turn a probability into a return period."""

from dataclasses import dataclass

import xarray as xr

from xwaves._errors import InputError, check_positive
from xwaves.climate._groups import GROUPS


@dataclass(frozen=True)
class Exposure:
    """What the user says of the record's length: observed `years`, samples a year, or both."""

    years: float | None = None
    rate: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                check_positive(name, value, "number")

    def rate_of(
        self, n: xr.DataArray, years: xr.DataArray | None, year_fraction: xr.DataArray | None
    ) -> xr.DataArray | None:
        """Samples a year of each cell and group; None if the record's length is unknown.

        A month or season, observed for `years`, recurs for only `year_fraction` of each year.
        A sector's `years` are those of all sectors together.
        """
        if self.years is None and self.rate is None:
            if years is None:
                return None
            rate = n / years.where(years > 0)
            return rate if year_fraction is None else rate * year_fraction
        if grouped := set(GROUPS) & set(n.coords):
            raise InputError(
                f"years= and rate= cannot be shared out by {grouped.pop()}. Leave them out to "
                "use the dates, or fit each group by itself after dropping that coordinate."
            )
        if self.rate is None and self.years is not None:
            return n.where(n > 0) / self.years
        return xr.full_like(n, self.rate, float)
