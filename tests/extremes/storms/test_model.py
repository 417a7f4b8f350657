"""``fit(sample="storms")``."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import cf_errors, ignoring_doubts, no_compute, random_chunks
from scipy import stats
from storm_seas import SHAPE, stormy, true_level

import xwaves
from xwaves.conventions._doubts import Doubt
from xwaves.conventions._status import Status


@pytest.fixture(scope="module")
def sea():
    return stormy(20, 3, seasonal=0.5)


@pytest.fixture(scope="module")
def fit(sea):
    return sea.waves.fit(sample="storms")


def peaks(values):
    return xr.Dataset({"hs": (("site", "storm"), values)})


@pytest.mark.parametrize("xi", [-0.2, -0.05, 0.1])
def test_levels_and_intervals_on_generalized_pareto_storms(xi):
    rng = np.random.default_rng(1)
    distribution = stats.genpareto(xi, 3, 1)
    values = distribution.rvs((300, 330), random_state=rng)
    values[np.arange(330) >= rng.poisson(240, (300, 1))] = np.nan
    design = peaks(values).waves.fit(sample="storms", years=20).waves.return_level([1, 100])
    truth = distribution.isf(1 / (12 * design.return_period))
    bias = (design.level / truth).median("site") - 1
    assert abs(bias[0]) < 0.01
    # Twenty years leave the shape to the prior in part, which pulls it towards -0.06.
    assert abs(bias[1]) < 0.03 + 0.7 * abs(xi + 0.05)
    assert (((design.lower < truth) & (truth < design.upper)).mean("site") > 0.9).all()


def test_a_long_record_overrules_the_prior():
    values = stats.genpareto(0.25, 3, 1).rvs((1, 20_000), random_state=0)
    fit = peaks(values).waves.fit(sample="storms", years=2000)
    assert fit.xi.item() == pytest.approx(0.25, abs=0.05)
    truth = stats.genpareto(0.25, 3, 1).isf(1e-3)
    assert fit.waves.return_level(100).level.item() == pytest.approx(truth, rel=0.1)


def test_a_series_with_lost_winters_keeps_its_level():
    ds = stormy(20, 40, seasonal=0.5)[["hs"]]
    lost = ds.time.dt.month.isin([12, 1, 2]) & (ds.time.dt.year % 2 == 0)
    whole, gappy = (
        x.waves.fit(sample="storms").waves.return_level(1) for x in (ds, ds.where(~lost))
    )
    assert (gappy.level / whole.level).mean() == pytest.approx(1, abs=0.015)


def test_the_level_of_a_series_is_that_of_its_storms():
    design = stormy(20, 30)[["hs"]].waves.fit(sample="storms").waves.return_level([0.25, 1, 10])
    np.testing.assert_allclose(design.level.mean("site"), true_level([0.25, 1, 10]), rtol=0.025)


@ignoring_doubts
@pytest.mark.parametrize("by", [None, "season", "sector"])
def test_it_is_lazy_and_the_same_in_any_chunks(by):
    ds = stormy(3, 3)
    with no_compute():
        lazy = random_chunks(ds, np.random.default_rng(0)).waves.design_values(by=by, depth=50)
    xr.testing.assert_allclose(lazy.compute(), ds.waves.design_values(by=by, depth=50), rtol=1e-5)


def test_return_period_inverts_return_level(fit):
    one = fit.isel(site=0)
    design = one.waves.return_level([0.3, 7, 5000], confidence=0.9)
    for level, period in (("level", "return_period"), ("lower", "upper"), ("upper", "lower")):
        back = one.waves.return_period(design[level].values, confidence=0.9)
        np.testing.assert_allclose(back[period], [0.3, 7, 5000], rtol=1e-6)
    ends = one.waves.return_period([0.5, 90]).return_period
    assert np.isnan(ends[0])
    assert np.isinf(ends[1])
    assert one.waves.return_level(10, risk=0.1).level.item() == one.waves.return_level(100).level


@ignoring_doubts
@pytest.mark.parametrize("by", ["month", "season", "sector"])
def test_groups_add_up_to_the_whole_and_never_exceed_it(by, sea, fit):
    groups = sea.waves.fit(sample="storms", by=by, sectors=6)
    design = groups.waves.return_level([1, 10, 100, 1e4])
    whole = fit.waves.return_level([1, 10, 100, 1e4])
    xr.testing.assert_equal(design.level_all.rename("level"), whole.level)
    assert not (design.level > whole.level).any()
    assert not (design.upper > whole.upper).any()
    assert not (design.level.diff("return_period") < 0).any()
    np.testing.assert_allclose(groups.rate.sum(by), fit.rate)
    rates, total = (
        1 / each.waves.return_period([8, 10, 13]).return_period for each in (groups, fit)
    )
    np.testing.assert_allclose(rates.sum(by), total, rtol=0.02)


def test_calm_and_stormy_months_get_their_own_levels():
    ds = stormy(20, 25, seasonal=0.5)[["hs"]]
    design = ds.waves.fit(sample="storms", by="month").waves.return_level(10).squeeze()
    scale = 1 + 0.5 * np.cos(2 * np.pi * (np.arange(12) + 0.5) / 12)
    np.testing.assert_allclose(design.level.median("site"), true_level(10 / 12, scale), rtol=0.06)


def test_seasons_that_leave_months_out_keep_only_their_own_storms(sea):
    seasons = {"calm": [5, 6, 7, 8], "rest": [9, 10, 11, 12, 1, 2, 3, 4]}
    both, one = (
        sea.waves.fit(sample="storms", by=by).sel(season="calm").waves.return_level(50).level
        for by in (seasons, {"calm": seasons["calm"]})
    )
    np.testing.assert_allclose(one, both, rtol=1e-6)


def test_a_sector_without_storms_is_flagged():
    ds = stormy(10)
    ds["dm"] = ds.dm.clip(200, 340)
    ds.dm[:400] = 90  # five storms
    with pytest.warns(xwaves.DataWarning, match="very few storms"):
        design = ds.waves.fit(sample="storms", by="sector", sectors=4).waves.return_level(100)
    assert design.status.sel(sector=90) == Status.GOOD
    assert design.doubt.sel(sector=90) == Doubt.SMALL_GROUP
    empty = ds.assign(dm=ds.dm * 0 + 270).waves.fit(sample="storms", by="sector", sectors=4)
    assert empty.status.values.tolist() == [Status.TOO_FEW] * 3 + [Status.GOOD]


def test_a_sector_that_only_the_flanks_of_storms_reach_gets_their_level():
    ds = stormy(20, 10)
    ds["dm"] = ds.dm * 0 + np.where(np.arange(ds.time.size) % 80 > 42, 90, 270)
    fit = ds.waves.fit(sample="storms", by="sector", sectors=[0, 180, 360])
    level = fit.waves.return_level(10).level.sel(sector=90).mean()
    assert level == pytest.approx(0.3 + (true_level(10) - 0.3) * SHAPE[43], rel=0.06)


def test_a_level_far_beyond_the_record_is_a_doubt(fit):
    with pytest.warns(xwaves.DataWarning, match="too heavy"):
        fit.assign(maximum=fit.maximum / 3).waves.return_level(100)


def test_populations_are_fitted_apart_and_their_rates_added():
    ds = stormy(30, 20)[["hs"]]
    storm = np.arange(ds.time.size) // 80
    tropical = xr.DataArray(storm % 50 == 7, ds.time.coords)
    ds["hs"] = ds.hs * xr.where(tropical, 3, 1)
    design = ds.waves.fit(sample="storms", populations=tropical).waves.return_level([0.5, 30])
    # Tropical peaks are 6 m plus an exponential excess of 3 m, at a fiftieth of the rate.
    x = np.linspace(6, 30, 999)
    rate = 36.525 * (0.98 * np.exp(2 - x) + 0.02 * np.exp((6 - x) / 3))
    truth = [true_level(0.5 * 0.98 / (1 - 0.5 * 0.73)), np.interp(-1 / 30, -rate, x)]
    np.testing.assert_allclose(design.level.mean("site"), truth, rtol=0.05)
    assert ((design.lower < truth) & (truth < design.upper)).mean() > 0.85
    with pytest.warns(xwaves.DataWarning, match="fitted together"):
        few = ds.waves.fit(
            sample="storms", populations=tropical & (storm < 100)
        ).waves.return_level(9)
    xr.testing.assert_equal(few.level, ds.waves.fit(sample="storms").waves.return_level(9).level)


@pytest.mark.parametrize("months", [True, False])
def test_storms_without_a_label_are_a_population_too(months):
    ds = stormy(10, 2)[["hs"]]
    chosen = ds.time.dt.month < 5 if months else ds.time.dt.day < 10
    expected = ds.waves.fit(sample="storms", populations=chosen).waves.return_level(50).level
    by_cell = (xr.zeros_like(ds.hs) + 1).where(chosen).rename("kind")
    for labels in (xr.where(chosen, "tropical", ""), by_cell):
        level = ds.waves.fit(sample="storms", populations=labels).waves.return_level(50).level
        np.testing.assert_allclose(level, expected, rtol=1e-6)


def test_sectors_are_in_doubt_if_the_largest_storms_have_no_direction(sea):
    ds = sea.isel(site=0)
    for limit, doubt in ((99, 0), (9, Doubt.MOSTLY_UNCLASSIFIED)):
        fit = ds.assign(dm=ds.dm.where(ds.hs < limit)).waves.fit(
            sample="storms", by="sector", sectors=2
        )
        assert (fit.doubt == doubt).all()


def test_sea_states_that_are_sparse_or_undated_do_not_pass_for_storms(sea):
    with pytest.warns(xwaves.DataWarning, match="miss the peaks"):
        sea.isel(time=slice(None, None, 8)).waves.fit(sample="storms")
    undated = sea.isel(site=0).drop_vars("time")
    assert undated.waves.fit(sample="storms", years=20).status == Status.WRONG_SAMPLE


def test_members_are_pooled():
    design = stormy(5, 40)[["hs"]].waves.fit(sample="storms", dim="site")
    assert design.observed_years == pytest.approx(200, rel=1e-3)
    np.testing.assert_allclose(design.waves.return_level(20).level, true_level(20), rtol=0.03)


def test_drawn_and_listed_storms_give_the_same_level(sea, fit):
    one = sea.isel(site=0)
    expected = fit.isel(site=0).waves.return_level(100).level
    catalogue = one.waves.extremes.storms(100)
    listed = catalogue.hs.swap_dims(storm="time").assign_coords(time=catalogue.peak_time.values)
    for source, years in ((one.waves.peaks(3.0), None), (catalogue, None), (listed, 20)):
        level = source.waves.fit(sample="storms", years=years).waves.return_level(100).level
        np.testing.assert_allclose(level, expected, rtol=2e-3)


def test_bad_cells_get_a_status_and_stop_no_other():
    ds = stormy(3, 6)[["hs"]]
    ds.hs[1] = np.nan
    ds.hs[2, 50] = 99
    ds.hs[3, 50] = -999
    ds.hs[4] = 0
    ds.hs[5] = ds.hs[5].clip(max=1.5)
    for by in (None, "season"):
        fit = ds.waves.fit(sample="storms", by=by)
        expected = xr.DataArray([0, 1, 6, 6, 2, 5], dims="site")
        assert (fit.status == expected).all()
        assert (fit.level_curve.isel(curve_period=20).notnull() == (expected == 0)).all()


def test_a_saved_fit_gives_the_same_and_an_edited_one_is_flagged(fit, tmp_path):
    fit.waves.to_netcdf(tmp_path / "fit.nc")
    assert cf_errors(tmp_path / "fit.nc") == []
    expected = fit.waves.design_values(depth=90)
    for stored in (xr.load_dataset(tmp_path / "fit.nc"), xwaves.open_dataset(tmp_path / "fit.nc")):
        xr.testing.assert_allclose(stored.waves.design_values(depth=90).compute(), expected)
    joined = xr.concat([fit.isel(site=2), fit.isel(site=0)], "site")
    np.testing.assert_array_equal(joined.waves.return_level(100).level, expected.level[[2, 0], 2:3])
    assert fit.mean("site").waves.return_level(100).status == Status.EDITED
    with pytest.raises(xwaves.InputError, match="Keep both whole"):
        fit.isel(curve_period=slice(30)).waves.return_level(100)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ds: ds.waves.fit("gev", sample="storms"), "'gev' cannot apply"),
        (lambda ds: ds.waves.fit(sample="storms", threshold=3), "threshold= cannot apply"),
        (lambda ds: ds.waves.fit(sample="storms", by="year"), "by year"),
        (lambda ds: ds.waves.fit(sample="storms", variable="dm"), "is a direction"),
        (lambda ds: ds.waves.fit(populations="season"), "is for sample='storms'"),
        (lambda ds: ds.waves.maxima().waves.fit(sample="storms"), "lost the storms"),
        (lambda ds: ds.waves.contingency().waves.design_values(), "lost the storms"),
        (lambda ds: ds.drop_vars("time").waves.fit(sample="storms"), "need years="),
        (lambda ds: ds.waves.fit().waves.design_values(), "need fit"),
        (lambda ds: ds.waves.design_values(1e7), "from 0.1 to 1,000,000 years"),
        (lambda ds: ds.waves.design_values(confidence=0.999), "Lower it"),
        (lambda ds: ds.waves.design_values(sector_set="norsok", depth=9), "needs groups"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(xwaves.InputError, match=message):
        call(stormy(1))


def test_the_gulf_of_mexico_one_year_level_is_passed_about_once_a_year(data):
    values = pd.read_csv(data / "extremes/gom.csv").hs.to_numpy()
    level = peaks(values[None]).waves.fit(sample="storms", years=106).waves.return_level(1).level
    assert (values > level.item()).sum() == pytest.approx(106, abs=8)
