import numpy as np
import pytest
from helpers import assert_lazy_and_alike, bursts, gaussian_sea, pierson_moskowitz
from scipy import signal, stats

from xwaves.records import leakage_weights, noise_floor

TAPERS = [
    ({"taper": "none"}, np.ones),
    ({"taper": "hann"}, lambda n: signal.get_window("hann", n)),
    ({"taper": "cosine"}, lambda n: signal.get_window(("tukey", 0.2), n)),
    ({"taper": "cosine", "taper_fraction": 0.1}, lambda n: signal.get_window(("tukey", 0.1), n)),
    ({"taper": "cosine", "taper_fraction": 1}, lambda n: signal.get_window("hann", n)),
    ({"taper": "welch"}, lambda n: 1 - ((np.arange(n) - n / 2) / (n / 2)) ** 2),
]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


# Tucker (1979), Tables 2.3/1 to 2.3/4, each to the accuracy of its own quadrature.
@pytest.mark.parametrize(
    ("taper", "bands", "printed", "tolerance"),
    [
        (
            "none",
            1,
            [0.7737, 0.0786, 0.014, 0.006, 0.00326, 0.00207, 0.00143, 0.00105, 0.0008],
            15e-5,
        ),
        ("none", 10, [0.9542, 0.0193, 0.00144, 0.00062, 0.00034], 1e-4),
        ("hann", 1, [0.60061, 0.19697, 0.00262, 0.00008, 0.00001], 3e-4),
        ("hann", 10, [0.9595, 0.02025, 1e-6], 5e-5),
        (
            "cosine",
            1,
            [0.74833, 0.09609, 0.01681, 0.00654, 0.00313, 0.0016, 0.00082, 0.00042],
            7e-4,
        ),
        ("cosine", 10, [0.963724, 0.018133, 5e-6, 1e-6], 5e-5),
    ],
)
def test_tuckers_weights(taper, bands, printed, tolerance):
    weights = leakage_weights(taper, bands=bands, count=len(printed))
    np.testing.assert_allclose(weights, printed, atol=tolerance, rtol=0)


def test_weights_match_the_sine_integral_and_sum_to_one():
    from scipy.special import sici

    def below(x):  # the integral of sinc squared from 0
        return sici(2 * np.pi * x)[0] / np.pi - np.sin(np.pi * x) ** 2 / (np.pi**2 * x)

    offsets = np.arange(30)
    exact = below(offsets + 0.5) - below(offsets - 0.5)
    np.testing.assert_allclose(leakage_weights(count=30), exact, rtol=1e-5)
    tapered = leakage_weights("welch", bands=3, count=200).values
    assert 2 * tapered.sum() - tapered[0] == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(("options", "window"), TAPERS)
@pytest.mark.parametrize(
    "averaging", [{}, {"smooth": 5}, {"pad_to": 1536}, {"bands": 7, "correct_leakage": True}]
)
def test_parseval_holds_for_every_window(options, window, averaging):
    eta = noise(3, 1000)
    taper = window(1000)
    eta -= (eta @ taper / taper.sum())[:, None]  # so that nothing is at 0 Hz, which is left out
    estimate = bursts(eta).waves.spectrum(segment="record", detrend="none", **options, **averaging)
    np.testing.assert_allclose(estimate.waves.moment(0), eta**2 @ taper**2 / (taper @ taper))


@pytest.mark.parametrize(
    ("options", "power"),
    [({}, 0.875), ({"taper_fraction": 0.1}, 0.9375), ({"taper_fraction": 1}, 0.375)],
)
def test_the_variance_is_restored_by_the_printed_gain(options, power):
    eta = np.zeros(2048)
    eta[1024:1026] = 1, -1  # where the taper is 1
    estimate = bursts(eta).waves.spectrum(
        segment="record", taper="cosine", detrend="none", **options
    )
    assert eta.var() / estimate.waves.moment(0).item() == pytest.approx(power, abs=1e-5)


