import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import ignoring_doubts, no_compute, persistent
from scipy import stats

import xwaves
from xwaves.conventions._status import Status
from xwaves.extremes._families import FAMILIES

pytestmark = ignoring_doubts

SEA = persistent(25).isel(site=0)
PEAKS = {"sample": "peaks", "threshold": 5.5}


def published(distribution, **parameters):
    return xr.Dataset(parameters, attrs={"distribution": distribution})


def assert_inverts(fit, periods=(2, 30, 1000)):
    """The periods of a cell's return levels, and of their limits, are those that were asked for."""
    design = fit.waves.return_level(periods)
    inverses = {"level": "return_period", "lower": "upper", "upper": "lower"}
    for name in inverses.keys() & set(design):
        result = fit.waves.return_period(design[name].values)
        assert result.status == design.status if "status" in design else "status" not in result
        rtol = 1e-6 if name == "level" else 2e-3
        np.testing.assert_allclose(result[inverses[name]], periods, rtol=rtol, err_msg=name)


def test_closed_forms():
    gumbel = published("gumbel", loc=8.0, scale=1.2, rate=1.0).waves.return_period([12, 9])
    np.testing.assert_allclose(gumbel.return_period, 1 / stats.gumbel_r.sf([9, 12], 8, 1.2))
    assert gumbel.return_period.dims == ("level",)
    assert (gumbel.level.attrs["units"], gumbel.return_period.attrs["units"]) == ("m", "year")
    # Nothing is known below the threshold, and this tail ends at 9 m.
    bounded = published("gpd", loc=5.0, scale=2.0, xi=-0.5, rate=4.0)
    periods = bounded.waves.return_period([4, 5, 7, 10]).return_period
    np.testing.assert_allclose(periods, [np.nan, 0.25, 1, np.inf])
    calm = published("weibull", shape=2.0, scale=1.0, rate=10.0, calm_fraction=0.95)
    periods = calm.waves.return_period([-1, 0, 1]).return_period
    np.testing.assert_allclose(periods, [0.1, 2, 2 * np.e])


@pytest.mark.parametrize("name", FAMILIES)
def test_it_inverts_every_distribution(name):
    options = PEAKS if FAMILIES[name].samples == ("peaks",) else {"sample": "daily"}
    assert_inverts(SEA.waves.fit(name, **options))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sample": "monthly"},
        {"sample": "annual"},
        {"sample": "annual", "distribution": "gev", "method": "lmoments"},
        PEAKS,
        {"distribution": "gpd", **PEAKS},
    ],
    ids=str,
)
def test_it_inverts_every_sample_and_its_limits(options):
    assert_inverts(SEA.waves.fit(**options, intervals=True), (5, 30))


def test_it_inverts_fits_with_calms_of_tables_and_of_two_variables():
    assert_inverts(SEA.hs.where(SEA.hs > 1, 0).waves.fit(intervals=True))
    assert_inverts(SEA.waves.contingency().waves.fit())
    assert_inverts(SEA.waves.fit_joint("tz"))
    assert_inverts(SEA.tz.waves.fit("lognormal"))


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("name", ["study", "fit-of-peaks", "fit-with-a-jackknife", "joint-fit"])
def test_it_inverts_stored_fits(number, name, tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / f"stored/format-{number}.zip") as archive:
        fit = xr.load_dataset(archive.extract(f"{name}.nc", tmp_path))
    assert_inverts(fit.isel(dict.fromkeys(fit.status.dims, 0)), [5])


def test_joined_fits_are_inverted_each_as_it_was_made():
    fits = [
        SEA.waves.fit(intervals=True),
        SEA.waves.fit("gev", sample="annual"),
        SEA.waves.fit("exponential", **PEAKS, intervals=True),
    ]
    joined = xr.concat(fits, "model").waves.return_period([5, 11])
    for number, fit in enumerate(fits):
        alone = fit.waves.return_period([5, 11])
        for name in ("return_period", "lower", "upper"):
            np.testing.assert_allclose(joined[name][number], alone.get(name, np.nan))
    assert joined.return_period[:, 0].isnull().values.tolist() == [False, False, True]


def test_a_level_beyond_the_fitted_tail_still_has_a_lower_limit():
    x = stats.genextreme(0.4, 7, 1).rvs(30, random_state=0)
    fit = xr.DataArray(x, dims="n").waves.fit("gev", sample="annual", intervals=True)
    level = (fit["loc"] - fit.scale / fit.xi).item() + 0.1
    result = fit.waves.return_period(level)
    assert result.return_period == result.upper == np.inf
    assert fit.waves.return_level(result.lower.item()).upper.item() == pytest.approx(level, 1e-4)


def test_periods_are_lazy_and_flag_the_cells_without_a_fit():
    ds = persistent(6, 2)
    ds.hs[:, 1] = np.nan
    with no_compute():
        lazy = ds.chunk(time=5000, site=1).waves.return_period([8, 10], confidence=0.9)
    result = lazy.compute()
    xr.testing.assert_allclose(result, ds.waves.return_period([8, 10], confidence=0.9))
    assert result.status.values.tolist() == [Status.GOOD, Status.NO_DATA]
    assert ((result.lower < result.return_period) & (result.return_period < result.upper))[0].all()
    assert result[["return_period", "lower", "upper"]].isel(site=1).to_dataarray().isnull().all()


def test_too_few_peaks_in_every_cell_give_no_level_and_no_period():
    fit = SEA.waves.fit(sample="peaks", threshold=30, intervals=True)
    assert fit.status == Status.TOO_FEW
    assert fit.waves.return_level(10).upper.isnull()
    assert fit.waves.return_period(31).upper.isnull()


def test_what_has_no_period():
    fit = published("gumbel", loc=8.0, scale=1.2, rate=1.0)
    with pytest.raises(xwaves.InputError, match="Fit again with intervals=True"):
        fit.waves.return_period(10, confidence=0.9)
    with pytest.raises(xwaves.InputError, match="levels must be"):
        fit.waves.return_period([10, np.nan])
    with pytest.raises(xwaves.InputError, match="no 'rate'"):
        SEA.drop_vars("time").waves.return_period(10)
