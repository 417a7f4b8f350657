import numpy as np
import pytest
import xarray as xr
from helpers import FREQ, assert_lazy_and_alike, random_spectra
from scipy import optimize

import xwaves
from xwaves.spectra import jonswap, ochi_hubble

EVEN = np.linspace(0.03, 0.5, 95)


def drawn(count, **ranges):
    rng = np.random.default_rng(0)
    return xr.Dataset(
        {name: ("site", rng.uniform(*limits, count)) for name, limits in ranges.items()}
    )


@pytest.mark.parametrize("freq", [FREQ, EVEN])
def test_jonswap_is_recovered(freq):
    truth = drawn(300, hs=(0.01, 15), tp=(4, 18), gamma=(0.8, 10))
    fit = jonswap(freq, **truth).waves.fit_spectrum()
    xr.testing.assert_allclose(fit[list(truth)], truth, rtol=1e-5)
    assert (fit.status == 0).all()
    assert fit.misfit.max() < 1e-6


def test_ochi_hubble_is_recovered():
    truth = drawn(
        300, hs1=(1, 4), tp1=(11, 18), shape1=(1, 8), hs2=(1, 4), tp2=(4, 8), shape2=(0.6, 3)
    )
    fit = ochi_hubble(EVEN, **truth).waves.fit_spectrum("ochi_hubble")
    xr.testing.assert_allclose(fit[list(truth)], truth, rtol=1e-4)


def test_the_whole_family_is_matched():
    fit = ochi_hubble(EVEN, [2, 5, 9], member="all").waves.fit_spectrum("ochi_hubble")
    assert fit.misfit.max(skipna=False) < 1e-4


def least_squares(density, freq, start):
    def residual(p):
        x = freq * p[1]
        sigma = np.where(freq * p[1] <= 1, 0.07, 0.09)
        model = (
            p[0] * x**-5 * np.exp(-1.25 / x**4) * p[2] ** np.exp(-((x - 1) ** 2) / (2 * sigma**2))
        )
        return (model - density) * np.sqrt(np.gradient(freq) / (density**2 @ np.gradient(freq)))

    return np.sqrt(
        2 * optimize.least_squares(residual, start, bounds=([0, 2, 0.5], [1e4, 30, 20])).cost
    )


def test_noisy_spectra_fit_as_well_as_scipy_does_from_the_truth():
    truth = drawn(40, hs=(1, 6), tp=(5, 14), gamma=(1, 6))
    ds = jonswap(FREQ, **truth)
    ds["efth"] = ds.efth * np.random.default_rng(1).chisquare(30, ds.efth.shape) / 30
    fit = ds.waves.fit_spectrum()
    for density, tp, misfit in zip(ds.efth.values, truth.tp.values, fit.misfit.values, strict=True):
        assert misfit < least_squares(density, FREQ, [density.max(), tp, 3]) + 1e-6
    residual = jonswap(FREQ, fit.hs, fit.tp, fit.gamma).efth - ds.efth
    weights = xr.DataArray(np.gradient(FREQ), dims="freq")
    np.testing.assert_allclose(
        np.sqrt((residual**2).dot(weights) / (ds.efth**2).dot(weights)), fit.misfit
    )


@pytest.mark.parametrize("model", ["jonswap", "ochi_hubble"])
def test_each_bad_spectrum_gets_its_flag(model):
    ds = jonswap(EVEN, xr.DataArray(np.full(5, 2.0), dims="site"), 9)
    ds.efth[0, 50], ds.efth[1], ds.efth[2, 30], ds.efth[3] = np.nan, 0, -1, EVEN[20] == EVEN
    fit = ds.waves.fit_spectrum(model)
    assert fit.status.values[:4].tolist() == [1, 5, 6, 2]
    np.testing.assert_array_equal(fit[next(iter(fit))][:4], [np.nan, 0, np.nan, np.nan])
    assert fit.misfit[4] < 0.05
    assert ds.waves.fit_spectrum(model, fmax=0.2).misfit[0] < 0.05


def test_a_peak_sharper_than_the_bound_is_flagged():
    fit = jonswap(EVEN, 2, 9, 50).waves.fit_spectrum()
    assert [fit.status, fit.gamma] == pytest.approx([4, 20])


def test_lazy_and_bad_options():
    assert_lazy_and_alike(lambda ds: ds.waves.fit_spectrum().round(5), random_spectra())
    with pytest.raises(ValueError, match="needs 7 bands"):
        random_spectra().waves.fit_spectrum("ochi_hubble", fmax=0.05)


def test_a_real_year_converges(data):
    ds = (
        xwaves.open_dataset(data / "ndbc-spectral/46022w2006.txt.gz")
        .dropna("time")
        .isel(time=slice(None, None, 5))
    )
    one, two = (ds.waves.fit_spectrum(model).compute() for model in ("jonswap", "ochi_hubble"))
    assert one.status.isin([0, 4]).all()
    assert two.status.isin([0, 4]).all()
    assert two.misfit.median() < one.misfit.median() < 0.35
    assert (np.hypot(two.hs1, two.hs2) / ds.waves.hs().values).median() == pytest.approx(
        1, abs=0.03
    )