@pytest.mark.parametrize(
    ("scheme", "samples", "fs", "step", "error"),
    [
        ("tucker", 2048, 2, 10 / 1024, 31.6),
        ("thesis", 1536, 1.28, 0.0133333, 25.7),
        ("thesis", 1024, 1, 0.015625, 25.7),
    ],
)
def test_named_schemes(scheme, samples, fs, step, error):
    estimate = bursts(noise(samples), fs).waves.spectrum(scheme=scheme)
    assert (estimate.freq[1] - estimate.freq[0]).item() == pytest.approx(step, rel=1e-5)
    # The thesis prints 25%, leaving out what its taper costs: 2.7% at most, by Tucker's 2.4/5.
    assert 100 * np.sqrt(2 / estimate.dof.item()) == pytest.approx(error, abs=0.3)


@pytest.mark.parametrize(("taper", "percent"), [("none", 31.6), ("cosine", 33.0), ("hann", 42.9)])
def test_tuckers_standard_errors(taper, percent):
    dof = bursts(noise(2048)).waves.spectrum(scheme="tucker", taper=taper).dof.item()
    assert 100 * np.sqrt(2 / dof) == pytest.approx(percent, abs=0.05)


def test_a_full_cosine_raises_the_error_of_wide_bands_by_tuckers_factor():
    plain, tapered = (
        bursts(noise(8192)).waves.spectrum(scheme="tucker", taper=t, bands=500).dof
        for t in ("none", "hann")
    )
    assert np.sqrt(plain / tapered).item() == pytest.approx(np.sqrt(35 / 18), abs=0.002)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"scheme": "tucker"},
        {"scheme": "thesis"},
        {"scheme": "correlation"},
        {"scheme": "correlation", "taper": "hann", "bands": 2},
        {"scheme": "tucker", "bands": 1},
        {"taper": "cosine", "segment": "record", "smooth": 5},
        {"taper": "welch", "overlap": 0.75, "pad_to": 512, "bands": 2},
    ],
)
def test_the_90_percent_interval_covers_the_true_spectrum(options):
    estimate = bursts(gaussian_sea(400, 2048)).waves.spectrum(confidence=0.9, **options)
    waves = estimate.sel(freq=slice(0.11, 0.3))
    truth = pierson_moskowitz(waves.freq, 2, 8)
    assert 0.88 < ((waves.lower < truth) & (truth < waves.upper)).mean() < 0.92


@pytest.mark.parametrize(
    "options",
    [
        {"smooth": 5},
        {"pad_to": 700, "bands": 3},
        {"scheme": "correlation", "smooth": 3},
        {"scheme": "tucker", "correct_leakage": True},
    ],
)
def test_degrees_of_freedom_allow_for_each_kind_of_averaging(options):
    estimate = bursts(noise(1500, 2048)).waves.spectrum(**options)
    inner = estimate.efth.sel(freq=slice(0.1, 0.9)).values
    assert inner.mean() == pytest.approx(1, rel=0.005)
    assert estimate.dof.item() == pytest.approx(2 / inner.var(), rel=0.02)


def test_confidence_intervals_are_those_of_the_chi_square_table():
    estimate = bursts(noise(2048)).waves.spectrum(scheme="tucker", confidence=0.95)
    np.testing.assert_allclose(estimate.lower / estimate.efth, 20 / stats.chi2.ppf(0.975, 20))
    np.testing.assert_allclose(estimate.upper / estimate.efth, 20 / 9.591, rtol=1e-4)


def test_padding_interpolates_and_smoothing_is_a_running_mean():
    ds = bursts(noise(1000))
    plain = ds.waves.spectrum(segment=100)
    padded = ds.waves.spectrum(segment=100, pad_to=600)
    np.testing.assert_allclose(padded.efth.isel(freq=slice(2, None, 3)), plain.efth)
    np.testing.assert_allclose(padded.freq[2::3], plain.freq)
    running = plain.efth.rolling(freq=5, center=True).mean()
    np.testing.assert_allclose(
        ds.waves.spectrum(segment=100, smooth=5).efth[:, 2:-2], running[:, 2:-2]
    )


def test_the_whole_covariance_gives_the_periodogram():
    ds = bursts(noise(2, 500))
    shared = {"taper": "none", "detrend": "constant"}
    by_lags = ds.waves.spectrum(scheme="correlation", max_lag=250, **shared)
    direct = ds.waves.spectrum(segment="record", pad_to=1000, **shared)
    np.testing.assert_allclose(by_lags.efth, direct.efth, atol=1e-12)


