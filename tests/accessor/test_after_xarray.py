"""After xarray's operations, a result gives the right answer, a status or a refusal."""

import numpy as np
import pytest
import xarray as xr
from helpers import ignoring_doubts, no_compute, seasonal_sea
from hypothesis import given, settings
from hypothesis import strategies as st

import xwaves
from xwaves.conventions._doubts import Doubt
from xwaves.conventions._status import Status

SEA = seasonal_sea()
GRID = xr.concat([SEA, seasonal_sea(seed=1), 1.3 * seasonal_sea(seed=2)], "cell")
GRID = GRID.assign_coords(cell=[0, 1, 2])
HALVES = [SEA.sel(time=slice(None, "2003")), SEA.sel(time=slice("2004", None))]
BINS = {"hs": 1.0, "tz": 3.0}
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)


def design(result, **options):
    fit = result if "status" in result else result.waves.fit(**options)
    return fit.waves.return_level(100).isel(return_period=0)


def assert_same(ours, right):
    assert (ours.status == right.status).all()
    xr.testing.assert_allclose(ours.level.transpose(*right.level.dims), right.level, rtol=1e-5)


def through_a_file(ds):
    return xr.load_dataset(ds.to_netcdf(engine="netcdf4"), engine="netcdf4")


#: Operations that change no cell's answer.
HARMLESS = {
    "mask nothing": lambda ds: ds.where(ds.cell >= 0),
    "mask the empty": lambda ds: ds.where(
        ds[next(k for k in ("occurrences", "scale", "hs") if k in ds.data_vars)] > 0
    ),
    "reverse": lambda ds: ds.isel(
        {dim: slice(None, None, -1) for dim in ("cell", "hs", "storm", "time") if dim in ds.dims}
    ),
    "transpose": lambda ds: ds.transpose(),
    "split and join": lambda ds: xr.concat(
        [ds.isel(cell=[0]), ds.isel(cell=[1, 2])], "cell", data_vars="all"
    ),
    "expand and squeeze": lambda ds: ds.expand_dims(extra=[1]).squeeze("extra", drop=True),
    "chunk": lambda ds: ds.chunk(cell=2),
    "save": through_a_file,
}
#: Operations that may. Each takes the dimension that the result runs along.
HARMFUL = {
    "head": lambda ds, dim: ds.isel({dim: slice(None, 5)}),
    "tail": lambda ds, dim: ds.isel({dim: slice(3, None)}),
    "mask the low": lambda ds, dim: ds.where(ds.hs > 6),
    "mask the high": lambda ds, dim: ds.where(ds.hs < 7),
    "accumulate": lambda ds, dim: ds.drop_vars("peak_time", errors="ignore").cumsum(dim),
    "smooth": lambda ds, dim: (
        ds.drop_vars("peak_time", errors="ignore").rolling({dim: 2}, min_periods=1).mean()
    ),
    "shift": lambda ds, dim: ds.shift({dim: -2}),
}
RESULTS = {
    "table": GRID.waves.contingency(bins=BINS),
    "seasonal table": GRID.waves.contingency(bins=BINS, by="season"),
    "table by sector": GRID.waves.contingency(bins=BINS, by="sector", sectors=2),
    "peaks": GRID.waves.peaks(4.5).dropna("storm", how="all"),
    "annual maxima": GRID.waves.maxima(),
    "monthly maxima": GRID.waves.maxima("monthly"),
    "fit": GRID.waves.fit(by="season"),
    "fit of peaks": GRID.waves.fit("gpd", sample="peaks", threshold=4.5),
}
RIGHT = {name: design(result) for name, result in RESULTS.items()}


@seeded
@given(st.sampled_from(list(RESULTS)), st.lists(st.sampled_from(list(HARMLESS)), max_size=4))
def test_chains_of_harmless_operations_change_nothing(name, chain):
    result = RESULTS[name]
    for step in chain:
        result = HARMLESS[step](result)
    assert_same(design(result).sortby("cell").compute(), RIGHT[name])


