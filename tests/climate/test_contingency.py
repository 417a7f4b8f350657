import numpy as np
import pytest
import xarray as xr
from helpers import no_compute, random_spectra, sea_states, series


def histogram(ds, names, edges):
    """numpy's counts of every sample in `ds`."""
    columns = [ds[name].values.ravel().astype(float) for name in names]
    return np.histogramdd(columns, edges)[0]


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("dims", [("time", "site"), ("site", "time")])
@pytest.mark.parametrize(
    "bins",
    [
        {"hs": 0.5},
        {"hs": 0.3, "tz": 1},
        {"hs": [0.5, 1, 2, 4.5], "tz": [4, 6, 8], "dm": 45},
        {"tz": [-np.inf, 5, 7, np.inf]},
    ],
    ids=str,
)
def test_equal_to_numpy_and_every_record_is_accounted_for(bins, dims, dtype):
    ds = sea_states(gaps=0.1).astype(dtype).transpose(*dims)
    table = ds.waves.contingency(bins=bins)
    edges = [np.unique(table[f"{name}_bounds"]) for name in bins]
    for site in range(4):
        expected = histogram(ds.isel(site=site), bins, edges)
        np.testing.assert_array_equal(table.occurrences.isel(site=site), expected)
    np.testing.assert_array_equal(table.missing, ds.hs.isnull().sum("time"))
    assert (table.occurrences.sum(list(bins)) + table.out_of_range + table.missing == 3000).all()


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("step", [0.01, 0.1, 0.25, 0.5, 3])
@pytest.mark.parametrize("as_edges", [False, True])
def test_a_value_on_an_edge_falls_in_the_bin_above(dtype, step, as_edges):
    edges = np.round(np.arange(round(30 / step) + 1) * step, 2)
    bins = {"hs": np.append(edges, 100) if as_edges else step}
    table = series(hs=edges[:-1].astype(dtype)).waves.contingency(bins=bins)
    np.testing.assert_array_equal(table.occurrences[: edges.size - 1], 1)


def test_the_last_edge_negatives_and_infinities_are_out_of_range():
    just_below = np.nextafter(np.float32(0.5), 0)
    table = series(hs=np.array([30, -0.1, np.inf, -np.inf, just_below], "f4")).waves.contingency()
    assert (table.out_of_range, table.missing, table.occurrences[0]) == (4, 0, 1)


def test_bins_carry_cf_bounds_and_cover_the_documented_range():
    table = sea_states(10).waves.contingency("hs", "tz")
    assert table.occurrences.dims == ("site", "hs", "tz")
    assert table[table.hs.attrs["bounds"]][[0, -1]].values.tolist() == [[0, 0.5], [29.5, 30]]
    assert table.hs.attrs["standard_name"] == "sea_surface_wave_significant_height"


def test_direction_bins_may_cross_north():
    ds = series(dm=[350.0, 0, 14.9, 15, 344.9, 360])
    table = ds.waves.contingency(bins={"dm": [-15, 15, 45]})
    assert (table.occurrences.values.tolist(), table.out_of_range) == ([4, 1], 1)


@pytest.mark.parametrize("by", ["month", "season", "year"])
@pytest.mark.parametrize("dims", [("time", "site"), ("site", "time")])
def test_calendar_groups_are_xarrays(by, dims):
    ds = sea_states(7000, gaps=0.1).transpose(*dims)
    table = ds.waves.contingency("hs", by=by).isel(site=2)
    for label, group in ds.isel(site=2).groupby(f"time.{by}"):
        own = table.sel({by: label})
        np.testing.assert_array_equal(
            own.occurrences, histogram(group, ["hs"], [np.arange(61) / 2])
        )
        assert own.missing == group.hs.isnull().sum()


def test_sectors_are_centred_on_north_and_empty_ones_are_kept():
    ds = series(hs=[1.0, 1, 1, 1, 1, np.nan], dm=[315, 44.9, 45, 314.9, np.nan, 0])
    table = ds.waves.contingency("hs", by="sector", sectors=4)
    assert table.sector.values.tolist() == [0, 90, 180, 270]
    assert table.occurrences.sum("hs").values.tolist() == [2, 1, 0, 1]
    assert table.missing == 2
    from_peak = ds.rename(dm="dp").waves.contingency("hs", by="sector", sectors=4)
    np.testing.assert_array_equal(from_peak.occurrences, table.occurrences)


@pytest.mark.parametrize("by", [None, "season", "sector"])
def test_pooling_is_the_sum_of_the_cells(by):
    ds = sea_states(gaps=0.2)
    names = ["occurrences", "missing", "duration"]
    pooled = ds.waves.contingency("hs", "tz", by=by, dim="site")
    summed = ds.waves.contingency("hs", "tz", by=by).sum("site")
    xr.testing.assert_allclose(pooled[names], summed[names])


def test_any_variable_can_be_tabulated_and_broadcasts():
    ds = sea_states(100).assign(wind=("time", np.arange(100) % 20, {"units": "m s-1"}))
    table = ds.waves.contingency("wind", "hs", bins={"wind": [0, 5, 20]})
    assert table.occurrences.sum("hs").values.tolist() == [[25, 75]] * 4
    assert table.wind.attrs["units"] == "m s-1"


def test_samples_without_dates():
    table = xr.DataArray([0.2, 0.3, 1.2], dims="n").waves.contingency()
    assert table.occurrences[:3].values.tolist() == [2, 0, 1]
    assert "duration" not in table


def test_a_table_climbs_lazily_from_spectra():
    ds = random_spectra(40)
    with no_compute():
        lazy = ds.chunk(time=7, freq=10).waves.contingency("hs", "tp")
    expected = histogram(ds.waves.parameters(), ["hs", "tp"], [np.arange(61) / 2, np.arange(41)])
    np.testing.assert_array_equal(lazy.occurrences, expected)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["hs", "hs"], {}, "one to three different names"),
        (["hs", "tz", "dm", "tp"], {}, "one to three different names"),
        (["height"], {}, "Check its spelling"),
        (["hs"], {"bins": 0.5}, "maps names"),
        (["hs"], {"bins": {"tz": 1}}, "but the table is of hs"),
        (["hs"], {"bins": {"hs": 0}}, "must be positive"),
        (["hs"], {"bins": {"hs": [2, 1]}}, "ascending edges"),
        (["dm"], {"bins": {"dm": [-15, 360]}}, "more than 360"),
        (["hs", "tz"], {"bins": {"hs": 1e-4, "tz": 1e-4}}, "the limit is 10,000,000"),
        (["hs"], {"by": "week"}, "choose from 'month'"),
        (["hs"], {"by": "sector", "sectors": 1}, "from 2 to 360"),
        (["hs"], {"dim": "node"}, "not among the dimensions"),
    ],
)
def test_bad_options(names, options, message):
    with pytest.raises(ValueError, match=message):
        sea_states(10).waves.contingency(*names, **options)


def test_an_empty_selection_is_named():
    with pytest.raises(ValueError, match="'time' is empty"):
        sea_states(10).sel(time=slice("1990", "1991")).waves.contingency()
