import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, pierson_moskowitz, sea_states, wavenumber
from wavespectra.construct import frequency as peer

from xwaves import spectra

G = 9.81
#: Wide and fine enough for band sums to stand for integrals.
WIDE = np.geomspace(0.005, 300, 12_000)
FREQ = np.linspace(0.03, 0.5, 48)


def height(spectrum):
    return spectrum.waves.hs().values


@pytest.mark.parametrize(
    "make",
    [
        lambda hs: spectra.pierson_moskowitz(WIDE, hs),
        lambda hs: spectra.bretschneider(WIDE, hs, 9),
        lambda hs: spectra.jonswap(WIDE, hs, 9, gamma=[0.6, 1, 3.3, 20]),
        lambda hs: spectra.tma(WIDE, hs, 12, depth=[2, 20, np.inf]),
        lambda hs: spectra.torsethaugen(WIDE, hs, [3, 7, 10, 16, 28]),
        lambda hs: spectra.foster(FREQ, hs, 11, rescale=True),
        lambda hs: spectra.jonswap(FREQ[:12], hs, 9, rescale=True),
    ],
)
def test_the_height_comes_back(make):
    hs = xr.DataArray([0, 0.5, 4, 12, np.nan, -1], dims="site")
    result = make(hs).waves.hs()
    np.testing.assert_allclose(result, hs.where(hs >= 0).broadcast_like(result), rtol=2e-5)


def test_the_printed_constants_of_pierson_and_moskowitz():
    sea = spectra.pierson_moskowitz(WIDE, wind_speed=20).waves.parameters()
    hs = sea.hs.item()
    peak = 2 * np.pi / sea.tp.item()
    ratios = [peak * 20 / G, hs * G / 400, peak * np.sqrt(hs / G), 20 / G / sea.tp.item()]
    np.testing.assert_allclose(ratios, [0.877163, 0.209246, 0.401244, 0.139605], rtol=1e-5)
    assert spectra.fully_developed_hs(20).item() == pytest.approx(hs, rel=1e-6)


def test_the_printed_periods_of_the_two_parameter_spectrum():
    spectrum = spectra.bretschneider(WIDE, 3, 6.64366)  # Ochi's B is 1
    sea = spectrum.waves.parameters(["tm01", "tz", "qp"])
    assert [sea.tm01, sea.tz, sea.qp] == pytest.approx([5.12739, 4.71946, 2], rel=1e-5)
    np.testing.assert_allclose(spectrum.efth, pierson_moskowitz(WIDE, 3, 6.64366), atol=1e-9)


def test_the_shapes_agree_with_wavespectra():
    freq = xr.DataArray(FREQ, {"freq": FREQ})
    for ours, theirs in (
        (spectra.jonswap(FREQ, 2, 8, 2.5), peer.jonswap(freq, 1 / 8, gamma=2.5)),
        (spectra.tma(FREQ, 2, 8, 2.5, depth=7), peer.tma(freq, 1 / 8, 7, gamma=2.5)),
    ):
        np.testing.assert_allclose(ours.efth / ours.efth.sum(), theirs / theirs.sum(), atol=2e-4)


def test_the_depth_factor_is_kitaigorodskiis():
    wind = {"wind_speed": 15, "fetch": 1e5}
    kh = wavenumber(FREQ[5:], 6) * 6
    ratio = spectra.tma(FREQ[5:], depth=6, **wind).efth / spectra.jonswap(FREQ[5:], **wind).efth
    np.testing.assert_allclose(ratio, np.tanh(kh) ** 2 / (1 + 2 * kh / np.sinh(2 * kh)), rtol=1e-9)


def alpha_gamma_peak(spectrum, wind):
    """JONSWAP's parameters, read off its tail and its peak."""
    alpha = (spectrum.efth * (2 * np.pi) ** 4 * WIDE**5 / G**2)[-1].item()
    peak = 1 / spectrum.waves.tp().item()
    plain = alpha * G**2 / (2 * np.pi) ** 4 / peak**5 * np.exp(-1.25)
    return [alpha, spectrum.efth.max().item() / plain, peak * wind / G]


