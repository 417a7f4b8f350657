import numpy as np
import pytest
import xarray as xr
from helpers import no_compute, persistent
from scipy import stats

SHARES = [0.025, 0.5, 0.975]


def limits(result, **where):
    return result[["lower", "level", "upper"]].sel(where).to_dataarray().values.ravel()


def test_exponential_peaks_have_the_conjugate_posterior():
    ds = persistent(10).isel(site=0)
    with no_compute():
        lazy = ds.chunk(time=5000).waves.extremes.bayesian_update(
            "exponential", sample="peaks", threshold=5
        )
    result = lazy.compute()
    peaks = ds.waves.peaks(5).dropna("storm", how="all")
    for year in (2001, 2004, 2010):
        excess = peaks.hs.values[peaks.peak_time.dt.year <= year] - 5
        assert result.n_samples.sel(year=year) == excess.size
        scales = stats.invgamma.ppf(SHARES, excess.size, scale=excess.sum())
        exact = 5 + scales * np.log(100 * result.rate.item())
        np.testing.assert_allclose(limits(result, year=year), exact, rtol=1e-3)


@pytest.mark.parametrize("prior", [None, {"loc": (9, 0.3), "scale": (1, 0.5)}])
def test_gumbel_maxima_match_a_fine_plain_grid(prior):
    x = stats.gumbel_r(7, 1).rvs(25, random_state=0)
    result = xr.DataArray(x, dims="n").waves.extremes.bayesian_update(prior=prior)
    loc, scale = (
        g.ravel() for g in np.meshgrid(np.linspace(3, 12, 500), np.geomspace(0.2, 8, 500))
    )
    level = stats.gumbel_r.isf(0.01, loc, scale)
    for n in (8, 25):
        weights = np.exp(stats.gumbel_r.logpdf(x[:n, None], loc, scale).sum(axis=0))
        weights *= (
            stats.norm.pdf(loc, 9, 0.3) * stats.norm.pdf(scale, 1, 0.5) * scale if prior else 1
        )
        exact = np.quantile(level, SHARES, weights=weights, method="inverted_cdf")
        np.testing.assert_allclose(limits(result, year=n), exact, rtol=0.01)
    assert np.isnan(result.level[0]) == (prior is None)  # one maximum cannot tell a scale


def test_credible_limits_of_the_gev_cover_truths_drawn_from_the_prior():
    rng = np.random.default_rng(0)
    distribution = stats.genextreme(-rng.normal(0, 0.1, 40), 8, 1)
    maxima = xr.DataArray(distribution.rvs((20, 40), random_state=rng), dims=("time", "site"))
    result = maxima.waves.extremes.bayesian_update("gev", prior={"xi": (0, 0.1)}, confidence=0.8)
    last = result.isel(year=-1, return_period=0)
    truth = distribution.isf(0.01)
    assert ((last.lower < truth) & (truth < last.upper)).mean() == pytest.approx(0.8, abs=0.15)


def test_land_and_bad_options():
    ds = persistent(6, 2)
    ds.hs[:, 0] = np.nan
    update = ds.waves.extremes.bayesian_update
    assert update("weibull").status.values.tolist() == [1, 0]
    assert update("gpd", sample="peaks", quantile=0.99).status.values.tolist() == [1, 0]
    with pytest.raises(ValueError, match="medians are no distribution"):
        update().waves.return_level(10)
    for options, message in [
        ({"sample": "all"}, "choose from 'annual', 'peaks'"),
        ({"distribution": "gengamma"}, "choose from 'weibull', 'gumbel'"),
        ({"prior": {"xi": (0, 1)}}, "choose from 'loc', 'scale'"),
        ({"prior": {"loc": 8}}, "mean, standard deviation"),
    ]:
        with pytest.raises(ValueError, match=message):
            update(**options)
