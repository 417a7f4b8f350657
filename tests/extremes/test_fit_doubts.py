import numpy as np
import pytest
import xarray as xr
from helpers import no_compute, persistent, sea_states, series, table, times
from scipy import stats

import xwaves
from xwaves.conventions._doubts import Doubt
from xwaves.reduce import _tree

SEA = persistent(12).isel(site=0)
PEAKS = {"sample": "peaks", "threshold": 4, "years": 20, "intervals": True}


def has(result, flag):
    return (result.doubt.values & flag > 0).tolist()


def quantiles_of(distribution, n):
    return xr.DataArray(distribution.ppf((np.arange(n) + 0.5) / n), dims="n")


@pytest.mark.parametrize("distribution", ["weibull", "exponential"])
def test_a_light_tail_on_heavy_peaks_is_flagged_though_it_lies_within_its_limits(distribution):
    fit = quantiles_of(stats.genpareto(0.5, 4), 150).waves.fit(distribution, **PEAKS)
    assert fit.doubt == 0
    with pytest.warns(xwaves.DataWarning, match="The data disagree with the fit"):
        design = fit.waves.return_level(100)
    assert design.lower < design.level < design.upper
    assert design.doubt == Doubt.LEVEL_ON_LIMIT
    with no_compute():
        lazy = fit.chunk().waves.return_period(design.level.item())
    assert lazy.doubt == Doubt.LEVEL_ON_LIMIT
    sound = quantiles_of(stats.expon(4), 150).waves.fit(distribution, **PEAKS)
    assert sound.waves.return_level([1, 100, 10_000]).doubt == 0


def test_a_level_on_its_limit_is_a_doubt_of_the_periods_that_were_asked_for():
    # The moments follow the one outlier, which the likelihood hardly does.
    maxima = quantiles_of(stats.gumbel_r(6, 0.5), 40)
    maxima[-1] = 16
    fit = maxima.waves.fit("gumbel", sample="annual", method="moments", intervals=True)
    with pytest.warns(xwaves.DataWarning, match="on its own confidence limit"):
        design = fit.waves.return_level(100)
    assert (design.level == design.upper, design.doubt) == (True, Doubt.LEVEL_ON_LIMIT)
    assert fit.assign(design).waves.return_level(2).doubt == 0


def test_a_tail_that_expects_many_storms_above_the_record_is_too_heavy():
    for data in (SEA, SEA.waves.contingency(), SEA.drop_vars("time")):
        assert data.waves.fit("lognormal").doubt == Doubt.HEAVY_TAIL
        assert data.waves.fit("weibull3").doubt == 0
    fit = quantiles_of(stats.uniform(4), 100).waves.fit("exponential", **PEAKS)
    assert fit.max_probability > 0.99
    assert fit.doubt == Doubt.HEAVY_TAIL
    with pytest.warns(xwaves.DataWarning, match="too heavy"):
        SEA.waves.fit("lognormal").waves.return_level(100)


def test_correlated_sea_states_and_coarse_bins_do_not_make_a_right_tail_heavy():
    sea = persistent(4, 100, distribution=stats.weibull_min(1.6, scale=2))
    hourly = series(times(3 * sea.sizes["time"], "h"), hs=sea.hs.values.repeat(3, axis=0))
    fit = hourly.waves.fit("weibull")
    assert (fit.max_probability > 0.99).mean() > 0.2
    assert np.mean(has(fit, Doubt.HEAVY_TAIL)) <= 0.03
    edges = np.arange(0, 11, 2.0)
    counts = np.round(5e4 * np.diff(stats.weibull_min.cdf(edges, 1.6, scale=2)))
    fit = table(counts, edges).waves.fit("weibull", method="mle", years=6)
    assert (fit.max_probability > 0.99, fit.doubt) == (True, 0)


def test_a_quiet_month_with_one_hurricane_is_a_small_group():
    hours = (SEA.time - np.datetime64("2005-08-29")) / np.timedelta64(1, "h")
    gulf = np.maximum(SEA.hs / 3, 17 * np.exp(-((hours / 15) ** 2))).rename("hs")
    only_august = [month == 8 for month in range(1, 13)]
    assert has(gulf.waves.fit(by="month"), Doubt.SMALL_GROUP) == only_august
    months = gulf.waves.contingency("hs", bins={"hs": 0.1}, by="month")
    assert has(months.waves.fit(), Doubt.SMALL_GROUP) == only_august
    assert not has(gulf.waves.fit(), Doubt.SMALL_GROUP)
    assert not any(has(gulf.waves.fit(by="year"), Doubt.SMALL_GROUP))


