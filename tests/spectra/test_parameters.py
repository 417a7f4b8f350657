import numpy as np
import pytest
import xarray as xr
from helpers import (
    DIRS,
    FREQ,
    no_compute,
    pierson_moskowitz,
    random_chunks,
    random_spectra,
    spectrum,
)
from scipy import special

FINE = np.geomspace(0.02, 50, 6000)


def pm_moment(n, hs=3.0, tp=10.0):
    return hs**2 / 16 * (1.25**0.25 / tp) ** n * special.gamma(1 - n / 4)


def test_closed_forms_of_the_pierson_moskowitz_spectrum():
    ds = spectrum(pierson_moskowitz(FINE, 3, 10), FINE)
    m = {n: pm_moment(n) for n in (-1, 0, 0.5, 1, 2)}
    closed = {
        "hs": 3,
        "tp": 10,
        "tm01": m[0] / m[1],
        "tz": (m[0] / m[2]) ** 0.5,
        "te": m[-1] / m[0],
    }
    assert {k: v.item() for k, v in ds.waves.parameters().items()} == pytest.approx(closed, 1e-5)
    assert {n: ds.waves.moment(n).item() for n in m} == pytest.approx(m, 1e-5)


def test_a_printed_exercise():
    amplitude = np.array([0, 12, 1415.189, 3610.53, 3915.139, 3352.098, 2684.36, 2122.135])
    amplitude = np.append(amplitude, [1687.059, 1356.967]) / 1e4
    ds = spectrum(amplitude**2 / 2 / 0.025, 0.05 + 0.025 * np.arange(10))
    assert ds.waves.hs().item() == pytest.approx(2.15407, abs=1e-5)  # trapezoids give 2.137
    assert ds.waves.tp(interpolate=False).item() == pytest.approx(1 / 0.15)


@pytest.mark.parametrize("mean", [0, 7, 180, 352.5])
def test_direction_and_spread_of_cos_2s(mean):
    s = 6  # its first circular moment is s / (s + 1)
    spreading = np.cos(np.radians(DIRS - mean) / 2) ** (2 * s)
    sea = spectrum(np.outer(pierson_moskowitz(FREQ, 2, 9), spreading), dirs=DIRS).waves.parameters()
    for name in ("dm", "dp"):
        assert 0 <= sea[name] < 360
        assert abs((sea[name] - mean + 180) % 360 - 180) < 1e-9
    assert sea.dspr.item() == pytest.approx(np.degrees(np.sqrt(2 / (s + 1))))


def test_mean_direction_weights_each_band_by_its_width():
    density = np.zeros((3, 4))
    density[0, 0], density[2, 1] = 3, 1  # from north in 0.1 Hz, from east in 0.3 Hz
    sea = spectrum(density, [0.1, 0.2, 0.5], [0, 90, 180, 270]).waves.parameters()
    assert (sea.dm.item(), sea.dp.item()) == pytest.approx((45, 0))


def test_buoy_moments_give_what_the_full_spectrum_gives():
    ds = random_spectra()
    angle = np.radians(ds.dir)
    total = ds.efth.sum("dir")
    buoy = xr.Dataset({"efth": total * 15})
    buoy["a1"] = (ds.efth * np.cos(angle)).sum("dir") / total
    buoy["b1"] = (ds.efth * np.sin(angle)).sum("dir") / total
    xr.testing.assert_allclose(buoy.waves.parameters(), ds.waves.parameters())
    undirected = buoy.assign(a1=buoy.a1 * np.nan).waves.parameters()
    assert undirected.dm.isnull().all()
    xr.testing.assert_allclose(undirected.hs, ds.waves.hs())


@pytest.mark.parametrize("seed", range(3))
def test_rotation_and_scaling(seed):
    ds = random_spectra(seed=seed)
    turn = np.random.default_rng(seed).uniform(0, 360)
    before = ds.waves.parameters()
    after = (4 * ds).assign_coords(dir=DIRS + turn).waves.parameters()
    turned = {name: (before[name] + turn) % 360 for name in ("dm", "dp")}
    xr.testing.assert_allclose(after, before.assign(hs=2 * before.hs, **turned), rtol=1e-7)


def test_missing_is_nan_and_calm_has_no_period_or_direction():
    ds = random_spectra(5)
    ds.efth[0] = np.nan
    ds.efth[1] = 0
    ds.efth[2, 3, 4] = np.nan
    ds.efth[3] = 1
    sea = ds.waves.parameters().to_dataframe()
    assert sea.iloc[[0, 2]].isna().all(axis=None)
    assert sea.hs.iloc[1] == 0
    assert sea.iloc[1].drop("hs").isna().all()
    assert sea.iloc[3].isna().tolist() == [name in ("dm", "dp") for name in sea]  # isotropic
    assert sea.iloc[4].notna().all()


