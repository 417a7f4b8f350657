import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import bursts, no_compute, random_chunks, series, times
from scipy import signal

FS = 2.0


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def continuous(eta):
    return series(times(len(eta), "500ms"), eta=eta)


@pytest.mark.parametrize("detrend", ["linear", "constant", "none"])
@pytest.mark.parametrize(
    ("taper", "window"), [("hann", "hann"), ("none", "boxcar"), ("cosine", ("tukey", 0.2))]
)
@pytest.mark.parametrize(("length", "overlap"), [(256, 0.5), (201, 0.25)])
def test_equal_to_scipy(detrend, taper, window, length, overlap):
    eta = noise(3, 1500) + np.linspace(3, 5, 1500)
    ours = bursts(eta).waves.spectrum(
        segment=length / FS, overlap=overlap, taper=taper, detrend=detrend
    )
    trend = detrend != "none" and detrend
    freq, density = signal.welch(eta, FS, window, length, int(overlap * length), detrend=trend)
    np.testing.assert_allclose(ours.freq, freq[1:])
    np.testing.assert_allclose(ours.efth, density[:, 1:], rtol=1e-9)


@pytest.mark.parametrize("bands", [1, 7, 10])
def test_band_averaging_keeps_the_variance_exactly(bands):
    eta = noise(4, 1000)
    options = {"segment": "record", "taper": "none", "detrend": "constant", "bands": bands}
    estimate = bursts(eta).waves.spectrum(**options)
    np.testing.assert_allclose(estimate.waves.moment(0), eta.var(axis=1))
    assert estimate.dof.item() == pytest.approx(2 * bands)


@pytest.mark.parametrize("taper", ["hann", "cosine", "welch", "none"])
def test_a_sine_wave_on_a_tide(taper):
    t = np.arange(4096) / FS
    eta = 1.5 * np.sin(2 * np.pi * t / 8) + 40 + 1e-3 * t
    sea = continuous(eta).waves.spectrum(taper=taper).waves.parameters()
    assert sea.hs.item() == pytest.approx(4 * 1.5 / np.sqrt(2), rel=1e-3)
    assert sea.tp.item() == pytest.approx(8, rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"overlap": 0.8},
        {"bands": 4},
        {"taper": "cosine", "segment": "record", "bands": 16},
        {"taper": "none", "overlap": 0.5, "bands": 2},
    ],
)
def test_degrees_of_freedom_match_the_scatter_of_simulated_noise(options):
    estimate = bursts(noise(1500, 2048)).waves.spectrum(**options)
    inner = estimate.efth.sel(freq=slice(0.1, 0.9)).values
    assert inner.mean() == pytest.approx(2 / FS, rel=0.005)
    assert estimate.dof.item() == pytest.approx(2 * inner.mean() ** 2 / inner.var(), rel=0.02)


def test_without_skipna_a_missing_sample_affects_its_own_record_only_and_flat_is_calm():
    eta = noise(4, 1000)
    eta[0, 5] = np.nan
    eta[1, -1] = np.nan
    eta[2] = 46.3
    hs = bursts(eta).waves.spectrum(skipna=False).waves.hs().values
    np.testing.assert_array_equal(hs[:3], [np.nan, np.nan, 0])
    assert hs[3] == pytest.approx(4, rel=0.1)


def test_a_series_is_cut_into_records_stamped_with_their_start():
    eta = noise(3700, 2)
    cut = continuous(eta).waves.spectrum(record="10min")
    assert cut.indexes["time"].equals(times(3, "10min"))
    reference = bursts(eta[:3600, 1].reshape(3, 1200)).waves.spectrum()
    np.testing.assert_allclose(cut.efth.isel(site=1), reference.efth)


def test_records_never_span_a_gap():
    ds = continuous(noise(4000)).drop_isel(time=range(1500, 1600))
    with pytest.raises(ValueError, match=r"1 gaps.*record="):
        ds.waves.spectrum()
    with pytest.warns(UserWarning, match="300 samples that fill no record"):
        cut = ds.waves.spectrum(record=600)
    assert (cut.indexes["time"] - pd.Timestamp("2001")).total_seconds().tolist() == [0, 800, 1400]
    alone = ds.isel(time=slice(1500, 2700)).waves.spectrum()
    np.testing.assert_allclose(cut.efth[1], alone.efth)


def test_a_record_of_over_three_hours_is_warned_of():
    with pytest.warns(UserWarning, match="spans 3.5 hours"):
        continuous(noise(25_200)).waves.spectrum()


def test_the_sample_rate_is_never_guessed():
    eta = xr.DataArray(noise(1000), dims="time", name="eta")
    with pytest.raises(ValueError, match="Pass fs="):
        eta.waves.spectrum()
    assert eta.waves.spectrum(fs=4).freq[-1] == 2
    with pytest.raises(ValueError, match="fs=4 contradicts"):
        continuous(eta.values).waves.spectrum(fs=4)


def test_rounded_time_stamps_give_the_true_rate():
    time = pd.Timestamp("2001") + pd.to_timedelta(np.round(np.arange(2304) / 1.28, 1), "s")
    assert series(time, eta=noise(2304)).waves.spectrum().freq[-1] == pytest.approx(0.64, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("record", [None, "5min"])
def test_lazy_and_the_same_in_any_chunks(seed, record):
    ds = continuous(noise(2500, 3)) if record else bursts(noise(9, 600))
    with no_compute():
        lazy = random_chunks(ds, np.random.default_rng(seed)).waves.spectrum(record=record)
    xr.testing.assert_allclose(lazy, ds.waves.spectrum(record=record), rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"taper": "kaiser"}, "choose from 'hann'"),
        ({"detrend": True}, "choose from 'linear'"),
        ({"overlap": 50}, "must be a fraction"),
        ({"bands": 0}, "whole number of harmonics"),
        ({"segment": "1h"}, "must fit"),
        ({"record": "1h"}, "shorter record="),
        ({"record": "soon"}, "not a positive length of time"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        continuous(noise(1000)).waves.spectrum(**options)


def test_real_bursts_give_the_published_heights(data, expected):
    eta = np.loadtxt(data / "elevation/waterlevel_5burst.csv").reshape(5, 2048)
    published = expected["elevation/waterlevel_5burst.csv"]["producer"]
    np.testing.assert_allclose(bursts(eta).waves.hs(), published["hm0"], atol=0.02)


def test_a_real_record_gives_the_published_parameters(data, expected):
    seconds, eta = np.loadtxt(data / "elevation/sea.dat").T
    sea = series(seconds, eta=eta).waves.parameters()
    published = expected["elevation/sea.dat"]["producer"]["published_in_wafo_notes"]
    assert sea.hs.item() == pytest.approx(published["hm0"], abs=0.05)
    assert sea.tz.item() == pytest.approx(published["tm02"], rel=0.05)