def test_the_printed_relations_to_wind_and_fetch():
    x = G * 8e4 / 400
    grown = {"wind_speed": 20, "fetch": xr.DataArray(80, attrs={"units": "km"})}
    for spectrum, printed in (
        (spectra.jonswap(WIDE, **grown), [0.076 * x**-0.22, 3.3, 3.5 * x**-0.33]),
        (
            spectra.jonswap(WIDE, **grown, relations="mitsuyasu"),
            [0.0817 * x**-0.283, 7.0 * x**-0.142, 2.92 * x**-0.33],
        ),
        (
            spectra.ross(WIDE, 20, 8e4),
            [0.035 * (0.97 * x**-0.21) ** 0.82, 4.7 * x**-0.13, 0.97 * x**-0.21],
        ),
    ):
        assert alpha_gamma_peak(spectrum, 20) == pytest.approx(printed, rel=0.004)


def test_fosters_peak_and_its_drift_in_height():
    assert spectra.foster([0.1], 8.8, 10).efth.item() == pytest.approx(0.75 * 8.8**2.34, rel=0.01)
    tp = 9.5 * 8**0.34 / np.array([0.6, 1.5, 4])
    np.testing.assert_allclose(
        height(spectra.foster(WIDE, 8, tp)) / 8, [0.89, 1.0, 1.22], atol=0.005
    )


def test_the_ochi_hubble_family():
    family = spectra.ochi_hubble(np.geomspace(0.01, 3e4, 20_000), 3, member="all")
    recomputed = [
        2.9958,
        2.9979,
        3.00015,
        2.9958,
        2.9958,
        3.0054,
        3.00375,
        2.99294,
        2.99775,
        2.9958,
        2.99578,
    ]
    np.testing.assert_allclose(height(family), recomputed, atol=5e-5)
    first = {"hs1": 0.84 * 3, "tp1": 2 * np.pi / (0.7 * np.exp(-0.138)), "shape1": 3}
    second = {
        "hs2": 0.54 * 3,
        "tp2": 2 * np.pi / (1.15 * np.exp(-0.117)),
        "shape2": 1.54 * np.exp(-0.186),
    }
    np.testing.assert_allclose(
        spectra.ochi_hubble(FREQ, 3).efth, spectra.ochi_hubble(FREQ, **first, **second).efth
    )
    alone = spectra.ochi_hubble(FREQ, hs1=2, tp1=9, shape1=1, hs2=0, tp2=5, shape2=1)
    np.testing.assert_allclose(alone.efth, pierson_moskowitz(FREQ, 2, 9))


def test_the_family_is_the_printed_table(data):
    from xwaves.spectra._shapes import FAMILY

    path = data.parent / "sources/tables/ochi_table_2_1.csv"
    if not path.exists():
        pytest.skip("needs the printed table beside the data")
    np.testing.assert_array_equal(
        FAMILY, np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(2, 11))
    )


@pytest.mark.parametrize(
    ("hs", "tp", "second"), [(4, 6, 6.6 * 4 ** (1 / 3) + 2), (3, 18, 6.6 * 2.4 ** (1 / 3))]
)
def test_torsethaugen_has_its_second_peak_where_the_model_puts_it(hs, tp, second):
    efth = spectra.torsethaugen(WIDE, hs, tp).efth.values
    peaks = 1 / WIDE[1:-1][(efth[1:-1] > efth[2:]) & (efth[1:-1] > efth[:-2])]
    assert sorted(peaks) == pytest.approx(sorted([tp, second]), rel=0.04)
    assert efth[-1] / efth[-2] == pytest.approx((WIDE[-1] / WIDE[-2]) ** -4)


def test_the_equilibrium_ranges():
    np.testing.assert_allclose(spectra.phillips([30]).efth, spectra.pierson_moskowitz([30], 3).efth)
    density = spectra.toba([1 / np.pi], 10).efth.item() / (2 * np.pi)  # at 2 rad/s
    assert density == pytest.approx(0.062 * G * 10 * 0.00145**0.5 / 16)


