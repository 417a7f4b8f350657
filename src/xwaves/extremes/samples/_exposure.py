"""The rate of samples per observed year, which turns a probability into a return period."""

from dataclasses import dataclass

import xarray as xr

from xwaves.core._errors import InputError, check_positive
from xwaves.extremes.samples._sample import RATE
from xwaves.reduce._groups import group_coords


@dataclass(frozen=True)
class Exposure:
    """The record length as the user states it: observed `years`, samples per year, or both."""

    years: float | None = None
    rate: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                check_positive(name, value, "number")

    @property
    def stated(self) -> bool:
        """Whether the user has stated either."""
        return self.years is not None or self.rate is not None

    def rate_of(self, n_samples: xr.DataArray) -> xr.DataArray:
        """The samples per year in each cell, from what was `stated`."""
        if grouped := group_coords(n_samples):
            raise InputError(
                f"years= and rate= cannot be shared out by {grouped.pop()}. Leave them out to "
                "use the dates, or fit each group by itself after dropping that coordinate."
            )
        if self.rate is None and self.years is not None:
            return n_samples.where(n_samples > 0) / self.years
        return xr.full_like(n_samples, self.rate, float)


def with_rate(fit: xr.Dataset, rate: xr.DataArray) -> xr.Dataset:
    """Set the ``rate`` of a fit."""
    return fit.assign(rate=xr.Variable(rate.dims, rate.data, RATE.attrs))
