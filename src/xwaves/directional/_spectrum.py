"""Labelled directional moments and spectra."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._arguments import gathered
from xwaves.conventions._variables import DIRECTIONAL_DENSITY, MOMENTS, VARIABLES
from xwaves.core._blockwise import map_rows
from xwaves.core._outputs import Outputs
from xwaves.core._physics import wavenumber
from xwaves.core._types import Rows
from xwaves.directional._estimators import Estimator, implied_moments, point_moments
from xwaves.directional._instruments import Instrument
from xwaves.directional._missing import ESTIMATED, STATUS_ATTRS
from xwaves.records._cut import Records
from xwaves.records._detrend import record_means
from xwaves.records._smoothing import Smoothing
from xwaves.records._welch import Segments
from xwaves.spectra._cells import along
from xwaves.spectra._regrid import direction_axis, regrid

# Directions that are uneven, or fewer than the first, are regridded from so many as the second.
_FEWEST_SOLVED = 36
_SOLVED = 72


@dataclass(frozen=True)
class Measurement:
    """The records of an instrument, and how they are transformed. An array's have ``water``."""

    instrument: Instrument
    records: Records
    segments: Segments
    smoothing: Smoothing

    def map(
        self, function: Callable[..., Rows], outputs: Outputs, **others: xr.DataArray
    ) -> xr.Dataset:
        """Call ``function(rows, reader)`` for the records, with all their gauges."""
        reader = _Reader(self.instrument, self.segments, self.smoothing)
        core = ["gauge"] * self.instrument.is_array + ["sample", "freq"]
        inputs = gathered(others, self.records.data)
        return map_rows(partial(function, reader=reader), inputs, core, outputs)


@dataclass(frozen=True)
class _Reader:
    """Turns rows of records into what the estimators take."""

    instrument: Instrument
    segments: Segments
    smoothing: Smoothing

    def cross_spectra(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """Normalised cross-spectra (record, freq, channel, channel), and degrees of freedom."""
        arrays = (rows[name] for name in dict.fromkeys(self.instrument.names))
        channels = [c for a in arrays for c in (a.swapaxes(0, 1) if a.ndim == 3 else [a])]
        matrices, share = self.segments.cross_density(*channels)
        matrices = np.moveaxis(self.smoothing(matrices), -1, 1)
        dof = share[:, None] * self.segments.degrees_of_freedom(self.smoothing.weights)
        return self.instrument.normalised(matrices), dof

    def wavenumbers(self, rows: Rows) -> np.ndarray:
        """Wave numbers (record, freq), which only an array needs."""
        if not self.instrument.is_array:
            return np.zeros(1)
        return wavenumber(self.smoothing.freq, record_means(rows["water"])[:, None])

    def moments(self, rows: Rows) -> np.ndarray:
        """Complex moments (record, freq, order)."""
        matrices, dof = self.cross_spectra(rows)
        if not self.instrument.is_array:
            return point_moments(matrices, self.instrument)
        return implied_moments(matrices, self.instrument, self.wavenumbers(rows), dof)[0]


def _moments(rows: Rows, reader: _Reader) -> Rows:
    first, second = np.moveaxis(reader.moments(rows)[..., :2], -1, 0)
    return {"a1": first.real, "b1": first.imag, "a2": second.real, "b2": second.imag}


def with_moments(spectrum: xr.Dataset, measurement: Measurement) -> xr.Dataset:
    """Add ``a1``, ``b1``, ``a2`` and ``b2`` to the estimate from the same records."""
    outputs = dict.fromkeys(MOMENTS, ({"freq": spectrum.sizes["freq"]}, np.float64))
    moments = measurement.map(_moments, outputs)
    sizes = dict(spectrum["efth"].sizes)
    return spectrum.assign(
        {
            k: (tuple(sizes), moments.variables[k].set_dims(sizes).data, VARIABLES[k].attrs)
            for k in MOMENTS
        }
    )


def _of_records(rows: Rows, reader: _Reader, estimator: Estimator) -> Rows:
    if not reader.instrument.is_array and reader.instrument.harmonics == 2:
        return estimator.from_moments(rows["efth"], reader.moments(rows))
    matrices, dof = reader.cross_spectra(rows)
    return estimator.from_matrices(
        rows["efth"], matrices, reader.instrument, reader.wavenumbers(rows), dof
    )


def _of_moments(rows: Rows, estimator: Estimator) -> Rows:
    orders = (1, 2) if "a2" in rows else (1,)
    moments = np.empty((*rows["efth"].shape, len(orders)), complex)
    for n in orders:
        moments.real[..., n - 1], moments.imag[..., n - 1] = rows[f"a{n}"], rows[f"b{n}"]
    return estimator.from_moments(rows["efth"], moments)


def directional_spectrum(
    spectrum: xr.Dataset,
    measurement: Measurement | None,
    method: str,
    directions: ArrayLike,
    weighted: bool,
) -> xr.Dataset:
    """Spread a frequency spectrum by the `measurement` that it came from, or by its moments."""
    axis = direction_axis(directions, "directions")
    degrees = axis.values
    direct = degrees.size >= _FEWEST_SOLVED and np.allclose(np.diff(degrees), 360 / degrees.size)
    grid = (degrees.size, float(degrees[0])) if direct else (_SOLVED, 0.0)
    estimator = Estimator(method, *grid, bool(weighted))
    bands = {"freq": spectrum.sizes["freq"]}
    single = spectrum["efth"].dtype == np.float32
    outputs: Outputs = {
        "efth": (bands | {"dir": estimator.count}, np.float32 if single else np.float64),
        "status": (bands, np.int8),
    }
    if measurement is None:
        names = MOMENTS if set(MOMENTS) <= set(spectrum) else MOMENTS[:2]
        function = partial(_of_moments, estimator=estimator)
        result = map_rows(function, spectrum[["efth", *names]], ["freq"], outputs)
    else:
        result = measurement.map(
            partial(_of_records, estimator=estimator), outputs, efth=spectrum["efth"]
        )
    plain = "plain " * (not weighted)
    result["efth"].attrs = DIRECTIONAL_DENSITY.attrs | {"comment": f"{ESTIMATED} {plain}{method}"}
    result["status"].attrs = dict(STATUS_ATTRS)
    solved = axis if direct else direction_axis(_SOLVED, "directions")
    result = result.assign_coords(along(spectrum, "freq") | {"dir": solved})
    if not direct:
        result = result.drop_vars(["efth", "dir"]).assign(
            efth=regrid(result, None, degrees, True)["efth"]
        )
    return result[["efth", "status"]].assign_coords(along(spectrum, "freq"))
