"""Tapers, and the errors that sampling leaves in a spectrum: leakage and quantisation noise."""

from functools import lru_cache

import numpy as np
import xarray as xr

from xwaves.conventions._labels import described
from xwaves.core._errors import InputError, check_choice, check_positive, is_number, is_whole
from xwaves.core._types import Array

TAPERS = ("hann", "cosine", "welch", "none", "parzen")

#: The part of a segment that the cosine taper rounds off, both ends together.
USUAL_FRACTION = 0.2


def check_taper(name: str, fraction: float | None) -> None:
    """Refuse an unknown taper, or a fraction that it cannot take."""
    check_choice("taper", name, TAPERS)
    if fraction is not None and not (
        name == "cosine" and is_number(fraction) and 0 < fraction <= 1
    ):
        raise InputError(
            f"taper_fraction={fraction!r} must be above 0 and at most 1, and needs taper='cosine'."
        )


def make_taper(name: str, length: int, fraction: float | None = None) -> Array:
    """A periodic taper (Tucker 1979, 2.3.4)."""
    off_centre = np.abs(2 * np.arange(length) / length - 1)
    if name in ("hann", "cosine"):
        ramp = 1.0 if name == "hann" else fraction or USUAL_FRACTION
        return np.sin(np.pi / 2 * ((1 - off_centre) / ramp).clip(max=1)) ** 2
    if name == "parzen":
        return 2 * (1 - off_centre) ** 3 - (1 - 2 * off_centre).clip(min=0) ** 3
    return 1 - off_centre**2 if name == "welch" else np.ones(length)


@lru_cache
def side_weights(taper: str, fraction: float | None, bands: int, count: int) -> Array:
    """Tucker's weights for the first `count` offsets.

    A weight is the filter function summed over a band. That is an integral over the lag of the
    taper's own correlation, which is smooth and ends, where the filter function does neither.
    """
    length = 2**15 * (1 + bands * count // 512)
    shape = make_taper(taper, length, fraction)
    overlap = np.fft.irfft(np.abs(np.fft.rfft(shape, 2 * length)) ** 2)[:length]
    lag = np.arange(length) / length
    # One sinc is the band that is the source. The other, summed over harmonics, the estimate.
    term = overlap / overlap[0] * bands * np.sinc(bands * lag) ** 2 / np.sinc(lag)
    return (2 * np.fft.fft(term).real[bands * np.arange(count)] - term[0]) / length


def leakage_weights(
    taper: str = "none", *, taper_fraction: float | None = None, bands: int = 1, count: int = 11
) -> xr.DataArray:
    """The share of a spectral estimate that comes from its own band, and from each band beside it.

    Parameters
    ----------
    taper, taper_fraction, bands
        As in ``ds.waves.spectrum``.
    count : int, default 11
        How many weights to give.

    Returns
    -------
    xarray.DataArray
        Weights along ``offset``, in bands. Each but the first applies on both sides, and all
        together they sum to 1.

    References
    ----------
    Tucker (1979), eqs. 2.3/2 and 2.3/6, Tables 2.3/1 to 2.3/4.
    """
    check_taper(taper, taper_fraction)
    if not (is_whole(bands) and is_whole(count) and bands > 0 and 0 < bands * count <= 50_000):
        raise InputError(
            f"bands={bands!r} and count={count!r} must be positive whole numbers, with a product "
            "of at most 50,000."
        )
    offset = ("offset", np.arange(count), described("distance from the estimate, in bands", "1"))
    weights = side_weights(taper, taper_fraction, bands, count).copy()
    return xr.DataArray(weights, {"offset": offset}, "offset", "weight", described("leakage", "1"))


def noise_floor(step: float, *, fs: float) -> float:
    """Density in m2 s of the white noise that rounding adds to a record.

    Its variance is ``step**2 / 12``, spread from 0 Hz to half the sample rate. This holds while
    the surface moves by more than a step between samples.

    Parameters
    ----------
    step : float
        The resolution of the elevations, in m.
    fs : float
        The sample rate in Hz.

    References
    ----------
    Tucker (1979), section 2.5.2, where the divisor is misprinted as 4.
    """
    check_positive("step", step, "resolution in m")
    check_positive("fs", fs, "sample rate in Hz")
    return step**2 / 12 / (fs / 2)
