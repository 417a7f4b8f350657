"""The options of a spectral estimate, and the named schemes that set several at once."""

from dataclasses import dataclass, fields
from typing import Any

import xarray as xr

from xwaves.conventions._arguments import doubt_bare_duration
from xwaves.conventions._collisions import set_aside
from xwaves.conventions._stored import with_band_edges
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, check_choice, listing
from xwaves.records._correlation import LagWindow, lag_count
from xwaves.records._cut import Records
from xwaves.records._gaps import Gaps
from xwaves.records._smoothing import Smoothing
from xwaves.records._tapers import side_weights
from xwaves.records._welch import Segments, default_length

_WHOLE = {"segment": "record", "detrend": "constant"}
_SCHEMES: dict[str, dict[str, Any]] = {
    "welch": {},
    "tucker": _WHOLE | {"taper": "none", "bands": 10},
    "thesis": _WHOLE | {"taper": "cosine", "taper_fraction": 0.1, "bands": 16},
    "correlation": {"taper": "parzen"},
}
_OF_SEGMENTS = ("segment", "overlap", "pad_to", "correct_leakage")
_SHORTEST_BARE_SEGMENT = 20.0


@dataclass(frozen=True)
class Scheme:
    """The accessor's ``spectrum`` documents these."""

    scheme: str = "welch"
    segment: Duration | None = None
    overlap: float = 0.5
    taper: str = "hann"
    taper_fraction: float | None = None
    detrend: str = "linear"
    bands: int = 1
    smooth: int = 1
    pad_to: int | None = None
    max_lag: Duration | None = None
    correct_leakage: bool = False

    @classmethod
    def of(cls, **options: Any) -> "Scheme":
        """A named scheme, with those of its options that are set in place of its defaults."""
        given = {f.name: options[f.name] for f in fields(cls) if options.get(f.name) is not None}
        name = given.get("scheme", "welch")
        check_choice("scheme", name, _SCHEMES)
        foreign = _OF_SEGMENTS if name == "correlation" else ("max_lag",)
        if clash := [key for key in foreign if given.get(key, False) is not False]:
            raise InputError(f"{listing(clash)} cannot apply to scheme={name!r}. Leave it out.")
        defaults = {k: v for k, v in _SCHEMES[name].items() if k != "taper_fraction"}
        return cls(
            **(defaults if given.get("taper", "cosine") != "cosine" else _SCHEMES[name]) | given
        )

    def segments(self, records: Records) -> Segments:
        """How the records are cut, tapered and transformed."""
        if self.scheme == "correlation":
            raise InputError("scheme='correlation' is for spectrum() alone. Choose another.")
        if self.segment is None:
            length = default_length(records.samples, records.fs)
        elif isinstance(self.segment, str) and self.segment == "record":
            length = records.samples
        else:
            length = round(duration_seconds(self.segment, "segment") * records.fs)
        padded = length if self.pad_to is None else self.pad_to
        segments = Segments(
            records.samples, records.fs, length, padded, self.overlap, *self._shape(records)
        )
        doubt_bare_duration(self.segment, "segment", _SHORTEST_BARE_SEGMENT)
        return segments

    def _shape(self, records: Records) -> tuple[str, float | None, str, Gaps]:
        return self.taper, self.taper_fraction, self.detrend, records.gaps

    def transform(self, records: Records) -> Segments | LagWindow:
        """What turns the records into densities at harmonics."""
        if self.scheme != "correlation":
            return self.segments(records)
        lags = lag_count(records, self.max_lag)
        return LagWindow(records.samples, records.fs, lags, *self._shape(records))

    def smoothing(self, transform: Segments | LagWindow) -> Smoothing:
        """What turns the harmonics into bands."""
        plain = Smoothing(transform.padded, transform.fs, self.bands, self.smooth)
        if not self.correct_leakage:
            return plain
        if self.smooth > 1 or self.pad_to:
            raise InputError("correct_leakage cannot follow smooth or pad_to. Use bands= instead.")
        leak = side_weights(self.taper, self.taper_fraction, self.bands, 2)[1]
        return Smoothing(transform.padded, transform.fs, self.bands, leak=float(leak))


def on_bands(result: xr.Dataset, smoothing: Smoothing) -> xr.Dataset:
    """Give an estimate its frequencies, and their edges if midpoints would not give them."""
    result = result.assign_coords(freq=("freq", smoothing.freq, VARIABLES["freq"].attrs))
    uneven = smoothing.harmonics.size % smoothing.bands
    return with_band_edges(result, smoothing.edges) if uneven else result


def with_dof(result: xr.Dataset, dof: float, records: Records) -> xr.Dataset:
    """Turn the ``share`` of each record that was used into its degrees of freedom."""
    attrs = {"long_name": "equivalent degrees of freedom of each spectral estimate", "units": "1"}
    result = set_aside(result, ["dof"])
    values = dof * result["share"] if records.gaps.skipna else xr.DataArray(dof)
    return result.drop_vars("share").assign(dof=(values.dims, values.data, attrs))
