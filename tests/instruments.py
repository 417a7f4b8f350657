"""Synthetic directional records, written from the velocity potential of linear waves.

They share nothing with the package's simulator or its transfer functions.
"""

from functools import cache

import numpy as np
import xarray as xr
from helpers import pierson_moskowitz, wavenumber

DEPTH = 15.0
FS = 2.0
SAMPLES = 4096
PENTAGON = np.radians(np.arange(5) * 72)
X = np.r_[0, 5 * np.cos(PENTAGON)]
Y = np.r_[0, 5 * np.sin(PENTAGON)]
FINE = np.arange(0.0, 360, 2.5)

#: Directions that the waves come from, the s of cos-2s, and shares of the variance.
SEAS = {
    "narrow": ((40, 40, 1),),
    "broad": ((40, 4, 1),),
    "crossing": ((40, 25, 0.6), (150, 25, 0.4)),
}


def shares(sea, degrees):
    total = 0
    for direction, s, share in SEAS[sea]:
        lobe = np.abs(np.cos(np.radians(degrees - direction) / 2)) ** (2 * s)
        total = total + share * lobe / lobe.sum()
    return total


@cache
def instruments(sea="narrow", seed=0, noise=0.01):
    """Each instrument's records of one sea of 2 m and 8 s, with `noise` times their deviation."""
    rng = np.random.default_rng(seed)
    freq = np.fft.rfftfreq(SAMPLES, 1 / FS)
    used = (freq > 0.05) & (freq < 0.35)
    omega = 2 * np.pi * freq[used, None]
    k = wavenumber(freq[used], DEPTH)[:, None]
    size = np.sqrt(pierson_moskowitz(freq[used, None], 2, 8) * freq[1] * shares(sea, FINE))
    amplitude = size * (rng.normal(size=size.shape) + 1j * rng.normal(size=size.shape))
    travel = np.radians(270 - FINE)  # anticlockwise from east
    kx = k * np.cos(travel)
    ky = k * np.sin(travel)

    def series(factor):
        """The real part of the sum of factor * amplitude * exp(-i omega t)."""
        terms = np.zeros(SAMPLES, complex)
        terms[np.flatnonzero(used)] = (factor * amplitude).sum(axis=1)
        return np.fft.fft(terms).real

    def eta(x=0.0, y=0.0):
        return np.exp(1j * (kx * x + ky * y))

    def potential(x, y, z):
        return -1j * 9.81 / omega * np.cosh(k * (z + DEPTH)) / np.cosh(k * DEPTH) * eta(x, y)

    def slope(field, axis, step=1e-3):
        """A central difference, towards the east or the north."""
        dx, dy = step * np.eye(2)[axis]
        return lambda x=0.0, y=0.0: (field(x + dx, y + dy) - field(x - dx, y - dy)) / (2 * step)

    def velocity(axis, z):
        return slope(lambda x, y: potential(x, y, z), axis)()

    def pressure(x, y, z):
        return series(1025j * omega * potential(x, y, z)) - 1025 * 9.81 * z

    def dataset(**channels):
        noisy = {
            name: (
                ("gauge", "time")[-np.ndim(v) :],
                v + noise * np.std(v) * rng.normal(size=np.shape(v)),
            )
            for name, v in channels.items()
        }
        ds = xr.Dataset(noisy, {"time": np.arange(SAMPLES) / FS, "depth": DEPTH})
        return ds.assign_coords(x=("gauge", X), y=("gauge", Y)) if "gauge" in ds.dims else ds

    surface = series(eta())
    east = slope(eta, 0)
    north = slope(eta, 1)
    slopes = {"slope_east": series(east()), "slope_north": series(north())}
    flow = {"u": series(velocity(0, -3)), "v": series(velocity(1, -3))}
    return {
        "pitch-roll": dataset(eta=surface, **slopes),
        "accelerometer": dataset(acceleration=series(-(omega**2) * eta()), **slopes),
        "displacement": dataset(
            eta=surface,
            east=series(velocity(0, 0) * 1j / omega),
            north=series(velocity(1, 0) * 1j / omega),
        ),
        "cloverleaf": dataset(
            eta=surface,
            **slopes,
            curvature_east=series(slope(east, 0)()),
            curvature_north=series(slope(north, 1)()),
            curvature_cross=series(slope(east, 1)()),
        ),
        "puv": dataset(pressure=pressure(0, 0, -DEPTH), **flow),
        "suv": dataset(eta=surface, **flow),
        "staffs": dataset(eta=[series(eta(x, y)) for x, y in zip(X, Y, strict=True)]),
        "mixture": dataset(
            pressure=[pressure(x, y, -DEPTH) for x, y in zip(X, Y, strict=True)], **flow
        ),
    }
