"""Published extreme-value results. Where one differs, its test says why."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats


def sample_of(values):
    return xr.DataArray(np.asarray(values), dims="n", name="observed")


def test_the_sea_levels_of_port_pirie(data):
    """Coles (2001), section 3.4.1."""
    maxima = sample_of(pd.read_csv(data / "extremes/portpirie.csv").SeaLevel)
    fit = maxima.waves.fit("gev", sample="annual", intervals=True, diagnostics=True)
    assert [fit["loc"].item(), fit.log_likelihood.item()] == pytest.approx([3.87, 4.34], abs=0.005)
    assert [fit.scale.item(), fit.xi.item()] == pytest.approx([0.198, -0.050], abs=0.0005)
    design = fit.waves.return_level(100)
    assert design.level.item() == pytest.approx(4.69, abs=0.005)
    # Student's t in place of the normal quantile widens the interval by up to 2 cm.
    assert 0 < 4.50 - design.lower.item() < 0.02
    assert 0 < design.upper.item() - 5.27 < 0.02


def test_the_daily_rainfall_over_30_mm(data):
    """Coles (2001), section 4.4.1, which counts every day over it and 365 days a year."""
    rain = pd.read_csv(data / "extremes/rain.csv").Rainfall
    options = {"sample": "peaks", "threshold": 30, "years": rain.size / 365, "diagnostics": True}
    fit = sample_of(rain[rain > 30]).waves.fit("gpd", **options)
    assert fit.scale == pytest.approx(7.44, abs=0.005)
    assert fit.xi == pytest.approx(0.184, abs=0.0005)
    assert fit.log_likelihood == pytest.approx(-485.1, abs=0.05)
    assert fit.waves.return_level(100).level.item() == pytest.approx(106.3, abs=0.05)
    assert fit.waves.return_period(106.3).return_period.item() == pytest.approx(100, abs=0.2)


def test_the_baseline_of_the_second_contour_benchmark(data):
    hs = pd.read_csv(data / "extremes/ecb2_site1.csv.gz", skipinitialspace=True)["Hs [m]"].values
    time = xr.date_range("0350-07-01", periods=hs.size, freq="3h", calendar="noleap")
    ds = xr.Dataset({"hs": ("time", hs)}, {"time": time})
    fit = ds.waves.fit("gumbel", sample="annual", method="moments", start_month=7)
    assert fit.n_samples == 25
    levels = fit.waves.return_level([5, 50, 500]).level.values
    published = [9.98, 12.33, 14.59]
    assert levels == pytest.approx(published, rel=0.01)
    # The baseline divides its variance by n - 1, and the method of moments here by n.
    mean = float(fit["loc"] + np.euler_gamma * fit.scale)
    assert mean + (levels - mean) * np.sqrt(25 / 24) == pytest.approx(published, abs=0.005)


@pytest.fixture
def design_sea():
    """The example of metocean-stats: Hs 14.93 m and Tp 16.44 s, for 3 hours in 200 m.

    Its mean periods are those of a JONSWAP spectrum with a gamma of 2.5 and a peak at 0.9 Tp.
    """
    period = 0.9 * 16.44
    return xr.Dataset({"hs": 14.93, "tz": 0.7595 * period, "tm01": 0.8184 * period})


def test_the_expected_largest_wave_of_metocean_stats(design_sea):
    # Its 28.84 m is the first two terms of a series in 1 / log(n). The third is 0.5% of that.
    log_n = np.log(3 * 3600 / design_sea.tz.item())
    third_term = -14.93 * (np.pi**2 / 6 + np.euler_gamma**2) / (8 * np.sqrt(2 * log_n**3))
    assert design_sea.waves.hmax(expected=True).item() == pytest.approx(
        28.84 + third_term, abs=0.03
    )


def test_the_crest_of_metocean_stats_is_higher_for_being_long_crested(design_sea):
    hs, tz, tm01 = (design_sea[name].item() for name in ("hs", "tz", "tm01"))
    wavenumber = (2 * np.pi / tm01) ** 2 / 9.81  # the water is deep for this period
    steepness = hs * wavenumber / (2 * np.pi)
    ursell = hs / (wavenumber**2 * 200**3)

    def crest(alpha, beta):
        return stats.weibull_min.ppf(0.85 ** (tz / (3 * 3600)), beta, scale=alpha * hs)

    # Forristall (2000) gives both sets of coefficients.
    long_crested = crest(
        0.3536 + 0.2892 * steepness + 0.1060 * ursell, 2 - 2.1597 * steepness + 0.0968 * ursell**2
    )
    short_crested = crest(
        0.3536 + 0.2568 * steepness + 0.0800 * ursell,
        2 - 1.7912 * steepness - 0.5302 * ursell + 0.284 * ursell**2,
    )
    assert long_crested == pytest.approx(17.82, abs=0.025)
    ours = design_sea.waves.shortterm.extreme("crest", risk=0.15, model="forristall", depth=200)
    assert ours.item() == pytest.approx(short_crested, abs=0.001)
    assert ours.item() / 17.82 == pytest.approx(0.98, abs=0.003)