@seeded
@given(
    st.sampled_from(["table", "seasonal table", "table by sector", "peaks"]),
    st.lists(st.sampled_from([*HARMLESS, *HARMFUL, *HARMFUL]), min_size=1, max_size=3),
)
def test_any_chain_gives_the_right_level_a_status_or_a_refusal(name, chain):
    result = RESULTS[name]
    dim = "storm" if name == "peaks" else "hs"
    for step in chain:
        result = HARMLESS[step](result) if step in HARMLESS else HARMFUL[step](result, dim)
    try:
        ours = design(result.chunk()).sortby("cell").compute()
    except xwaves.InputError:
        return
    right = np.isclose(ours.level.transpose(*RIGHT[name].level.dims), RIGHT[name].level, rtol=1e-5)
    assert (right | (ours.status.transpose(*RIGHT[name].level.dims) != 0)).all()


@pytest.mark.parametrize("by", [None, "season", "month", "sector"])
def test_tables_of_parts_add_up_to_that_of_the_whole(by):
    first, second = (half.waves.contingency(bins=BINS, by=by, sectors=3) for half in HALVES)
    right = design(SEA.waves.contingency(bins=BINS, by=by, sectors=3))
    joined = xr.concat([first, second], "part")
    for pooled in (first + second, joined.sum("part"), joined.mean("part") * 2):
        assert_same(design(pooled), right)
    assert_same(design(joined, dim="part"), right)
    assert_same(design(first + second - second), design(first))
    assert_same(design((first + second).sum("tz")), right)


def test_saved_tables_add_up_with_their_uneven_bins(tmp_path):
    bins = {"hs": [0, 0.5, 1, 2, 3, 5, 8, 12, np.inf]}
    for number, half in enumerate(HALVES):
        half.waves.contingency(bins=bins).waves.to_netcdf(tmp_path / f"{number}.nc")
    first, second = (xr.load_dataset(tmp_path / f"{number}.nc") for number in range(2))
    assert_same(design(first + second), design(SEA.waves.contingency(bins=bins)))


def test_tables_of_seasons_and_sectors_add_up_to_the_year():
    gappy = SEA.where((SEA.time.dt.month > 2) | (SEA.time.dt.year % 2 == 0))
    right = design(gappy.waves.contingency(bins=BINS))
    seasons = gappy.waves.contingency(bins=BINS, by="season")
    assert_same(design(sum(seasons.sel(season=s, drop=True) for s in seasons.season.values)), right)
    sectors = gappy.waves.contingency(bins=BINS, by="sector", sectors=4)
    assert_same(design(sectors.where(sectors.occurrences > 0), dim="sector"), right)
    two = gappy.waves.contingency(bins=BINS, by="sector", sectors=[135, 315])
    right = design(two.isel(sector=0, drop=True))
    assert_same(design(sectors.sel(sector=[180, 270]).sum("sector")), right)
    for doubled in (
        sectors.sel(sector=180) + sectors.sel(sector=270),
        sectors.where(sectors.sector > 90).sum("sector"),
    ):
        assert doubled.waves.fit().status == Status.TRUNCATED_TABLE


def test_a_sum_of_tables_that_favours_a_season_says_so():
    summers = HALVES[1].sel(time=HALVES[1].time.dt.season == "JJA")
    total = HALVES[0].waves.contingency(bins=BINS) + summers.waves.contingency(bins=BINS)
    assert total.waves.fit().doubt == Doubt.UNEVEN_SEASONS
    assert total.waves.fit().rate.item() == pytest.approx(2922)


def test_a_cut_table_gives_no_numbers_and_a_trimmed_one_gives_them_all():
    table = SEA.waves.contingency("hs", "tz")
    for cut in (table.sel(hs=slice(None, 5)), table.sel(hs=slice(1, None)), table.sel(tz=6.5)):
        assert cut.waves.fit().status == Status.TRUNCATED_TABLE
        with pytest.warns(xwaves.DataWarning, match="bins were removed"):
            above = cut.waves.climate.exceedance([2])
        assert above.exceedance.isnull()
        assert above.doubt == Doubt.INCOMPLETE_TABLE
    cut = table.sel(tz=slice(None, 7))
    assert cut.chunk().waves.extremes.individual_waves().waves_per_year.isnull()
    assert cut.waves.fit_joint().status == Status.TRUNCATED_TABLE
    assert cut.occurrences.waves.fit(years=12).status == Status.TRUNCATED_TABLE
    trimmed = table.sel(hs=slice(None, 20), tz=slice(2, 25))
    assert_same(design(trimmed), design(table))
    assert trimmed.occurrences.waves.fit(years=12).status == Status.GOOD


