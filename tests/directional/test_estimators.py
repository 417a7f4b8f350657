import numpy as np
import pytest
import xarray as xr
from helpers import FREQ, assert_lazy_and_alike, pierson_moskowitz, random_spectra, spectrum
from instruments import DEPTH, FINE, instruments, shares

import xwaves

METHODS = ["fourier", "mlm", "imlm", "eigenvector", "mem", "mep", "bdm"]
INSTRUMENTS = list(instruments())
WAVES = {"fmin": 0.08, "fmax": 0.3}


def apart(a, b):
    return abs((a - b + 180) % 360 - 180)


def moments_of(efth, order):
    return (efth * np.exp(1j * order * np.radians(efth.dir))).sum("dir") / efth.sum("dir")


def buoy(first, second, density=1.0):
    """One band for each pair of complex moments."""
    first = np.asarray(first, complex)
    second = np.asarray(second, complex)
    parts = {"a1": first.real, "b1": first.imag, "a2": second.real, "b2": second.imag}
    ds = spectrum(np.full(first.size, density), 0.1 + 0.01 * np.arange(first.size))
    return ds.assign({name: ("freq", values) for name, values in parts.items()})


def cos2s(s, direction=40):
    """Ochi (1998), eq. 7.43."""
    s = np.asarray(s, float)
    turn = np.exp(1j * np.radians(direction))
    return buoy(s / (s + 1) * turn, s * (s - 1) / ((s + 1) * (s + 2)) * turn**2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", INSTRUMENTS)
def test_a_sea_from_40_degrees_comes_back_with_its_own_spectrum(name, method):
    ds = instruments()[name]
    result = ds.waves.directional_spectrum(method)
    flat = ds.waves.spectrum().efth
    assert result.efth.dims == ("freq", "dir")
    assert apart(result.waves.dm(**WAVES), 40) < 3
    assert result.efth.min() >= 0
    np.testing.assert_allclose(
        5 * result.efth.sum("dir"), flat.mean("gauge") if "gauge" in flat.dims else flat
    )
    assert (result.status.sel(freq=slice(0.08, 0.3)) == 0).mean() > 0.9


@pytest.mark.parametrize("sea", ["narrow", "broad", "crossing"])
@pytest.mark.parametrize("name", INSTRUMENTS)
def test_records_give_direction_spread_and_height(name, sea):
    truth = shares(sea, FINE) @ np.exp(1j * np.radians(FINE))
    ours = instruments(sea)[name].waves.parameters(["dm", "dspr", "hs"], fmin=0.08, fmax=0.18)
    assert apart(ours.dm.item(), np.angle(truth, deg=True)) < (3 if sea == "narrow" else 5)
    assert ours.dspr.item() == pytest.approx(np.degrees(np.sqrt(2 - 2 * abs(truth))), rel=0.1)
    assert ours.hs.mean().item() == pytest.approx(2 * np.exp(-1.25 / 1.44**4) ** 0.5, rel=0.1)


@pytest.mark.parametrize("name", ["pitch-roll", "cloverleaf", "staffs"])
@pytest.mark.parametrize("method", ["imlm", "mep", "bdm"])
def test_crossing_seas_are_told_apart(name, method):
    efth = instruments("crossing")[name].waves.directional_spectrum(method).efth.sum("freq")
    assert apart(efth.sel(dir=slice(0, 95)).idxmax(), 40) <= 5
    assert apart(efth.sel(dir=slice(95, 270)).idxmax(), 150) <= 5
    assert efth.sel(dir=95) < 0.25 * efth.sel(dir=150)


def test_three_channels_give_ochis_formulas_whatever_their_calibration():
    ds = instruments("broad")["pitch-roll"]
    east, north, both = (
        ds.waves.records.cross_spectrum(b, variable=a)
        for a, b in (("eta", "slope_east"), ("eta", "slope_north"), ("slope_east", "slope_north"))
    )
    slopes = both.density + both.other_density
    ours = ds.assign(slope_east=7 * ds.slope_east, slope_north=7 * ds.slope_north).waves.spectrum()
    np.testing.assert_allclose(
        ours.a1, north.quadrature / np.sqrt(north.density * slopes), atol=1e-12
    )
    np.testing.assert_allclose(
        ours.b1, east.quadrature / np.sqrt(north.density * slopes), atol=1e-12
    )
    np.testing.assert_allclose(ours.a2, (both.other_density - both.density) / slopes, atol=1e-12)
    np.testing.assert_allclose(ours.b2, 2 * both.cospectrum / slopes, atol=1e-12)


@pytest.mark.parametrize("method", ["mem", "mep"])
def test_entropy_methods_give_back_the_moments(method):
    ds = cos2s([0.5, 1, 2, 6, 20, 75], 313.7)
    efth = ds.waves.directional_spectrum(method).efth
    np.testing.assert_allclose(moments_of(efth, 1), ds.a1 + 1j * ds.b1, atol=2e-3)
    np.testing.assert_allclose(moments_of(efth, 2), ds.a2 + 1j * ds.b2, atol=4e-3)


def test_the_closed_forms():
    ds = cos2s([6, 6])
    angle = np.radians(np.arange(0, 360, 5) - 40)
    plain, smooth = (
        ds.waves.directional_spectrum("fourier", weighted=w).efth[0] for w in (False, True)
    )
    np.testing.assert_allclose(
        plain, (0.5 + 6 / 7 * np.cos(angle) + 30 / 56 * np.cos(2 * angle)) / 180
    )
    np.testing.assert_allclose(
        smooth, (0.5 + 4 / 7 * np.cos(angle) + 5 / 56 * np.cos(2 * angle)) / 180
    )
    assert plain.min() < 0
    # The errata: Lygre and Krogstad's method splits this one peak into 11 and 69 degrees.
    mem = ds.waves.directional_spectrum("mem", directions=360).efth[0]
    assert [mem[:40].idxmax(), mem[40:].idxmax()] == [11, 69]
    # With two moments the entropy is greatest for the von Mises distribution (eq. 7.89).
    density = np.exp(3 * np.cos(angle))
    first = density @ np.cos(angle) / density.sum() * np.exp(1j * np.radians(40))
    mep = buoy([first] * 2, [0, 0])[["efth", "a1", "b1"]].waves.directional_spectrum("mep").efth[0]
    np.testing.assert_allclose(mep, density / density.sum() / 5, rtol=1e-3)
    matrix = np.array([[1, 6 / 7, 0], [6 / 7, 43 / 56, 0], [0, 0, 13 / 56]])
    answers = np.stack([angle**0, np.cos(angle), np.sin(angle)])
    capon = 1 / (answers * np.linalg.solve(matrix, answers)).sum(axis=0)
    np.testing.assert_allclose(
        ds.waves.directional_spectrum("mlm").efth[0], capon / capon.sum() / 5, rtol=1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_any_moments_give_a_distribution_and_a_flag(method):
    rng = np.random.default_rng(0)
    first, second = rng.random((2, 400)) ** 0.3 * np.exp(2j * np.pi * rng.random((2, 400)))
    first[:5] = [np.nan, 0.5, 1, 0, 99]
    second[:5] = [np.nan, np.nan, 1, 0, 99]
    result = buoy(first, second).waves.directional_spectrum(method)
    np.testing.assert_allclose(5 * result.efth.sum("dir", skipna=False), 1)
    assert result.efth.min() >= 0
    assert result.status.values[[0, 4]].tolist() == [1, 1]
    assert result.status[1] >= 2
    impossible = abs(second - first**2) > 1.02 - abs(first) ** 2
    assert (result.status.values[impossible] > 0).all()
    if method in ("mem", "mep", "fourier"):
        turn = apart(np.angle(moments_of(result.efth, 1), deg=True), np.angle(first, deg=True))
        assert turn[5:][result.status.values[5:] == 0].max() < 0.1
        assert turn[5:].max() < 1.5
    for density in (0, np.nan):
        np.testing.assert_array_equal(
            buoy(first, second, density).waves.directional_spectrum(method).efth, density
        )


def test_a_band_that_does_not_converge_falls_back():
    ds = instruments("narrow")["staffs"]
    result, fallback = (ds.waves.directional_spectrum(method) for method in ("mep", "mlm"))
    failed = result.status == 3
    assert failed.any()
    np.testing.assert_allclose(result.efth[failed], fallback.efth[failed])


@pytest.mark.parametrize(
    "directions", [8, 36, np.arange(5, 360, 10), [0, 15, 30, 40, 50, 65, 80, 200]]
)
def test_any_directions_keep_the_height(directions):
    ds = instruments()["puv"].waves.spectrum()
    result = ds.waves.directional_spectrum("mem", directions=directions)
    assert result.sizes["dir"] == (directions if np.isscalar(directions) else len(directions))
    assert result.waves.hs().item() == pytest.approx(ds.waves.hs().item())
    assert apart(result.waves.dm(), 40) < 3


def test_a_stored_directional_spectrum_is_returned():
    ds = random_spectra()
    xr.testing.assert_equal(ds.waves.directional_spectrum(), ds)
    with pytest.raises(ValueError, match="already stored"):
        ds.waves.directional_spectrum("mem")


def test_moments_give_the_resolved_power():
    ds = cos2s(np.full(FREQ.size, 8)).assign_coords(freq=FREQ)
    ds["efth"] = ds.efth * pierson_moskowitz(FREQ, 2, 9)
    # Four moments fix the directionality only to within the higher harmonics' share, about 1%.
    names = ["power", "power_direction", "directionality"]
    whole = ds.waves.transform.spread(dm=40, s=8).waves.parameters(names, depth=30)
    xr.testing.assert_allclose(ds.waves.parameters(names, depth=30), whole, rtol=0.005)


@pytest.mark.parametrize("name", ["displacement", "cloverleaf", "mixture", "staffs"])
def test_lazy(name):
    ds = instruments()[name].isel(time=slice(1200)).drop_vars("depth").assign(depth=DEPTH)
    assert_lazy_and_alike(lambda ds: ds.waves.directional_spectrum("mlm", record=200), ds)
    assert_lazy_and_alike(
        lambda ds: ds.waves.spectrum(record=200).sel(freq=slice(0.1, 0.2)).round(6), ds
    )
    assert_lazy_and_alike(
        lambda ds: ds.waves.directional_spectrum("mem"), instruments()[name].waves.spectrum()
    )


def test_a_fault_in_the_other_channels_leaves_the_height():
    ds = instruments()["displacement"].copy(deep=True)
    ds.east[100:] = np.nan
    sea = ds.waves.parameters()
    assert sea.hs == ds[["eta"]].waves.hs()
    assert np.isnan(sea.dm)
    assert (ds.waves.directional_spectrum().status == 1).all()
    lost = instruments()["staffs"].assign_coords(x=("gauge", np.full(6, np.nan)))
    assert lost.waves.spectrum().waves.hs().notnull().all()
    with pytest.raises(ValueError, match="no position"):
        lost.waves.directional_spectrum()


def test_what_cannot_give_directions_says_so():
    line = instruments()["staffs"].assign_coords(y=("gauge", np.zeros(6)))
    for ds in (line, instruments()["puv"].drop_vars("v"), spectrum(np.ones(28))):
        with pytest.raises(ValueError, match=r"Cannot give directions.*not in a line"):
            ds.waves.directional_spectrum()
    with pytest.raises(ValueError, match="choose from 'mlm'"):
        cos2s([1, 2]).waves.directional_spectrum("emlm")
    with pytest.raises(TypeError, match="no option nfft"):
        line.waves.directional_spectrum(nfft=256)
    with pytest.warns(UserWarning, match="deep water is assumed"):
        instruments()["staffs"].drop_vars("depth").waves.dm()


def test_real_buoy_motion_gives_the_buoys_own_directions(data):
    raw = xwaves.open_dataset(data / "datawell/*.raw").waves.spectrum(segment=200).compute()
    own = xwaves.open_dataset(data / "datawell/buoy}2005-07.his").compute()
    # The buoy's half hours straddle the files', so each is compared with those that it overlaps.
    rows = own.sel(time=slice(raw.time[0], raw.time[-1] + np.timedelta64(20, "m")))
    means = []
    for n, period in enumerate(rows.tp.values):
        near = raw.isel(time=slice(max(0, n - 1), n + 1)).sel(freq=[1 / period], method="nearest")
        means.append((((near.a1 + 1j * near.b1) * near.efth).sum() / near.efth.sum()).item())
    directions = np.angle(means, deg=True) % 360
    spreads = np.degrees(np.sqrt(2 - 2 * np.abs(means)))
    # One band of half an hour scatters: the buoy's own direction jumps 15 degrees between rows.
    assert apart(directions, rows.dp.values).max() < apart(*rows.dp.values[:2])
    assert apart(directions.mean(), rows.dp.mean()) < 3
    assert spreads.mean() == pytest.approx(rows.peak_spread.mean().item(), abs=3)


def test_a_tie_for_the_peak_is_settled_alike_before_and_after_spreading():
    first = 0.8 * np.exp(1j * np.radians(np.random.default_rng(0).uniform(0, 360, 50)))
    ds = buoy(first, first**2)
    for method in METHODS:
        assert ds.waves.directional_spectrum(method).waves.tp() == 1 / ds.freq[0]


@pytest.mark.parametrize(
    "name",
    ["cdip/028p0_d24_rt.nc", "spotter/spotter_20210929.csv.gz", "spotter/spotter_20180214.json"],
)
@pytest.mark.parametrize("method", ["mem", "mep"])
def test_real_moments_give_the_providers_directions(data, name, method):
    ds = xwaves.open_dataset(data / name, keep_flagged=True).isel(time=slice(60)).compute()
    ours = ds.waves.directional_spectrum(method).waves.parameters()
    for key in ("dm", "dp")[name.startswith("cdip") :]:
        assert apart(ours[key], ds[f"provider_{key}"]).max() < 0.2


@pytest.mark.filterwarnings("ignore:.*lack")
def test_real_ndbc_moments_give_its_directions(data):
    names = ("data_spec", "swdir", "swdir2", "swr1", "swr2")
    ds = xwaves.open_dataset([data / f"ndbc-realtime/44013.{name}.gz" for name in names]).compute()
    own = xwaves.open_dataset(data / "ndbc-realtime/44013.txt.gz").dp.dropna("time")
    ours = ds.waves.directional_spectrum("mem").waves.dp()
    # Its spectral files give directions in steps of 4 degrees.
    assert apart(ours, own).compute().quantile(0.95) < 2.01


def test_the_real_array_of_six_staffs(data):
    from scipy import signal
    from scipy.io import loadmat

    run = loadmat(data / "elevation/donelan_run82.mat", squeeze_me=True)
    coords = {
        "time": np.arange(4096) / run["fs"],
        "x": ("gauge", run["x"]),
        "y": ("gauge", run["y"]),
        "depth": 12.0,
    }
    ds = xr.Dataset({"eta": (("time", "gauge"), run["eta"])}, coords)
    # The file does not say where its axes point, so north is taken to be its y.
    seas = xr.concat(
        [ds.waves.directional_spectrum(m).waves.parameters(fmax=1) for m in METHODS], "method"
    )
    assert np.ptp(seas.dm.values) < 2
    freq, density = signal.welch(run["eta"], run["fs"], nperseg=512, axis=0)
    hs = 4 * np.sqrt(density[freq <= 1].mean(axis=1).sum() * freq[1])
    np.testing.assert_allclose(seas.hs, hs, rtol=0.02)
    # Independently: the gauges that a wave reaches first lead in phase.
    cross = ds.eta.isel(gauge=0, drop=True).waves.records.cross_spectrum(ds.eta)
    phase = np.radians(cross.phase.sel(freq=1 / seas.tp[0].item(), method="nearest"))
    rise = np.linalg.lstsq(np.column_stack([run["x"], run["y"]]), phase, rcond=None)[0]
    assert apart(seas.dp, np.degrees(np.arctan2(*rise))).max() < 3


def test_the_real_adcp_gives_one_direction_from_every_cell_and_either_sensor(data):
    ds = xwaves.open_dataset(data / "elevation/adcp_test_data.nc").compute()
    directions = []
    for cell in (0, 10, 20):
        checked = ds.isel(cell=cell, beam=4).waves.quality_control()
        for options in ({"variable": "eta"}, {"variable": "pressure", "air_pressure": 0}):
            directions.append(checked.waves.spectrum(**options).waves.dm(fmin=0.05, fmax=0.11))
    assert np.ptp(directions) < 3
    # Independently: under a crest the water moves the way that the waves travel.
    flow = [xr.cov(checked.eta, checked[name]) for name in ("vel_x", "vel_y")]
    assert apart(checked.waves.dm(), np.degrees(np.arctan2(*flow)) + 180) < 5
