import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, bursts, gaussian_sea, series, times
from scipy import signal, stats

T = np.arange(4096) / 2


def pair(delay=3, noise=0.0):
    eta = gaussian_sea(2, 4096 + delay)
    follower = eta[:, :-delay] + noise * np.random.default_rng(1).normal(size=(2, 4096))
    ds = bursts(eta[:, delay:]).assign(follower=(("time", "sample"), follower, {"units": "m"}))
    return ds


def test_correlations_equal_direct_sums_and_peak_at_the_delay():
    ds = pair()
    cross = ds.waves.records.correlation("follower", max_lag=20)
    x, y = (ds[name][0].values - ds[name][0].values.mean() for name in ("eta", "follower"))
    np.testing.assert_allclose(
        cross.covariance[0], np.correlate(y, x, "full")[4055:4136] / 4096, atol=1e-12
    )
    assert cross.correlation.idxmax("lag").values.tolist() == [1.5, 1.5]
    auto = ds.waves.records.correlation()
    np.testing.assert_allclose(auto.covariance.sel(lag=0), ds.eta.var("sample"))
    np.testing.assert_allclose(auto.correlation.sel(lag=0), 1)
    assert auto.covariance.units == "m2"


def test_cross_spectra_equal_scipys():
    ds = pair(noise=0.3)
    ours = ds.waves.records.cross_spectrum("follower")
    options = {"nperseg": 512, "detrend": "linear"}
    x = ds.eta.values
    y = ds.follower.values
    np.testing.assert_allclose(
        ours.cospectrum + 1j * ours.quadrature, signal.csd(x, y, 2, **options)[1][:, 1:]
    )
    np.testing.assert_allclose(ours.coherence, signal.coherence(x, y, 2, **options)[1][:, 1:])
    np.testing.assert_allclose(ours.density, ds.waves.spectrum().efth)
    np.testing.assert_allclose(ours.other_density, signal.welch(y, 2, **options)[1][:, 1:])
    assert ours.cospectrum.units == "m2 s"


def test_a_channel_that_lags_has_a_negative_phase():
    ds = pair()
    cross = ds.eta.waves.records.cross_spectrum(ds.follower, scheme="thesis", smooth=3).sel(
        freq=slice(0.12, 0.3)
    )
    np.testing.assert_allclose(cross.phase[0], -360 * 1.5 * cross.freq, atol=2.5)
    assert cross.coherence.min() > 0.99


def test_unrelated_channels_have_the_stated_coherence():
    x, y = np.random.default_rng(0).normal(size=(2, 50, 2048))
    cross = bursts(x).waves.records.cross_spectrum(bursts(y).eta)
    assert cross.coherence.mean().item() == pytest.approx(2 / cross.dof.item(), rel=0.05)


def test_the_envelope_of_a_group():
    slow = 1 + 0.5 * np.cos(2 * np.pi * T / 128)
    ds = series(times(T.size, "500ms"), eta=slow * np.cos(2 * np.pi * T / 8) + 5)
    result = ds.waves.records.envelope()
    assert result.indexes["time"].equals(ds.indexes["time"])
    np.testing.assert_allclose(result.envelope, slow)
    np.testing.assert_allclose(result.phase[:8], 22.5 * np.arange(8), atol=1e-8)


@pytest.mark.parametrize(("shift", "skewness", "asymmetry"), [(0, 1, 0), (np.pi / 2, 0, -1)])
def test_skewness_and_asymmetry_of_a_bound_harmonic(shift, skewness, asymmetry):
    phase = 2 * np.pi * T / 8
    eta = np.cos(phase) + 0.2 * np.cos(2 * phase + shift)
    shape = bursts(eta).waves.records.statistics().isel(time=0)
    size = 0.15 / 0.52**1.5
    assert [shape.skewness, shape.asymmetry] == pytest.approx([size * skewness, size * asymmetry])
    assert shape.kurtosis.item() == pytest.approx(stats.kurtosis(eta, fisher=False))
    if asymmetry:  # the front is the steeper side
        assert np.diff(eta).max() > -1.5 * np.diff(eta).min()