def test_the_leakage_correction_follows_tuckers_formula_and_sharpens_a_peak():
    ds = bursts(gaussian_sea(300, 1024) + 0.3 * noise(300, 1024))
    plain, sharp = (
        ds.waves.spectrum(segment=32, correct_leakage=on).efth.values for on in (False, True)
    )
    side = 0.196862
    formula = (plain[:, 1:-1] - side * (plain[:, 2:] + plain[:, :-2])) / (1 - 2 * side)
    sound = (sharp > 0).all(axis=1)
    assert sound.any()
    np.testing.assert_allclose(sharp[sound, 1:-1], formula[sound], rtol=1e-3, atol=1e-5)
    truth = pierson_moskowitz(0.125, 2, 8) + 0.09
    assert abs(sharp[:, 3].mean() - truth) < 0.3 * abs(plain[:, 3].mean() - truth)
    assert sharp.min() >= 0


def test_rounding_adds_the_noise_floor():
    eta = gaussian_sea(20)
    rounding = bursts(np.round(eta / 0.05) * 0.05 - eta).waves.spectrum()
    assert rounding.efth.mean().item() == pytest.approx(noise_floor(0.05, fs=2), rel=0.02)


@pytest.mark.parametrize(
    ("fs", "seconds", "hs", "tp"),
    [
        (1, 1200, 3, 12),
        (1.28, 1800, 2, 8),
        (4, 1020, 1, 5),
        (100, 300, 0.1, 1.5),
        (100, 60, 0.05, 0.8),
    ],
)
def test_the_default_suits_buoys_and_flumes(fs, seconds, hs, tp):
    eta = gaussian_sea(200, round(fs * seconds), fs, hs, tp)
    sea = bursts(eta, fs).waves.parameters(["hs", "tp"])
    assert (sea.hs**2).mean() ** 0.5 == pytest.approx(4 * eta.std(), rel=0.015)
    assert sea.tp.median() == pytest.approx(tp, rel=0.05)


def test_skipna_leaves_out_the_segments_that_miss_much():
    eta = noise(3, 2048)
    eta[0, -100:] = np.nan
    eta[1, ::3] = np.nan
    estimate = bursts(eta).waves.spectrum(skipna=True, confidence=0.9)
    _, shortened = signal.welch(eta[0, :-128], 2, nperseg=256, detrend="linear")
    np.testing.assert_allclose(estimate.efth[0], shortened[1:])
    assert estimate.efth[1].isnull().all()
    assert (estimate.dof[0] / estimate.dof[2]).item() == pytest.approx(14 / 15)
    by_lags = bursts(eta).waves.spectrum(skipna=True, scheme="correlation")
    np.testing.assert_allclose(by_lags.waves.hs(), 4 * np.nanstd(eta, axis=1), rtol=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {"scheme": "thesis", "confidence": 0.9},
        {"scheme": "correlation"},
        {"skipna": True, "confidence": 0.8},
    ],
)
def test_lazy(options):
    assert_lazy_and_alike(lambda ds: ds.waves.spectrum(**options), bursts(noise(7, 600)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "ios"}, "choose from 'welch'"),
        ({"taper_fraction": 0.1}, "needs taper='cosine'"),
        ({"smooth": 4}, "odd number"),
        ({"pad_to": 100}, "from the segment's 256"),
        ({"max_lag": 10}, "max_lag cannot apply"),
        ({"scheme": "correlation", "overlap": 0}, "overlap cannot apply"),
        ({"scheme": "correlation", "max_lag": "1h"}, "from 2 to the record's"),
        ({"smooth": 5, "correct_leakage": True}, "cannot follow smooth"),
        ({"confidence": 90}, "between 0 and 1"),
        ({"depth": 10}, "cannot apply to a record of eta"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        bursts(noise(1000)).waves.spectrum(**options)


@pytest.mark.parametrize(("fs", "seconds"), [(4, 300), (8, 256), (10, 300), (25, 300), (16, 512)])
def test_the_default_resolves_swell_in_a_short_burst(fs, seconds):
    eta = gaussian_sea(100, fs * seconds, fs, tp=16)
    m0, m_1 = (bursts(eta, fs).waves.moment(n).mean().item() for n in (0, -1))
    assert m_1 / m0 == pytest.approx(0.8572 * 16, rel=0.03)  # of Pierson and Moskowitz's shape