def test_the_peak_of_a_parabola_on_uneven_bands_is_its_vertex():
    ds = spectrum((1 - 50 * (FREQ - 0.103) ** 2).clip(0))
    assert ds.waves.tp().item() == pytest.approx(1 / 0.103)


@pytest.mark.parametrize(
    ("density", "peak"),
    [([3, 2, 1, 0], 0.1), ([0, 1, 2, 3], 0.4), ([0, 2, 2, 0], 0.25), ([2, 0, 2, 0], 0.1)],
)
def test_peaks_at_edges_and_ties(density, peak):
    assert spectrum(density, [0.1, 0.2, 0.3, 0.4]).waves.tp().item() == pytest.approx(1 / peak)


def test_a_band_at_zero_frequency_does_not_affect_the_periods():
    sea = spectrum([0, 0, 1, 0], [0, 0.1, 0.2, 0.3]).waves.parameters(["te", "tp"])
    assert (sea.te.item(), sea.tp.item()) == pytest.approx((5, 5))


def test_limits_cut_bands_and_adjoining_ranges_add_up():
    flat = spectrum(np.ones(FREQ.size))
    assert flat.waves.moment(0, fmin=0.071, fmax=0.203).item() == pytest.approx(0.132)
    waves = random_spectra().waves
    both = waves.moment(2, fmax=0.117) + waves.moment(2, fmin=0.117)
    np.testing.assert_allclose(both, waves.moment(2))
    assert (waves.tp(fmin=0.2) <= 5).all()
    assert waves.hs(fmax=0.2).attrs["fmax"] == 0.2


def test_a_gap_outside_the_limits_does_no_harm():
    ds = random_spectra(2)
    xr.testing.assert_equal(ds.where(ds.freq < 0.3).waves.hs(fmax=0.2), ds.waves.hs(fmax=0.2))


def test_a_tail_is_added_only_when_asked_and_to_every_moment():
    freq = np.arange(0.03, 0.5, 0.0005)
    waves = spectrum(pierson_moskowitz(freq, 3, 10), freq).waves
    assert waves.moment(2) < 0.96 * pm_moment(2)
    for n in (0, 1, 2):
        assert waves.moment(n, tail=True).item() == pytest.approx(pm_moment(n), rel=1e-4)
    assert waves.hs(tail=-4) > waves.hs(tail=True) > waves.hs()
    with pytest.raises(ValueError, match=r"infinite.*fmax="):
        waves.moment(4, tail=True)


def test_stored_band_edges_are_used_and_stale_ones_refused():
    ds = spectrum([1.0, 2, 3], [0.1, 0.2, 0.3])
    ds.coords["edges"] = ("freq", "nv"), [[0.09, 0.12], [0.12, 0.28], [0.28, 0.5]]
    ds.freq.attrs["bounds"] = "edges"
    assert ds.waves.moment(0).item() == pytest.approx(0.03 + 0.32 + 0.66)
    with pytest.raises(ValueError, match="leave gaps"):
        ds.isel(freq=[0, 2]).waves.hs()
    with pytest.warns(UserWarning, match="midpoints stand in"):
        ds.efth.waves.hs()


@pytest.mark.parametrize("seed", range(4))
def test_lazy_and_the_same_in_any_chunks(seed):
    ds = random_spectra(seed=seed)
    with no_compute():
        lazy = random_chunks(ds, np.random.default_rng(seed)).waves.parameters(fmax=0.3, tail=True)
    xr.testing.assert_allclose(lazy, ds.waves.parameters(fmax=0.3, tail=True), rtol=1e-12)


def test_wavespectra_reads_our_spectra_and_agrees():
    pytest.importorskip("wavespectra")
    ours = random_spectra().waves.spectrum()
    np.testing.assert_allclose(ours.spec.hs(tail=False), ours.waves.hs(), rtol=1e-6)
    np.testing.assert_allclose(ours.spec.tm02(), ours.waves.tz(), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmin": 0.3, "fmax": 0.1}, "are not a band"),
        ({"fmin": "low"}, "are not a band"),
        ({"fmin": 5.0}, "No band lies between"),
        ({"tail": 0.5}, "is not a decay"),
        ({"names": ["height"]}, "'height' is not known"),
        ({"names": []}, "No parameter was named"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        random_spectra(1).waves.parameters(**options)


def test_limits_cannot_apply_to_stored_parameters():
    with pytest.raises(ValueError, match="fmax cannot apply"):
        random_spectra(2).waves.parameters().waves.hs(fmax=0.2)