@pytest.mark.parametrize("samples", [256, 255])
def test_the_bispectrum_sums_to_the_third_moment(samples):
    harmonics = np.fft.rfft(np.random.default_rng(0).gamma(1, size=(2, samples)))
    harmonics[:, [0, *range(80, 128 + 1 - samples % 2)]] = 0  # so that no triad is aliased
    eta = np.fft.irfft(harmonics, samples)
    result = bursts(eta).waves.records.bispectrum(segment="record", taper="none", detrend="none")
    volume = result.bispectrum_real.sum(["freq1", "freq2"]) * (2 / samples) ** 2
    np.testing.assert_allclose(volume, np.mean(eta**3, axis=1))
    assert result.bispectrum_real.units == "m3 s2"


def test_the_tapered_bispectrum_gives_skewness_and_asymmetry():
    analytic = signal.hilbert(gaussian_sea(40, 8192, 4))
    ds = bursts((analytic + 0.1 * np.exp(1j) * analytic**2).real, fs=4)
    result = ds.waves.records.bispectrum(segment=64)
    shape = ds.waves.records.statistics()
    volumes = result.sum(["freq1", "freq2"]).mean() / 64**2
    cube = shape["std"] ** 3
    assert volumes.bispectrum_real.item() == pytest.approx(
        (shape.skewness * cube).mean().item(), rel=0.03
    )
    assert volumes.bispectrum_imag.item() == pytest.approx(
        (shape.asymmetry * cube).mean().item(), rel=0.03
    )


def test_bicoherence_separates_bound_waves_from_free_ones():
    rng = np.random.default_rng(0)
    a, b, c = (
        rng.uniform(0, 2 * np.pi, (3, 32)).repeat(128, axis=1)
        + 2 * np.pi * np.outer([6, 9, 15], T) / 64
    )
    eta = np.cos(a) + np.cos(b) + np.stack([np.cos(a + b - 1), np.cos(c)])
    result = (
        bursts(eta)
        .waves.records.bispectrum(segment=64, overlap=0, fmax=0.3)
        .sel(freq1=6 / 64, freq2=9 / 64)
    )
    assert result.bicoherence[0] > 0.99
    assert result.bicoherence[1] < 0.15
    assert result.biphase[0].item() == pytest.approx(np.degrees(1), abs=0.5)


METHODS = [
    lambda ds, **kw: ds.waves.records.correlation("follower", **kw),
    lambda ds, **kw: ds.waves.records.cross_spectrum("follower", bands=3, **kw),
    lambda ds, **kw: ds.waves.records.bispectrum(fmax=0.2, **kw),
    lambda ds, **kw: ds.waves.records.envelope("follower", **kw),
    lambda ds, **kw: ds.waves.records.statistics(**kw),
]


@pytest.mark.parametrize("method", METHODS)
def test_lazy(method):
    assert_lazy_and_alike(method, pair(noise=0.1))


@pytest.mark.parametrize("method", METHODS)
def test_a_gap_affects_its_own_record_only_if_that_is_asked_for(method):
    ds = pair(noise=0.1)
    complete = method(ds)
    for channel in ds.values():
        channel[0, 2000:2004] = np.nan
    name = next(key for key in complete if key != "mean")
    xr.testing.assert_allclose(method(ds).isel(time=1), complete.isel(time=1))
    assert method(ds, skipna=False)[name][0].isnull().all()
    assert abs(method(ds)[name] - complete[name]).mean() < 0.15 * abs(complete[name]).mean()


def test_bad_input():
    records = pair().waves.records
    for call, message in (
        (lambda: records.cross_spectrum("east"), "not among the records here: eta, follower"),
        (lambda: records.cross_spectrum(pair().follower[:, 5:]), "do not match.*sample"),
        (lambda: records.cross_spectrum("follower", scheme="correlation"), "spectrum.. alone"),
        (lambda: records.bispectrum(fmax=1e-4), "Change fmax="),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.filterwarnings("ignore::xwaves.DataWarning")
def test_a_coordinate_called_hs_does_not_change_a_model_that_measures_the_skewness():
    ds = bursts(gaussian_sea(2, 4096))
    plain, labelled = (
        each.waves.shortterm.distribution("elevation", model="gram_charlier", levels=[0, 1])
        for each in (ds, ds.assign_coords(hs=("time", [1, 2])))
    )
    assert labelled.given_hs.values.tolist() == [1, 2]
    assert np.isfinite(plain.density).all()
    np.testing.assert_array_equal(labelled.density, plain.density)
