"""A user's DataArray of labels, as numbered groups."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._time import has_dates, in_utc
from xwaves.conventions._variables import DERIVED, SEA_STATE
from xwaves.core._errors import InputError, join_names

_MAX_GROUPS = 1000


def dimension_of(labels: xr.DataArray) -> str:
    """The dimension of the groups: the labels' name, unless that is inherited from their source."""
    inherited = (None, "time", *labels.dims, *SEA_STATE, *DERIVED)
    return "group" if labels.name in inherited else str(labels.name)


def _aligned(labels: xr.DataArray, series: xr.Dataset) -> xr.Variable:
    """The label of each sample of the series."""
    if spare := [dim for dim in labels.dims if dim not in series.dims]:
        raise InputError(
            f"The labels of by= run along {join_names(spare)}, and the data along "
            f"{join_names(series.dims)}. Give them the data's dimensions."
        )
    if not labels.ndim or ("time" in series.dims and "time" not in labels.dims):
        raise InputError(
            "The labels of by= must run along 'time'. To pool cells, select them and pass dim=."
        )
    labels = in_utc(labels.to_dataset(name="labels "))["labels "]
    for dim in labels.dims:
        if dim in labels.indexes and dim in series.indexes:
            theirs = labels.indexes[dim]
            places = theirs.get_indexer(series.indexes[dim]) if theirs.is_unique else np.array([-1])
            if places.min() >= 0:
                same = np.array_equal(places, np.arange(theirs.size))
                labels = labels if same else labels.isel({dim: places})
                continue
        elif labels.sizes[dim] == series.sizes[dim]:
            continue
        raise InputError(
            f"The labels of by= do not have one value for each {dim!r} of the data. Give them its "
            "coordinates, as with labels.reindex_like(ds, method='ffill')."
        )
    return labels.variable


def _distinct(labels: xr.Variable) -> pd.Index:
    """The labels that occur, in order. Those of lazy data must be known beforehand."""
    if labels.dtype == bool:
        return pd.Index([False, True])
    if labels.chunks and "flag_values" in labels.attrs:
        return pd.Index(np.unique(labels.attrs["flag_values"]))
    if labels.chunks:
        raise InputError(
            "The labels of by= are lazy, so their groups are not known. Pass labels.compute(), or "
            "list their values in a 'flag_values' attribute."
        )
    values = labels.data if labels.ndim == 1 else labels.values.ravel()
    found = pd.factorize(pd.Series(values), sort=True)[1]
    found = found[found != ""] if found.dtype.kind in "OU" else found
    if not 0 < found.size <= _MAX_GROUPS:
        raise InputError(
            f"The labels of by= have {found.size:,} different values; there must be 1 to "
            f"{_MAX_GROUPS:,}. Divide a continuous variable into classes first."
        )
    return found


def _numbered(found: pd.Index, values: Any) -> NDArray[np.float32]:
    codes = found.get_indexer(np.ravel(values)).reshape(np.shape(values))
    return np.where(codes < 0, np.nan, codes).astype(np.float32)


@dataclass(frozen=True)
class UserLabels:
    """Groups that a user has labelled sample by sample."""

    dim: str
    names: np.ndarray
    #: The number of each sample's group; NaN if it has no label.
    codes: xr.Variable

    @classmethod
    def of(cls, labels: xr.DataArray, series: xr.Dataset) -> "UserLabels":
        """Number the labels of a sorted series."""
        dim = dimension_of(labels)
        if dim in series.data_vars:
            raise InputError(f"The labels of by= are called {dim!r}, as the data is. Rename them.")
        aligned = _aligned(labels, series)
        found = _distinct(aligned)
        if aligned.chunks:
            codes = aligned.data.map_blocks(partial(_numbered, found), dtype=np.float32)
        else:
            codes = _numbered(found, aligned.values)
        plain = isinstance(found.dtype, np.dtype) and found.dtype.kind in "fiub"
        names = found.to_numpy() if plain else np.array([str(name) for name in found])
        return cls(dim, names, xr.Variable(aligned.dims, codes))

    @property
    def by_time(self) -> NDArray[np.int32] | None:
        """The group of each time step, or -1, if it is in memory and the same in all cells."""
        if self.codes.dims != ("time",) or self.codes.chunks:
            return None
        return np.nan_to_num(self.codes.values, nan=-1).astype(np.int32)

    def are_years(self, series: xr.Dataset) -> bool:
        """Whether the labels are the calendar years, as ``ds.time.dt.year`` is."""
        codes = self.by_time
        if codes is None or self.dim != "year" or not has_dates(series) or codes.min() < 0:
            return False
        return np.array_equal(self.names[codes], series["time"].dt.year)

    def of_month(self, series: xr.Dataset) -> NDArray[np.int32] | None:
        """The group of each calendar month, if the month alone decides the label."""
        codes = self.by_time
        if codes is None or not has_dates(series):
            return None
        months = series["time"].dt.month.values - 1
        of_month = np.full(12, -1, np.int32)
        of_month[months] = codes
        seasonal = np.array_equal(of_month[months], codes)
        return (
            of_month if seasonal and np.unique(codes[codes >= 0]).size == self.names.size else None
        )
