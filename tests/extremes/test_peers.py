"""The environmental-contour benchmark's buoy A, beside pyextremes and virocon."""

import numpy as np
import pandas as pd
import pytest
from helpers import benchmark_buoy

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def buoy(data):
    return benchmark_buoy(data)


def test_storm_peaks_are_pyextremes_but_for_the_observed_time(buoy):
    model = pytest.importorskip("pyextremes").EVA(buoy.hs.to_pandas())
    model.get_extremes("POT", threshold=3.5, r="48h")
    model.fit_model(distribution="genpareto")
    np.testing.assert_array_equal(buoy.waves.peaks(3.5).hs.dropna("storm"), model.extremes)
    theirs = model.get_return_value([1, 100])[0]

    span = (buoy.indexes["time"][-1] - buoy.indexes["time"][0]) / pd.Timedelta("365.2425D")
    peaks = buoy.waves.peaks(3.5).dropna("storm")
    same = peaks.hs.waves.fit("gpd", threshold=3.5, years=span)
    np.testing.assert_allclose(same.waves.return_level([1, 100]).level, theirs, rtol=1e-4)
    storms = peaks.hs.groupby(peaks.peak_time.dt.month).count()
    gaps = np.diff(buoy.time) / np.timedelta64(1, "h")
    hours = np.append(np.where(gaps <= 4, gaps, 1), 1)  # up to three missing ones hide no storm
    years = (hours / (24 * buoy.time.dt.days_in_month)).groupby("time.month").sum()
    ours = buoy.waves.fit("gpd", sample="peaks", threshold=3.5)
    assert ours.rate.item() == pytest.approx((storms / years).sum().item(), rel=1e-3)


def test_annual_maxima_are_pyextremes_but_for_its_stub_of_a_year(buoy):
    model = pytest.importorskip("pyextremes").EVA(buoy.hs.to_pandas())
    model.get_extremes("BM")
    np.testing.assert_array_equal(buoy.waves.maxima(coverage=0).hs, model.extremes[:-1])
    model.set_extremes(model.extremes[:-1], method="BM", block_size="365.2425D")
    model.fit_model(distribution="gumbel_r")
    ours = buoy.waves.fit("gumbel", sample="annual", coverage=0).waves.return_level([2, 100])
    np.testing.assert_allclose(ours.level, model.get_return_value([2, 100])[0], rtol=1e-4)


def test_the_exponentiated_weibull_is_virocons(buoy):
    distribution = pytest.importorskip("virocon").ExponentiatedWeibullDistribution()
    distribution.fit(buoy.hs.values, method="wlsq", weights="quadratic")
    level = buoy.waves.fit("expweibull", rate=8766).waves.return_level(50).level
    assert level.item() == pytest.approx(distribution.icdf(1 - 1 / (50 * 8766)), rel=0.003)


@pytest.mark.parametrize("method", ["iform", "isorm"])
def test_contours_are_virocons(method, buoy):
    virocon = pytest.importorskip("virocon")
    descriptions, fitting, _ = virocon.get_DNVGL_Hs_Tz()
    model = virocon.GlobalHierarchicalModel(descriptions)
    model.fit(buoy.to_dataframe().to_numpy(), fitting)
    chance = virocon.calculate_alpha(1, 20)
    theirs = getattr(virocon, f"{method.upper()}Contour")(model, chance, n_points=90).coordinates

    plain = buoy.drop_vars("time")  # virocon does not weight the months by their coverage
    joint = plain.waves.fit_joint(
        distribution="weibull3", method="moments", median="power", min_count=50, rate=8766
    )
    ours = joint.waves.contour(20, method=method, points=90).isel(return_period=0)
    np.testing.assert_allclose(np.column_stack([ours.hs, ours.tz]), theirs, rtol=1e-3)


def test_the_median_period_is_that_of_virocons_omae2020_model(buoy):
    virocon = pytest.importorskip("virocon")
    descriptions, fitting, _ = virocon.get_OMAE2020_Hs_Tz()
    model = virocon.GlobalHierarchicalModel(descriptions)
    model.fit(buoy.to_dataframe().to_numpy(), fitting)
    hs = np.array([2.0, 6, 12])
    theirs = np.exp(model.distributions[1].conditional_parameters["mu"](hs))
    # virocon takes each height bin at its centre, as a fit to a table does.
    table = buoy.drop_vars("time").waves.contingency(bins={"hs": 0.5, "tz": 0.02})
    joint = table.waves.fit_joint(min_count=50)
    ours = joint.median_c1.item() + joint.median_c2.item() * np.sqrt(hs / 9.81)
    np.testing.assert_allclose(ours, theirs, rtol=1e-3)
