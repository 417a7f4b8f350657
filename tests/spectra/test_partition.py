import numpy as np
import pytest
import xarray as xr
from helpers import DIRS, FREQ, assert_lazy_and_alike, random_spectra, spectrum, wavenumber

import xwaves
from xwaves.spectra import jonswap

WIND = {"wind_speed": 12, "wind_direction": 350, "depth": 200}
OPTIONS = [
    {"freq": [0.1, 0.17]},
    {"dir": [350, 20, 181]},
    {"freq": 0.12, "dir": [0, 180]},
    {"method": "sea_swell"},
    {"method": "wave_age", **WIND},
    {"merge": 1},
    {"systems": 2, "order": "period", **WIND},
]


def system(hs, tp, direction):
    spread = np.cos(np.radians(DIRS - direction) / 2) ** 40
    return spectrum(
        jonswap(FREQ, hs, tp, rescale=True).efth.values[:, None] * spread / spread.sum() / 15,
        dirs=DIRS,
    )


@pytest.fixture
def three():
    return system(2, 6, 0) + system(1, 16, 240) + system(1.5, 11, 120)


@pytest.mark.parametrize("options", OPTIONS)
def test_parts_sum_to_the_whole_lazily_and_a_gap_stays_a_gap(options):
    ds = random_spectra()
    ds.efth[0] = np.nan
    ds.efth[1] = 0
    parts = ds.waves.partition(**options)
    np.testing.assert_allclose(parts.efth.sum("part", skipna=False), ds.efth)
    assert parts.efth.dims == ("time", "part", "freq", "dir")
    assert parts.efth.min() >= 0
    assert parts.waves.hs()[0].isnull().all()
    assert_lazy_and_alike(lambda ds: ds.waves.partition(**options), ds)


def test_bands_cut_through_bins_and_across_north():
    ds = random_spectra()
    parts = ds.waves.partition(freq=[0.1, 0.2])
    assert parts.part.values.tolist() == ["below 0.1 Hz", "0.1-0.2 Hz", "above 0.2 Hz"]
    np.testing.assert_allclose(parts.waves.hs()[:, 1], ds.waves.hs(fmin=0.1, fmax=0.2))
    sectors = spectrum(np.ones((FREQ.size, DIRS.size)), dirs=DIRS).waves.partition(dir=[340, 32])
    assert sectors.part.values.tolist() == ["340-32 deg", "32-340 deg"]
    variance = sectors.waves.moment(0)
    np.testing.assert_allclose(variance / variance.sum(), [52 / 360, 308 / 360])


def test_the_watershed_finds_the_systems_in_the_stated_order(three):
    plain = three.waves.partition().waves.parameters()
    assert plain.part.values.tolist() == ["system1", "system2", "system3", "rest"]
    np.testing.assert_allclose(plain.hs, [2, 1.5, 1, 0], atol=0.01)
    windy = three.waves.partition(order="period", **WIND).waves.parameters()
    assert windy.part.values.tolist() == ["sea", "swell1", "swell2", "swell3", "rest"]
    np.testing.assert_allclose(windy.hs, [2, 1, 1.5, 0, 0], atol=0.01)
    np.testing.assert_allclose(windy.dm[1:3], [240, 120], atol=0.5)
    against = three.waves.partition(
        systems=2, **WIND | {"wind_direction": 300, "wind_speed": 5}
    ).waves.hs()
    np.testing.assert_allclose(against, [0, 2, 1.5, 1], atol=0.01)


@pytest.mark.parametrize("steps", [1, 7, 13])
def test_the_watershed_does_not_depend_on_where_north_is(steps):
    ds = random_spectra()
    xr.testing.assert_allclose(
        ds.roll(dir=steps).waves.partition(), ds.waves.partition().roll(dir=steps)
    )


def test_shallow_saddles_and_plateaus_are_merged():
    ds = spectrum([0, 4, 3, 10, 1, 5, 5, 5, 0, 0.1], np.arange(1.0, 11))
    np.testing.assert_allclose(ds.waves.partition("watershed").waves.moment(0), [18, 15, 0.1, 0])
    np.testing.assert_allclose(
        ds.waves.partition("watershed", merge=1).waves.moment(0), [15, 14, 4, 0.1]
    )


def test_a_sector_does_not_wrap():
    density = np.zeros((FREQ.size, 8))
    density[10, [0, 7]] = 1
    assert (spectrum(density, dirs=DIRS[:8]).waves.partition().waves.hs() > 0).sum() == 2