def test_tables_with_nothing_in_common_are_refused():
    a, b = (SEA.sel(time=year).waves.contingency("hs", by="year") for year in ("2000", "2001"))
    with pytest.raises(xwaves.InputError, match=r"empty along 'year'.*xarray\.concat"):
        (a + b).waves.fit()


def test_a_masked_cell_has_no_data_and_leaves_the_pool():
    for name, result in RESULTS.items():
        ours = design(result.where(result.cell > 0))
        assert (ours.status.isel(cell=0) == Status.NO_DATA).all(), name
        assert_same(ours.isel(cell=[1, 2]), RIGHT[name].isel(cell=[1, 2]))
        if "fit" not in name:
            pooled = design(result.where(result.cell > 0), dim="cell")
            assert_same(pooled, design(result.isel(cell=[1, 2]), dim="cell"))


def test_samples_of_parts_join_into_that_of_the_whole():
    peaks = [half.waves.peaks(4.5) for half in HALVES]
    right = design(SEA.waves.peaks(4.5))
    assert_same(design(xr.concat(peaks, "storm", data_vars="all")), right)
    framed = SEA.waves.peaks(4.5).to_dataframe().dropna().to_xarray()
    assert_same(design(framed), right)
    maxima = xr.concat([half.waves.maxima() for half in HALVES], "time", data_vars="all")
    assert_same(design(maxima), design(SEA.waves.maxima()))


@ignoring_doubts
def test_maxima_selected_by_date_are_those_of_that_part():
    assert_same(
        design(SEA.waves.maxima().sel(time=slice("2004", None))), design(HALVES[1].waves.maxima())
    )
    for block in ("monthly", "daily"):
        maxima = SEA.waves.maxima(block)
        winter = maxima.sel(time=maxima.time.dt.season == "DJF")
        right = design(SEA.waves.fit(sample=block, by="season").sel(season="DJF", drop=True))
        assert_same(design(winter), right)


@ignoring_doubts
def test_resampled_maxima():
    monthly = SEA.waves.maxima("monthly")
    right = design(SEA.waves.maxima())
    assert_same(design(monthly.hs.resample(time="YS").max(), sample="annual"), right)
    assert design(monthly.resample(time="YS").max(), sample="annual").level == right.level
    for edited in (
        monthly.drop_vars("peak_time").resample(time="YS").mean(),
        SEA.waves.maxima().resample(time="2YS").max(),
        monthly.where(monthly.hs > 4),
        monthly.where(monthly.hs < 7, drop=True),
    ):
        assert edited.waves.fit().status == Status.EDITED
    with pytest.raises(xwaves.InputError, match="no longer one for each day"):
        SEA.waves.maxima("daily").hs.resample(time="W").max().waves.fit()


def test_samples_of_groups_cannot_be_pooled():
    for sample in (SEA.waves.peaks(4, by="season"), SEA.waves.maxima(by="season")):
        with pytest.raises(xwaves.InputError, match="each season cannot be pooled"):
            sample.waves.fit(dim="season")


@pytest.mark.parametrize("lazy", [False, True])
def test_joined_fits_keep_their_own_distributions_and_intervals(lazy):
    models = [
        {"distribution": "gumbel", "sample": "annual", "intervals": True},
        {"distribution": "weibull", "sample": "annual"},
        {"distribution": "gev", "sample": "monthly", "intervals": True},
        {"distribution": "gengamma", "intervals": True},
        {"distribution": "weibull", "sample": "peaks", "threshold": 4.5, "intervals": True},
    ]
    fits = [SEA.waves.fit(**options) for options in models]
    joined = xr.concat(fits, "model")
    with no_compute():
        ours = (joined.chunk() if lazy else joined).waves.return_level(100)
    for number, fit in enumerate(fits):
        right = fit.waves.return_level(100)
        xr.testing.assert_allclose(ours.isel(model=number)[list(right)], right)
    assert ours.lower.isel(model=1).isnull()
    assert design(joined.isel(model=2)).attrs["distribution"] == "gev"