def test_a_rare_sector_is_a_small_group_in_every_sample():
    # Half a percent of the sea states come from the east, in five years. None is from the south.
    step = np.arange(SEA.sizes["time"])
    east = (step % 2922 < 35) & (step < 5 * 2922)
    ds = SEA.assign(dm=("time", np.where(east, 90.0, 0.0)))
    groups = {"by": "sector", "sectors": 4}
    for options in ({}, {"sample": "annual"}):
        with no_compute():
            fit = ds.chunk(time=9000).waves.fit(**groups, **options)
        assert has(fit, Doubt.SMALL_GROUP) == [False, True, False, False]
    peaks = SEA.waves.peaks(5, by="month")
    expected = ((peaks.n_samples >= 10) & (peaks.n_samples < 20)).values.tolist()
    assert 0 < sum(expected) < 12
    for fit in (peaks.waves.fit(), SEA.waves.fit(sample="peaks", threshold=5, by="month")):
        assert has(fit, Doubt.SMALL_GROUP) == expected


@pytest.mark.parametrize(
    "options",
    [{}, {"sample": "annual"}, {"sample": "daily"}, {"sample": "peaks", "quantile": 0.99}],
    ids=str,
)
def test_a_spike_among_the_largest_values_is_flagged_in_its_cell_and_group(options):
    ds = persistent(12, 4)
    ds.hs[799:802, 1] = [2, 14, 2]  # in April
    ds.hs[799:802, 2] = [9, 14, 2]  # a steep storm
    ds.hs[799:802, 3] = [1, 4, 1]  # too low to matter
    assert has(ds.waves.fit(**options), Doubt.ISOLATED_SPIKE) == [False, True, False, False]
    seasons = ds.isel(site=1).waves.fit(by="season", **options)
    assert has(seasons, Doubt.ISOLATED_SPIKE) == [False, True, False, False]


def test_a_drawn_sample_hands_its_spike_on_to_the_levels():
    ds = SEA.copy(deep=True)
    ds.hs[799:802] = [2, 13, 2]
    for sample in (ds.waves.maxima(), ds.waves.peaks(6)):
        with pytest.warns(xwaves.DataWarning, match="far above its neighbours"):
            assert sample.waves.fit().waves.return_level(10).doubt == Doubt.ISOLATED_SPIKE


@pytest.mark.parametrize("dims", [("time", "site"), ("site", "time")])
def test_spikes_are_those_of_the_storm_catalogue_wherever_the_chunks_end(dims, monkeypatch):
    monkeypatch.setattr(_tree, "_SAMPLES_PER_CHUNK", 1)
    rng = np.random.default_rng(0)
    n = 240
    hs = np.full((n, n), 2.0)
    hs[rng.random(hs.shape) < 0.4] = np.nan
    np.fill_diagonal(hs, rng.choice([2.9, 3.5, 4.5], n))  # each site peaks at another time
    hours = rng.choice([1, 1, 1, 2, 3, 5], n).cumsum()
    ds = series(np.datetime64("2001-01-01") + hours.astype("m8[h]"), hs=hs)
    expected = (ds.waves.extremes.storms(1).spike.squeeze() > 0).values.tolist()
    assert 0.2 < np.mean(expected) < 0.8
    ds["hs"] = dims, np.ascontiguousarray(ds.hs.transpose(*dims))
    for data in (ds, ds.chunk(time=(1, 30, 29, 60, 119, 1))):
        assert has(data.waves.fit("weibull"), Doubt.ISOLATED_SPIKE) == expected


def test_values_without_persistence_have_no_isolated_spikes():
    assert not any(has(sea_states().waves.fit(), Doubt.ISOLATED_SPIKE))


def test_the_recipe_for_peaks_and_the_month_of_katrina_are_in_doubt(data):
    with pytest.warns(xwaves.DataWarning):  # of the rows that the files repeat
        ds = xwaves.open_dataset(data / "ndbc-stdmet/42040h*.txt.gz")[["hs"]].load()
    fit = ds.waves.fit(sample="peaks", quantile=0.99, intervals=True)
    with pytest.warns(xwaves.DataWarning, match="The data disagree with the fit"):
        design = fit.waves.return_level(100)
    assert design.lower < design.level < design.upper
    months = ds.waves.fit(by="month").squeeze()
    assert months.doubt.values.tolist() == [0] * 7 + [Doubt.SMALL_GROUP] + [0] * 4