def test_wave_age_follows_its_criterion_bin_by_bin():
    ds = random_spectra(1)
    sea = ds.waves.partition("wave_age", wave_age=1.2, **WIND | {"depth": 12}).efth.sel(part="sea")
    speed = 2 * np.pi * FREQ / wavenumber(FREQ, 12)
    np.testing.assert_array_equal(
        sea[0], ds.efth[0] * (1.2 * 12 * np.cos(np.radians(DIRS - 350)) > speed[:, None])
    )


def test_a_buoys_moments_serve_for_wave_age_and_come_along():
    ds = jonswap(FREQ, 2, 6).assign(a1=("freq", np.full(28, 0.8)), b1=("freq", np.zeros(28)))
    turns = xr.DataArray([0, 180], dims="case")
    sea = ds.waves.partition("wave_age", **WIND | {"wind_direction": turns}).waves.parameters(
        ["hs", "dm"]
    )
    np.testing.assert_allclose(sea.hs, np.eye(2) * ds.waves.hs().item(), atol=1e-3)
    assert sea.dm[1, 1] == 0


def test_the_wind_is_found_in_its_usual_forms(three):
    reference = three.waves.partition(**WIND).efth

    def named(value, standard_name, units):
        return ((), value, {"standard_name": standard_name, "units": units})

    east = -12 * np.sin(np.radians(350))
    north = -12 * np.cos(np.radians(350))
    for wind in (
        {
            "w": named(12 * 3.6, "wind_speed", "km/h"),
            "d": named(170, "wind_to_direction", "degree"),
        },
        {"u": named(east, "eastward_wind", "m/s"), "v": named(north, "northward_wind", "m s-1")},
        {"wind_speed": 12, "wind_direction": 350},
    ):
        np.testing.assert_array_equal(
            three.assign(wind | {"dpt": 200}).waves.partition().efth, reference
        )
    gusty = three.waves.partition(**WIND | {"wind_speed": xr.DataArray([12, np.nan], dims="site")})
    assert gusty.waves.hs().notnull().sum("part").values.tolist() == [5, 0]


def test_sea_and_swell_of_a_frequency_spectrum():
    freq = np.arange(0.03, 0.5, 0.005)
    swell = jonswap(freq, 1.5, 15, 8)
    parts = (swell + jonswap(freq, 2, 6)).waves.partition()
    assert 1 / 10 < parts.separation < 1 / 7
    np.testing.assert_allclose(parts.waves.hs(), [2, 1.5], rtol=0.04)
    assert swell.waves.partition(wind_speed=4).waves.hs().sel(part="sea") < 0.1


def test_bad_options(three):
    for options, message in (
        ({"method": "ptm1"}, "choose from 'bands'"),
        ({"method": "wave_age"}, "Pass wind_speed="),
        ({"wind_speed": 5}, "Pass wind_direction="),
        ({"freq": 0.1, "systems": 2}, "systems cannot apply"),
        ({"method": "bands"}, "nowhere to cut"),
        ({"dir": 30}, "two directions"),
        ({"merge": 0}, "fraction"),
        ({"systems": 0}, "whole number"),
    ):
        with pytest.raises(ValueError, match=message):
            three.waves.partition(**options)


def test_real_sea_and_swell_agree_with_ndbcs(data):
    path = data / "ndbc-realtime/44013.data_spec.gz"
    ds = xwaves.open_dataset(path)
    rows = np.loadtxt(path, usecols=range(6))[::-1]
    wind = xwaves.open_dataset(data / "ndbc-realtime/44013.txt.gz").wind_speed.reindex(time=ds.time)
    ours = ds.waves.partition(wind_speed=wind).separation.values
    theirs = rows[:, 5]
    known = np.isfinite(ours) & (theirs < 9)
    # NDBC rounds to a band, and its densities to three decimals.
    assert np.mean(abs(ours - theirs)[known] <= 0.005) > 0.7
    assert np.median((ours / theirs)[known]) == pytest.approx(1, abs=0.005)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_real_hindcast_agrees_with_wavespectra(data):
    import wavespectra  # noqa: F401

    ds = xwaves.open_dataset(data / "ww3/W001933N55743_201605.nc")
    ds = ds.isel(site=0, time=slice(None, None, 6)).compute()
    ours = ds.waves.partition(merge=1).waves.hs()
    theirs = ds.efth.spec.partition.ptm1(ds.wnd, ds.wnddir, ds.dpt).spec.hs(tail=False)
    difference = abs(ours.values[:, :2] - theirs.values.T[:, :2]) / ds.waves.hs().values[:, None]
    # It sorts densities into 100 levels, so small systems differ; some are wind sea in one only.
    assert np.median(difference) < 0.01
    assert np.quantile(difference, 0.9) < 0.05
