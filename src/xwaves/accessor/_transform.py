"""``ds.waves.transform``: spectra in other forms."""

from collections.abc import Callable
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from xwaves.accessor._base import Base, given
from xwaves.conventions._arguments import Value
from xwaves.conventions._collisions import set_aside
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.derive import _depth as derive_depth
from xwaves.derive import _spectrum as derive_spectrum
from xwaves.derive._ancillary import keep_notes
from xwaves.derive._depth import keep_depth
from xwaves.directional._missing import only_directed
from xwaves.directional._spreading import spread
from xwaves.spectra import _regrid, _transforms

#: The names that each transform gives to variables and coordinates of its own.
_OF_RESULT = {
    "angular_frequency": ("omega", "width"),
    "period": ("period", "width", "density"),
    "wavenumber": ("wavenumber", "width", "density"),
    "velocity": ("width", "density"),
    "acceleration": ("width", "density"),
}


class Transform(Base):
    """Spectra regridded, rotated, against other variables, or met from a moving vessel."""

    def _apply(
        self, name: str, options: dict[str, Any], function: Callable[..., xr.Dataset], *args: Any,
        in_water: bool = False,
    ) -> xr.Dataset:  # fmt: skip
        step = format_call(f"transform.{name}", **options)
        ds = set_aside(self._data(), _OF_RESULT.get(name, ()))
        depth = set_aside(options.get("depth"), _OF_RESULT.get(name, ()))
        spectrum = derive_spectrum.spectrum_at(ds, depth)
        if in_water:
            args = (derive_depth.depth_of_cells(ds, depth), *args)
        result = function(only_directed(spectrum) if "heading" in options else spectrum, *args)
        if name != "encounter":  # whose frequencies are not those of the waves
            result = keep_notes(result, spectrum, directions=name != "spread")
        result = keep_depth(result, ds, {"depth": depth})
        return add_provenance(result, ds, "Transformed wave spectra", step)

    def regrid(
        self, freq: ArrayLike | None = None, *, dir: ArrayLike | None = None, rescale: bool = True
    ) -> xr.Dataset:
        """The spectrum on other bins, each of which gets the variance that lies within it.

        Inside an old bin the density follows a parabola that is never negative. Directional
        moments are weighted by variance. A spectrum with a missing bin gives NaN.

        Parameters
        ----------
        freq : array_like, optional
            New frequencies in Hz.
        dir : int or array_like, optional
            A number of even directions, or new directions in degrees.
        rescale : bool, default True
            If the new grid leaves variance out, scale the rest up so that the height is kept.

        Returns
        -------
        xarray.Dataset
            The spectrum, and ``covered``: the share of the variance that lay within the grid.
        """
        return self._apply("regrid", given(locals()), _regrid.regrid, freq, dir, rescale)

    def rotate(self, angle: Value) -> xr.Dataset:
        """Turn the sea clockwise by `angle` degrees, keeping its grid and its variance."""
        return self._apply("rotate", given(locals()), _regrid.rotate, angle)

    def spread(
        self,
        model: str = "cos2s",
        *,
        dm: Value,
        s: Value | None = None,
        dspr: Value | None = None,
        concentration: Value | None = None,
        wind_speed: Value | None = None,
        directions: ArrayLike = 72,
    ) -> xr.Dataset:
        """Give the frequency spectrum directions, by a spreading function.

        Parameters
        ----------
        model : str, default "cos2s"
            ``"cos2"`` is the cosine squared, over half the circle. ``"cos2s"`` is the cosine of
            half the angle to the power 2 `s`. In ``"mitsuyasu"`` and ``"hasselmann"``, s is
            greatest at the densest band and follows from `wind_speed`. ``"circular_normal"`` is
            von Mises' law with a `concentration`.
        dm : float or DataArray
            Where the waves come from, in degrees. Like the parameters, it may vary with ``freq``.
        s : float or DataArray, optional
            For ``"cos2s"``; or Mitsuyasu's greatest s, in place of the wind.
        dspr : float or DataArray, optional
            The circular spread in degrees, in place of `s` or `concentration`. It is under 81.
        concentration : float or DataArray, optional
        wind_speed : float or DataArray, optional
            In m/s at 10 m.
        directions : int or array_like, default 72
            A number of even directions, or their values in degrees.

        References
        ----------
        Ochi (1998), eqs. 7.47 and 7.115 to 7.117.
        """
        options = given(locals())
        parameters = {
            k: v for k, v in options.items() if k in ("s", "dspr", "concentration", "wind_speed")
        }
        return self._apply("spread", options, spread, model, dm, directions, parameters)

    def angular_frequency(self) -> xr.Dataset:
        """``efth`` per rad/s, along ``omega`` in rad/s. Other methods convert it back."""
        return self._apply("angular_frequency", {}, _transforms.to_angular)

    def period(self) -> xr.Dataset:
        """The ``density`` per second, along ``period`` in s.

        Its sum with the coordinate ``width`` is the variance, less any at 0 Hz. Its peak is at a
        shorter period than ``tp``.
        """
        return self._apply("period", {}, _transforms.to_period)

    def wavenumber(self, *, depth: Value | None = None) -> xr.Dataset:
        """The ``density`` per rad/m of ``wavenumber`` (Ochi 1998, eq. 2.38).

        `depth` is as in ``parameters``, and ``width`` as in `period`. Where the depth varies, so
        do the wave numbers, and the dimension stays ``freq``.
        """
        return self._apply("wavenumber", given(locals()), _transforms.to_wavenumber, in_water=True)

    def velocity(self) -> xr.Dataset:
        """The ``density`` of the surface's vertical velocity, in m2 s-1 (Ochi 1998, eq. 2.46)."""
        return self._apply("velocity", {}, _transforms.derivative, 1)

    def acceleration(self) -> xr.Dataset:
        """The ``density`` of its vertical acceleration, in m2 s-3 (Ochi 1998, eq. 2.46)."""
        return self._apply("acceleration", {}, _transforms.derivative, 2)

    def encounter(
        self,
        speed: Value,
        *,
        heading: Value | None = None,
        angle: Value | None = None,
        depth: Value | None = None,
        freq: ArrayLike | None = None,
    ) -> xr.Dataset:
        """The frequency spectrum that a moving vessel meets.

        In following seas up to three wave frequencies are met as one. All are counted, and the
        infinite density at the fold is integrated over its band.

        Parameters
        ----------
        speed : float or DataArray
            The vessel's speed through the water, in m/s.
        heading : float or DataArray, optional
            Where it is going, in degrees clockwise from north. It needs a direction axis.
        angle : float or DataArray, optional
            Instead, the angle in degrees between its course and that of all the waves: 0 in
            following seas, 180 in head seas.
        depth : float or DataArray, optional
            As in ``parameters``.
        freq : array_like, optional
            Encounter frequencies in Hz. By default even bands cover all that can be met.

        Returns
        -------
        xarray.Dataset
            ``efth(..., freq)`` in m2 s, and ``covered``, the share of the variance in its bands.

        References
        ----------
        St. Denis and Pierson (1953); Ochi (1998), eqs. 2.95 to 2.97, summed over the branches.
        """
        options = given(locals())
        course = (speed, heading, angle, freq)
        return self._apply("encounter", options, _transforms.encounter, *course, in_water=True)
