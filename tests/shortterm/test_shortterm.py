"""The distributions against printed examples, and against seas that are simulated here."""

import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, bursts, random_spectra, series, spectrum, wavenumber
from instruments import instruments
from scipy import integrate, signal, stats

from xwaves import distributions
from xwaves.spectra import bretschneider, jonswap

FS = 4.0
SAMPLES = 2**21
FREQ = np.arange(0.04, 0.5, 0.001)
CUTOFF = 2.2 / (2 * np.pi)


def analytic(freq, density, samples=SAMPLES, seed=0):
    """A Gaussian sea with its Hilbert transform as the imaginary part."""
    fine = np.fft.fftfreq(samples, 1 / FS)
    size = np.sqrt(np.interp(fine, freq, density, left=0, right=0) * fine[1])
    return (
        np.fft.ifft(size * (np.random.default_rng(seed).normal(size=(samples, 2)) @ [1, 1j]))
        * samples
    )


class Simulated:
    """Six days of one sea, cut into waves with plain numpy."""

    def __init__(self, model):
        self.model = model
        self.short = model.waves.shortterm
        self.z = analytic(model.freq, model.efth)
        self.eta = eta = self.z.real
        self.up = np.flatnonzero((eta[:-1] <= 0) & (eta[1:] > 0))
        self.crests = np.maximum.reduceat(eta, self.up)[:-1]
        self.heights = self.crests - np.minimum.reduceat(eta, self.up)[:-1]
        self.periods = np.diff(self.up + eta[self.up] / (eta[self.up] - eta[self.up + 1])) / FS
        self.peaks = signal.argrelmax(eta)[0]

    def distance(self, sample, quantity, model=None):
        probabilities = np.linspace(0.02, 0.98, 25)
        levels = np.quantile(sample, probabilities)
        return abs(
            1
            - self.short.distribution(quantity, levels=levels, model=model).exceedance
            - probabilities
        ).max()


@pytest.fixture(scope="module")
def sea():
    return Simulated(jonswap(FREQ, 4, 10))


@pytest.fixture(scope="module")
def swell():
    return Simulated(spectrum(stats.norm.pdf(FREQ, 0.1, 0.006), FREQ))


def test_camille():
    camille = series(hs=[12.3], tz=[10.0]).waves
    assert camille.hmax("30min").item() == pytest.approx(19.8, abs=0.05)
    assert camille.hmax("30min", risk=0.01).item() == pytest.approx(27.2, abs=0.05)
    assert camille.shortterm.extreme("crest", duration=3000).item() == pytest.approx(
        3.37751 * 12.3 / 4
    )
    assert camille.shortterm.freak(
        1e7, ratio=np.sqrt(np.log(1e6) / 2)
    ).probability.item() == pytest.approx(0.632, abs=5e-4)


def test_the_expected_extreme_is_the_mean_of_the_largest():
    exact = integrate.quad(lambda h: 1 - (1 - np.exp(-2 * (h / 3) ** 2)) ** 1000, 0, 20)[0]
    assert series(hs=[3.0], tz=[10.8]).waves.hmax(expected=True).item() == pytest.approx(
        exact, rel=1e-5
    )


