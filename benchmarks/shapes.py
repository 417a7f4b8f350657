"""Fitted shapes, partitions and single waves."""

import warnings
from itertools import pairwise

import numpy as np
import wavespectra  # noqa: F401
import xarray as xr
from _common import Result, milliseconds, race, threaded

import xwaves

FREQ = 0.035 * 1.08 ** np.arange(36)


def _drawn(rng, count, low, high):
    return xr.DataArray(rng.uniform(low, high, count), dims="time")


def _row(job, ours, name, peers, target, agreement):
    peer = min(peers)  # threads slow these peers down, so each also runs without
    peer_text = f"{name} {milliseconds(peer)}"
    return [Result(job, milliseconds(ours), peer_text, peer / ours, target, agreement=agreement)]


def jonswap(count=2_000):
    rng = np.random.default_rng(0)
    freq = np.linspace(0.03, 0.49, 47)
    truth = (_drawn(rng, count, *limits) for limits in ((1, 6), (6, 14), (1.5, 6)))
    ds = xwaves.spectra.jonswap(freq, *truth)
    ds["efth"] = ds.efth * rng.chisquare(60, ds.efth.shape) / 60
    ds = ds.chunk(time=count // 4).persist()
    with warnings.catch_warnings(action="ignore"):
        (ours, *peer), (mine, theirs, _) = race(
            lambda: ds.waves.fit_spectrum().compute(),
            lambda: ds.spec.fit_jonswap(spectra=False).compute(),
            lambda: ds.spec.fit_jonswap(spectra=False).compute(scheduler="synchronous"),
            repeats=2,
        )
    difference = abs(mine.tp * theirs.fp - 1).median().item()
    assert difference < 1e-3, difference
    job = f"JONSWAP fitted to {count:,} noisy spectra of 47 bands"
    return _row(job, ours, "wavespectra", peer, 30, f"median period within {difference:.0e}")


def watershed(count=8_000):
    rng = np.random.default_rng(0)
    direction = np.arange(0.0, 360, 10)
    axis = xr.DataArray(direction, {"dir": direction})
    wind = _drawn(rng, count, 0, 360)
    efth = 0
    for periods, turn in (((4, 7), 0), ((9, 12), 120), ((14, 18), 240)):
        spread = np.cos(np.radians(axis - wind - turn) / 2) ** 30 / 52
        shape = xwaves.spectra.jonswap(FREQ, _drawn(rng, count, 1, 3), _drawn(rng, count, *periods))
        efth = efth + shape.efth * spread
    efth = efth.astype("f4").rename("efth").assign_attrs(units="m2 s degree-1")
    efth = efth.chunk(time=count // 8).persist()
    speed = xr.full_like(wind, 12)
    depth = xr.full_like(wind, 100)
    with warnings.catch_warnings(action="ignore"):
        (ours, *peer), (mine, theirs, _) = race(
            lambda: efth.waves.partition(
                wind_speed=speed, wind_direction=wind, depth=depth
            ).persist(),
            lambda: efth.spec.partition.ptm1(speed, wind, depth).persist(),
            lambda: efth.spec.partition.ptm1(speed, wind, depth).persist(scheduler="synchronous"),
            repeats=4,
        )
    heights = mine.waves.hs().values[:, :3], theirs.spec.hs(tail=False).values.T[:, :3]
    difference = np.quantile(abs(heights[0] / heights[1] - 1), 0.99)
    assert difference < 0.02, difference
    job = f"watershed of {count:,} spectra, 36 × 36"
    return _row(job, ours, "wavespectra `ptm1`", peer, 2, f"99% of heights within {difference:.0e}")


def _loop_over_waves(records):
    h13 = []
    for eta in records - records.mean(axis=1, keepdims=True):
        at = np.flatnonzero((eta[:-1] > 0) & (eta[1:] <= 0))
        heights = np.sort([np.ptp(eta[a + 1 : b + 1]) for a, b in pairwise(at)])
        h13.append(heights[-(heights.size // 3) :].mean())
    return h13


def crossings(count=2_000):
    hs = _drawn(np.random.default_rng(0), count, 1, 5)
    ds = xwaves.spectra.jonswap(FREQ, hs, 9).waves.simulate("30min", fs=1.28, seed=0)[["eta"]]
    lazy = ds.chunk(time=count // 4).persist()
    (ours, *peer), (mine, theirs, _) = race(
        lambda: lazy.waves.zero_crossing().compute(),
        lambda: np.concatenate(threaded(_loop_over_waves, np.split(ds.eta.values, 4))),
        lambda: _loop_over_waves(ds.eta.values),
        repeats=4,
    )
    worst = np.abs(mine.h13.values / theirs - 1).max()
    assert worst < 1e-9, worst
    job = f"zero crossings of {count:,} records of 2,304 samples"
    return _row(job, ours, "numpy loop over waves", peer, 20, f"H1/3 within {worst:.0e}")
