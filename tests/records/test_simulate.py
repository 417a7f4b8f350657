import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, pierson_moskowitz, random_spectra, spectrum
from scipy import stats

import xwaves
from xwaves.spectra import jonswap

FINE = np.linspace(0.02, 0.9, 441)


@pytest.mark.parametrize(
    "freq", [FINE, 0.035 * 1.1 ** np.arange(30), np.r_[0.05, 0.08, 0.1, 0.2, 0.5]]
)
@pytest.mark.parametrize("duration", [600, 1000.5])
def test_fixed_amplitudes_give_the_variance_exactly_on_any_grid(freq, duration):
    source = spectrum(pierson_moskowitz(freq, 3, 9), freq)
    sea = source.waves.simulate(duration=duration, fs=2, seed=1, amplitudes="fixed")
    assert sea.sizes["sample"] == 2 * duration
    assert 4 * sea.eta.std().item() == pytest.approx(source.waves.hs().item())


def test_spectrum_record_and_spectrum_close_the_loop():
    source = jonswap(FINE, hs=xr.DataArray(np.full(400, 3.0), dims="member"), tp=10)
    again = source.waves.simulate("2h", fs=2, seed=0).waves.spectrum(segment=1200).mean("member")
    near = again.sel(freq=slice(0.08, 0.6))
    np.testing.assert_allclose(near.efth, jonswap(near.freq, 3, 10).efth, rtol=0.08)
    fit = again.waves.fit_spectrum()
    assert [fit.hs, fit.tp, fit.gamma] == pytest.approx([3, 10, 3.3], rel=0.02)


def test_the_sea_is_gaussian_with_the_scatter_that_theory_gives():
    source = jonswap(FINE, hs=xr.DataArray(np.full(3000, 4.0), dims="member"), tp=10)
    eta = source.waves.simulate(600, fs=2, seed=3).eta.values
    assert stats.kstest(eta[:, [0, 600]].ravel(), "norm").pvalue > 0.01
    # Tucker (1979), section 2.6.6: the variance of a record's variance is sum(E**2 df) / T.
    assert eta.var(axis=1).var() == pytest.approx(
        (source.efth[0] ** 2).sum().item() * 0.002 / 600, rel=0.08
    )
    assert abs(np.mean(eta[1:] * eta[:-1])) < 0.005


def test_a_coarse_grid_does_not_make_the_record_repeat():
    freq = np.arange(0.04, 0.5, 0.01)
    sea = jonswap(freq, 2, 8).waves.simulate("1h", fs=2, seed=0)
    assert abs(sea.waves.records.correlation(max_lag=100).correlation.sel(lag=100)) < 0.2


@pytest.mark.parametrize("seed", range(3))
def test_lazy_and_the_same_in_any_chunks(seed):
    ds = xr.concat([random_spectra(9)] * 2, "site")
    assert_lazy_and_alike(lambda ds: ds.waves.simulate(200, fs=2, seed=seed), ds, seed)


def test_seeds():
    waves = random_spectra(2).waves
    first, second = (waves.simulate(200, fs=2) for _ in range(2))
    assert not np.allclose(first.eta, second.eta)
    seed = int(first.eta.comment.split()[-1])
    np.testing.assert_array_equal(waves.simulate(200, fs=2, seed=seed).eta, first.eta)


def test_missing_calm_and_too_slow():
    sea = jonswap(FINE, xr.DataArray([np.nan, 0, 1], dims="site"), 8).waves.simulate(
        100, fs=2, seed=0
    )
    np.testing.assert_array_equal(sea.eta.std("sample", skipna=False)[:2], [np.nan, 0])
    with pytest.warns(UserWarning, match="holds only 8.%"):
        slow = xwaves.spectra.bretschneider(FINE, 1, 8).waves.simulate(2000, fs=0.4, seed=0)
    assert slow.covered.item() == pytest.approx(np.exp(-1.25 / 1.6**4), abs=0.003)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fs": 0}, "sample rate"),
        ({"duration": "1000D"}, "takes 16 to"),
        ({"seed": -1}, "whole number"),
        ({"amplitudes": "x"}, "choose"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        random_spectra().waves.simulate(**{"duration": 100, "fs": 2} | options)


@pytest.mark.filterwarnings("ignore:.*taken to be in")
def test_a_real_spectrum_gives_a_sea_like_its_record(data):
    record = xwaves.open_dataset(data / "elevation/sea.dat").compute()
    twins = record.waves.spectrum().expand_dims(member=50).waves.simulate(2381, fs=4, seed=0)
    ours = twins.waves.zero_crossing().mean()
    real = record.waves.zero_crossing()
    assert [ours.h13, ours.tmean] == pytest.approx([real.h13.item(), real.tmean.item()], rel=0.05)