def test_heights_of_a_simulated_sea(sea, swell):
    assert swell.distance(swell.heights, "height") < 0.012
    assert swell.distance(swell.crests, "crest") < 0.012
    # Forristall fitted the high waves, which the Rayleigh distribution overestimates.
    high = np.quantile(sea.heights, [0.99, 0.9])
    rayleigh, forristall = (
        sea.short.distribution(probabilities=[0.01, 0.1], model=m)["quantile"].values / high
        for m in ("rayleigh", "forristall")
    )
    assert (abs(forristall - 1) < rayleigh - 1).all()
    assert sea.distance(sea.eta, "elevation") < 0.003
    largest = sea.heights[: sea.heights.size // 230 * 230].reshape(-1, 230).max(axis=1).mean()
    ratios = {
        m: sea.model.waves.hmax(230 * sea.periods.mean(), expected=True, model=m).item() / largest
        for m in ("rayleigh", "naess", "tayfun", "forristall")
    }
    assert 1.05 < ratios.pop("rayleigh") < 1.1
    assert list(ratios.values()) == pytest.approx([1, 1, 1], abs=0.025)
    third = np.sort(sea.heights)[-sea.heights.size // 3 :].mean()
    assert sea.short.highest(3, model="tayfun").height.item() == pytest.approx(third, rel=0.015)


def test_correlations_are_those_of_the_simulated_sea(sea):
    ours = sea.model.waves.parameters(["tm01", "kappa", "kappa_half", "min_correlation"])
    lags = np.arange(1, 45)
    measured = np.array([np.vdot(sea.z[:-n], sea.z[n:]) for n in lags]) / np.vdot(sea.z, sea.z)
    at = np.interp(ours.tm01.item() * FS / np.array([1, 2]), lags, abs(measured))
    assert [ours.kappa, ours.kappa_half, ours.min_correlation] == pytest.approx(
        [*at, measured.real.min()], abs=0.005
    )


def test_maxima_half_cycles_and_crossings_of_a_simulated_sea(sea):
    tops = sea.eta[sea.peaks]
    assert sea.distance(tops, "maximum") < 0.006
    assert sea.distance(tops[tops > 0], "maximum", "positive") < 0.006
    rate = sea.short.crossing_rate([0, 1, 2.5]).crossing_rate
    counted = [np.sum((sea.eta[:-1] <= x) & (sea.eta[1:] > x)) * FS / SAMPLES for x in (0, 1, 2.5)]
    np.testing.assert_allclose(rate, counted, rtol=0.03)
    excursions = abs(np.diff(sea.eta[1:-1][np.diff(np.sign(np.diff(sea.eta))) != 0]))
    epsilon = sea.model.waves.parameters("epsilon").epsilon.item()
    assert distributions.half_cycle.mean(epsilon) == pytest.approx(excursions.mean(), rel=0.02)
    assert sea.distance(excursions, "half_cycle") < 0.08


def test_periods_of_a_simulated_sea(sea, swell):
    # Each is exact for a proxy of the period: the rate of the phase, or the curvature of a crest.
    rate = np.angle(sea.z[1:] / sea.z[:-1]) * FS
    assert sea.distance(2 * np.pi / rate[rate > 0], "period") < 0.004
    fine = signal.resample(sea.eta, 4 * SAMPLES)  # a sample beside a crest bends less than it
    tops = signal.argrelmax(fine.clip(min=0))[0]
    bend = -np.diff(fine, 2)[tops - 1] * (4 * FS) ** 2
    assert sea.distance(2 * np.pi * np.sqrt(fine[tops] / bend), "period", "cavanie") < 0.01
    assert (
        swell.distance(swell.periods, "period") < 0.05 < sea.distance(sea.periods, "period") < 0.15
    )
    heights = np.arange(0.025, 10, 0.05)
    periods = np.arange(6.01, 14, 0.02)
    for model in ("longuet_higgins", "cavanie"):
        density = (
            swell.short.height_period(heights, periods=periods, model=model).density * 0.05 * 0.02
        )
        box = density.sel(wave_height=slice(3, None), period=slice(9.7, 10.2)).sum()
        assert box.item() == pytest.approx(
            np.mean((swell.heights > 3) & (abs(swell.periods - 9.95) < 0.25)), rel=0.06
        )


def test_successive_heights_and_runs_of_a_simulated_sea(swell):
    heights = np.arange(0.025, 12, 0.05)
    high = swell.heights > 4
    pair = swell.short.successive(heights)
    both = (
        pair.density.sel(wave_height=slice(4, None), next_height=slice(4, None)).sum().item()
        * 0.05**2
    )
    assert both == pytest.approx(np.mean(high[1:] & high[:-1]), rel=0.05)
    assert pair.correlation.item() == pytest.approx(
        np.corrcoef(swell.heights[1:], swell.heights[:-1])[0, 1], abs=0.01
    )
    groups = swell.short.groups(4)
    starts = np.sum(high[1:] & ~high[:-1])
    assert groups.p_high.item() == pytest.approx(both / np.exp(-2), rel=1e-3)
    assert [groups.run_mean, groups.cycle_mean] == pytest.approx(
        [high.sum() / starts, high.size / starts], rel=0.04
    )


def test_the_envelope_of_a_simulated_sea(sea):
    above = abs(sea.z) > 2
    rises, stops = (np.flatnonzero(np.diff(above * 1) == step) for step in (1, -1))
    groups = sea.short.groups(4, duration=SAMPLES / FS)
    assert groups.envelope_count.item() == pytest.approx(rises.size, rel=0.03)
    assert groups.envelope_duration.item() == pytest.approx(above.sum() / FS / rises.size, rel=0.03)
    crests = sea.up[:-1] + [sea.eta[a:b].argmax() for a, b in zip(sea.up, sea.up[1:], strict=False)]
    stops = stops[stops > rises[0]]
    grouped = np.searchsorted(crests, stops) - np.searchsorted(crests, rises[: stops.size]) >= 2
    starts = rises[: stops.size][grouped] / FS
    ours = sea.short.simulated_groups(4, duration=1020, most=15, simulated="200h")
    assert ours.group_share.item() == pytest.approx(grouped.mean(), rel=0.08)
    assert ours.group_interval.item() == pytest.approx(np.diff(starts).mean(), rel=0.08)
    assert ours.group_duration.item() == pytest.approx(
        (stops - rises[: stops.size])[grouped].mean() / FS, rel=0.04
    )
    counts = np.bincount((starts // 1020).astype(int))
    assert ours.count_probability.sum().item() == pytest.approx(1)
    assert (
        abs(ours.count_probability.cumsum() - [(counts <= n).mean() for n in range(16)]).max()
        < 0.08
    )


def test_ochis_figures_for_the_envelope():
    """Table 8.1 has 3.9 s above 4 m, which settles the width of his spectrum."""
    width = np.sqrt(2 * np.pi) * (8.13 / 4) / (4 * 3.9) / (2 * np.pi)
    freq = np.linspace(0.001, 0.8, 800)
    ds = spectrum(stats.norm.pdf(freq, 0.4, width) * (8.13 / 4) ** 2, freq)
    groups = ds.waves.shortterm.groups([8, 10], duration="17min")
    np.testing.assert_allclose(groups.envelope_duration, [3.9, 3.1], atol=0.05)
    assert groups.envelope_count[0].item() == pytest.approx(37, abs=1)


def test_height_and_direction_of_a_simulated_sea():
    records = [instruments("broad", seed, 0)["displacement"] for seed in range(6)]
    # The velocity at the surface is the displacement's rate of change.
    z, u, v = (
        np.concatenate(
            [signal.hilbert(np.gradient(ds[k]) if k != "eta" else ds[k]) for ds in records]
        )
        for k in ("eta", "east", "north")
    )
    turn = (np.degrees(np.arctan2(-(u / z).real, -(v / z).real)) - 40 + 180) % 360 - 180
    heights = np.arange(0.01, 6, 0.02)
    for ds in (records[0].waves.spectrum(), records[0].waves.directional_spectrum()):
        density = (
            ds.waves.shortterm.height_direction(
                heights, directions=np.arange(2.5, 360, 5), depth=15
            ).density
            * 0.1
        )
        assert density.sum().item() == pytest.approx(1, abs=0.002)
        for low in (0, 2):
            ours = (
                density.sel(wave_height=slice(low, None), dir=slice(20, 60)).sum()
                / density.sel(wave_height=slice(low, None)).sum()
            )
            assert ours.item() == pytest.approx(np.mean(abs(turn[2 * abs(z) > low]) < 20), abs=0.04)


def test_second_order_crests_of_a_simulated_sea():
    """Longuet-Higgins' (1963) bound waves of a long-crested sea in deep water."""
    model = jonswap(FREQ[FREQ < 0.3], 8, 10)
    z = analytic(model.freq, model.efth, 2**20)
    kz = np.fft.ifft(np.fft.fft(z) * (2 * np.pi * np.fft.fftfreq(z.size, 1 / FS)) ** 2 / 9.81)
    # Sum waves have the kernel (k1 + k2) / 4, and difference waves -abs(k1 - k2) / 4.
    eta = z.real + (z * kz).real / 2 + signal.hilbert((kz * z.conj()).imag).imag / 2
    up = np.flatnonzero((eta[:-1] <= 0) & (eta[1:] > 0))
    measured = np.quantile(np.maximum.reduceat(eta, up), 0.99)
    ours = {
        name: model.waves.shortterm.distribution(
            "crest", probabilities=0.01, model=name, depth=np.inf
        )["quantile"].item()
        for name in ("rayleigh", "tayfun", "forristall", "arhan_plaisted")
    }
    assert ours.pop("rayleigh") < 0.92 * measured
    assert list(ours.values()) == pytest.approx([measured] * 3, rel=0.04)


def test_shallow_water_shapes():
    short = series(hs=[2.0], tp=[10.0], tm01=[6.0], tz=[5.5]).waves.shortterm
    k = wavenumber(1 / 6, 8)[0]
    alpha = k * (1 + 1.5 / np.sinh(8 * k) ** 2) / np.tanh(8 * k)
    trough = short.distribution("trough", levels=0.8, model="arhan_plaisted", depth=8)
    assert trough.exceedance.item() == pytest.approx(
        distributions.arhan_plaisted_trough.sf(1.6, alpha)
    )
    levels = np.linspace(0, 5, 2001)
    relative = 5 / 981
    density = short.distribution(levels=levels, model="beta_rayleigh", depth=5).density
    moments = [(density * density.level**n).integrate("level").item() for n in (0, 2, 4)]
    exact = [1, 2 * np.exp(0.00272 * relative**-0.834), 8 * np.exp(0.00046 * relative**-1.208)]
    assert moments == pytest.approx(exact, rel=1e-4)
    with pytest.warns(UserWarning, match="beta_rayleigh is used outside"):
        short.distribution(levels=1, model="beta_rayleigh", depth=30)


def test_the_depth_criterion():
    ds = series(hs=4 * np.sqrt([0.26, 0.23, 1.07]), depth=[2.18, 2.33, 24.7])
    result = ds.waves.shortterm.depth_criterion()
    assert result.gaussian.values.tolist() == [0, 0, 1]
    np.testing.assert_allclose(result.limiting_depth / ds.hs, 4.17, atol=0.005)
    ratio = 0.06 * (ds.depth / result.limiting_depth) ** -0.58
    np.testing.assert_allclose(result.hs_inshore, [*(4 * ratio * ds.depth)[:2], ds.hs[2]])


def test_skewness_comes_from_a_record_or_is_given():
    z = analytic(FREQ, jonswap(FREQ, 4, 10).efth, 2**14)
    ds = bursts(z.real + 0.08 * (z**2).real, FS)
    options = {"levels": [-1, 0, 2], "model": "ochi_ahn"}
    given = ds.waves.parameters().waves.shortterm.distribution(
        "elevation", skewness=stats.skew(ds.eta[0]), **options
    )
    xr.testing.assert_allclose(ds.waves.shortterm.distribution("elevation", **options), given)
    with pytest.warns(UserWarning, match="ochi_ahn is used outside"):
        assert not ds.waves.shortterm.distribution("elevation", skewness=2, **options).valid


def test_the_interval_of_rayleighs_parameter_covers_it():
    heights = np.random.default_rng(0).rayleigh(size=(5000, 20))
    waves = series(hrms=np.sqrt(np.mean(heights**2, axis=1)), n_waves=np.full(5000, 20))
    limits = waves.waves.shortterm.rayleigh_limits()
    assert ((limits.lower < 2**0.5) & (limits.upper > 2**0.5)).mean().item() == pytest.approx(
        0.95, abs=0.01
    )


def test_the_recomputed_probabilities_of_breaking():
    freq = np.arange(0.02, 0.6, 0.0002)
    modal = (0.8 * 0.032) ** 0.25 * (9.81 / 12.2) ** 0.5  # eq. 2.62 with its rounded constant
    for ds, recomputed, printed in (
        (
            bretschneider(freq, 12.2 * (0.0324 / 0.032) ** 0.5, 2 * np.pi / modal),
            [0.0029429, 0.0021991],
            0.0014984,
        ),
        (bretschneider(freq, 12.2, 2 * np.pi / 0.52), [0.18838, 0.16188], 0.13928),
    ):
        probabilities = ds.waves.shortterm.breaking(CUTOFF, criterion=0.196 / 9.81)
        assert [probabilities.ochi_tsai, probabilities.srokosz] == pytest.approx(
            recomputed, rel=0.002
        )
        assert ds.waves.shortterm.breaking(1 / np.pi).srokosz.item() == pytest.approx(
            printed, rel=0.002
        )
    stokes = ds.waves.shortterm.breaking(CUTOFF, criterion="stokes").breaking_height
    assert stokes.item() == pytest.approx(0.027 * 9.81 * ds.waves.tz(fmax=CUTOFF).item() ** 2)


def test_breaking_crests_of_a_simulated_sea():
    steep = Simulated(jonswap(FREQ[FREQ < 0.35], 11, 10))
    down = -np.diff(steep.eta, 2)[steep.peaks - 1] * FS**2
    assert steep.short.breaking(0.35).srokosz.item() == pytest.approx(
        np.mean(down > 0.4 * 9.81), rel=0.05
    )


def test_the_loss_is_the_integral_of_ochis_eq_8_19():
    ds = bretschneider(FREQ, 12, 12)
    after = ds.waves.shortterm.breaking_loss(CUTOFF)
    sea = ds.waves.parameters(["hs", "tz", "epsilon"], fmax=CUTOFF)
    r = np.sqrt(1 - sea.epsilon.item() ** 2)
    dist = distributions.cavanie(sea.epsilon.item())
    interval = sea.tz.item() * 2 * r / (1 + r)
    for band in (60, 90, 130):
        limit = 0.1962 / FREQ[band] ** 2 / (sea.hs.item() / 4)

        def excess(low, band=band):
            return integrate.quad(
                lambda h: (h**2 - low**2) * dist.pdf([h, 1 / (FREQ[band] * interval)]), low, 30
            )[0]

        assert after.loss[band].item() == pytest.approx(excess(limit) / excess(0), rel=1e-5)
    assert (
        after.waves.shortterm.breaking(CUTOFF).ochi_tsai
        < ds.waves.shortterm.breaking(CUTOFF).ochi_tsai
    )


METHODS = [
    lambda w: w.hmax(model="tayfun", risk=0.1),
    lambda w: w.shortterm.extreme(model="forristall", depth=60, expected=True),
    lambda w: w.shortterm.distribution("period", levels=[5, 9], probabilities=0.5, model="cavanie"),
    lambda w: w.shortterm.distribution("elevation", levels=[-1, 1], model="huang"),
    lambda w: w.shortterm.highest(model="naess"),
    lambda w: w.shortterm.freak(quantity="crest", model="tayfun"),
    lambda w: w.shortterm.crossing_rate([0, 1]),
    lambda w: w.shortterm.height_period([1, 2], periods=[5, 9]),
    lambda w: w.shortterm.height_direction([1, 2], depth=60),
    lambda w: w.shortterm.successive([1, 2]),
    lambda w: w.shortterm.breaking(0.4),
    lambda w: w.shortterm.breaking_loss(0.4),
    lambda w: w.shortterm.groups(),
    lambda w: w.shortterm.simulated_groups(simulated="6h"),
    lambda w: w.shortterm.depth_criterion(60),
]


@pytest.mark.parametrize("method", METHODS)
def test_lazy_and_one_bad_sea_stops_no_other(method):
    ds = random_spectra(6) / 16
    ds.efth[0] = np.nan
    ds.efth[1] = 0
    assert_lazy_and_alike(lambda ds: method(ds.waves), ds)
    result = method(ds.waves)
    first = next(iter(result.values())) if isinstance(result, xr.Dataset) else result
    assert first[0].isnull().all()
    assert (first[1].fillna(0) == 0).all()
    assert first[2:].notnull().all()


def test_bad_input():
    waves = series(hs=[3.0], tz=[7.0]).waves
    for call, message in (
        (lambda: waves.hmax(model="weibull"), "choose from 'rayleigh'"),
        (lambda: waves.hmax(risk=5), "must be a probability"),
        (lambda: waves.hmax(model="naess"), "Looked for a spectrum"),
        (waves.shortterm.distribution, "nothing to evaluate"),
        (
            lambda: waves.shortterm.distribution("elevation", levels=0, model="ochi_ahn"),
            "skewness=",
        ),
        (waves.shortterm.depth_criterion, "Pass depth="),
    ):
        with pytest.raises(ValueError, match=message):
            call()