def test_wind_profiles():
    assert spectra.wind_at_height(20, 19.5).item() == pytest.approx(21.53, abs=0.005)
    for method in ("wu", "charnock"):
        low = spectra.wind_at_height([0, 1, 10, 50], 3, method=method)
        np.testing.assert_allclose(
            spectra.wind_at_height(low, 10, height=3, method=method), [0, 1, 10, 50]
        )
    friction = spectra.friction_velocity(15, height=20, method="charnock").item()
    assert 15 / friction == pytest.approx(11 + 2.5 * np.log(G * 20 / friction**2))
    assert spectra.hurricane_hs(xr.DataArray(50, attrs={"units": "knots"})).item() == pytest.approx(
        0.24 * 25.7222
    )


@pytest.mark.parametrize(
    ("gamma", "factor"), [(1.75, 96.2), (2.64, 88.3), (3.3, 83.7), (3.96, 80.1), (4.85, 76.4)]
)
def test_ochis_equivalent_wind(gamma, factor):
    hs = height(spectra.jonswap(WIDE, wind_speed=30, fetch=250e3, gamma=gamma))
    assert 30 * 250**0.615 / hs**1.08 == pytest.approx(factor, abs=0.5)
    assert spectra.equivalent_wind(hs, 250e3, gamma=gamma).item() == pytest.approx(30, rel=0.006)


def test_arguments_broadcast_lazily_and_keep_their_labels():
    rng = np.random.default_rng(0)
    coords = {"time": np.arange(6), "latitude": [1.0, 2, 3]}
    ds = xr.Dataset(
        {"hs": (tuple(coords), rng.uniform(1, 5, (6, 3))), "tp": ("time", rng.uniform(6, 12, 6))},
        coords,
    )
    for make in (
        lambda ds: spectra.jonswap(FREQ, ds.hs, ds.tp),
        lambda ds: spectra.tma(FREQ, ds.hs, 9, depth=ds.tp),
        lambda ds: spectra.ochi_hubble(FREQ, ds.hs, member="all"),
        lambda ds: spectra.toba(FREQ, ds.tp),
        lambda ds: spectra.wind_at_height(ds.tp, ds.hs),
    ):
        assert_lazy_and_alike(make, ds)
    result = spectra.jonswap(np.r_[0, FREQ], ds.hs, ds.tp)
    assert result.efth.dims == ("time", "latitude", "freq")
    assert result.latitude.values.tolist() == [1, 2, 3]
    assert (result.efth.isel(freq=0) == 0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: spectra.jonswap(FREQ, hs=2), r"takes \(hs, tp\) or \(wind_speed, fetch\)"),
        (lambda: spectra.jonswap(FREQ, 2, 0), "tp=0 must be a number above 0 in s"),
        (lambda: spectra.jonswap(-FREQ, 2, 8), "freq must be"),
        (
            lambda: spectra.jonswap(FREQ, xr.DataArray(2, attrs={"units": "s"}), 8),
            "cannot be converted to m",
        ),
        (lambda: spectra.jonswap(FREQ, wind_speed=9, fetch=1e4, rescale=True), "not given"),
        (lambda: spectra.ochi_hubble(FREQ, 2, member=12), "1 to 11"),
        (
            lambda: spectra.jonswap(FREQ, *(xr.DataArray([5], {"site": [n]}) for n in (1, 2))),
            "do not match.*site",
        ),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_spectrum_for_each_bin_of_a_table():
    table = (
        sea_states().isel(site=0).waves.contingency("hs", "tz").isel(hs=slice(8), tz=slice(4, 9))
    )
    each = spectra.jonswap(WIDE, table.hs, 1.3 * table.tz)
    assert (each.waves.moment(0) * table.occurrences).dims == ("hs", "tz")
    np.testing.assert_allclose(each.waves.hs().isel(tz=0), table.hs, rtol=1e-4)