def test_joined_joint_fits_keep_their_own_models():
    sea = SEA.assign(tp=1.3 * SEA.tz)
    fits = [
        sea.waves.fit_joint(),
        sea.waves.fit_joint(distribution="weibull3", dependence="plackett"),
    ]
    contours = xr.concat([*fits, sea.waves.fit_joint("tp")], "model").waves.contour(10, points=8)
    for number, fit in enumerate(fits):
        xr.testing.assert_allclose(contours.isel(model=number), fit.waves.contour(10, points=8))
    assert contours.status[2] == Status.EDITED
    assert contours.tz[2].isnull().all()


def test_fits_that_were_added_or_averaged_say_so():
    fit = RESULTS["fit of peaks"]
    for void in (fit + fit, fit.sum("cell"), 2 * fit):
        assert (design(void).status == Status.EDITED).all()
        assert design(void).level.isnull().all()
    changed = fit.assign(scale=1.1 * fit.scale)
    for edited in (fit.mean("cell"), fit.max("cell"), fit.interp(cell=[0.5]), changed):
        assert (design(edited).status == Status.EDITED).all()
        assert design(edited).level.notnull().all()
    assert_same(design(fit.astype("f4")), RIGHT["fit of peaks"])
    assert (design(fit.assign(rate=3.0)).status == Status.GOOD).all()


def test_results_of_format_1_are_read_by_their_labels_or_refused():
    newer = ["monthly_duration", "calendar_month", "seasonal_adjustment", "month_in_group"]
    newer += [
        "total_occurrences",
        "unclassified_duration",
        "n_tables",
        "doubt",
        "unobserved_months",
    ]
    first, second = (h.waves.contingency(bins=BINS, by="season").drop_vars(newer) for h in HALVES)
    right = design(SEA.waves.contingency(bins=BINS, by="season"))
    assert_same(design(first + second), right)
    assert_same(design(xr.concat([first, second], "part"), dim="part"), right)
    fits = [
        SEA.waves.fit(name, sample="annual").drop_vars(["distribution_code", "checksum"])
        for name in ("gumbel", "gev")
    ]
    with pytest.raises(xwaves.InputError, match="does not say which is which"):
        xr.concat(fits, "model").waves.return_level(100)
    assert design(xr.concat(fits[::-1], "model")).status.values.tolist() == [0, Status.EDITED]


@ignoring_doubts
def test_samples_that_overlap_or_differ_in_their_blocks_say_so():
    annual = SEA.waves.maxima()
    peaks = SEA.waves.peaks(4.5)
    for dim, parts in [
        ("time", [annual, annual.isel(time=slice(5))]),
        ("time", [HALVES[0].waves.maxima(), HALVES[1].waves.maxima("monthly")]),
        ("storm", [peaks, HALVES[0].waves.peaks(4.5)]),
    ]:
        assert xr.concat(parts, dim, data_vars="all").waves.fit().status == Status.EDITED


def test_filling_the_blanks_of_joined_fits_changes_no_interval():
    samples = [{"sample": "annual"}, {"sample": "peaks", "threshold": 4.5}, {}]
    joined = xr.concat([SEA.waves.fit(**each, intervals=True) for each in samples], "model")
    xr.testing.assert_allclose(design(joined.fillna(0)), design(joined))


def test_averaged_sectors_and_percentages_of_a_cut_table_say_so():
    table = SEA.waves.contingency(bins=BINS, by="sector", sectors=4)
    assert table.mean("sector").waves.fit().status == Status.TRUNCATED_TABLE
    assert (table.sum("sector") - table.isel(sector=0, drop=True)).waves.fit().status != 0
    with pytest.warns(xwaves.DataWarning, match="percentages are of those that remain"):
        table.sel(hs=slice(2, None)).waves.to_pandas(percent=True)
