import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import no_compute, series, times

import xwaves
from xwaves._examples._hindcast import hindcast

MODEL = hindcast(years=1)
LAND = {"latitude": 51.0, "longitude": -20.0}


def buoy_near(place, variable="hs"):
    """Hourly at 10 past, with noise, from the cell west of the land."""
    truth = MODEL[variable].sel(latitude=51, longitude=-20.5).values.astype(float).repeat(3)
    noisy = truth * np.random.default_rng(0).normal(1.1, 0.1, truth.size)
    return series(times(truth.size, "h", "2001-01-01 00:10"), **{variable: noisy}).assign_coords(
        place
    )


def test_scores_at_the_nearest_cell_that_is_not_land():
    buoy = buoy_near(LAND)
    buoy.hs[:30] = np.nan
    with no_compute():
        lazy = MODEL.chunk(time=500, longitude=2).waves.climate.validate(buoy)
    ours = lazy.compute()
    model = MODEL.hs.sel(latitude=51, longitude=-20.5).values[10:]
    observed = buoy.hs.values[30::3]
    error = model - observed
    expected = {
        "n_pairs": error.size,
        "bias": error.mean(),
        "rmse": np.sqrt(np.mean(error**2)),
        "scatter_index": error.std() / observed.mean(),
        "correlation": np.corrcoef(model, observed)[0, 1],
        "cell_latitude": 51,
        "cell_longitude": -20.5,
        "distance": 111.195 * 0.5 * np.cos(np.radians(51)),
    }
    assert {name: ours[name].item() for name in expected} == pytest.approx(expected, rel=1e-5)
    assert ours.observed_percentile.sel(percentile=99) == pytest.approx(np.percentile(observed, 99))


def test_longitudes_wrap_and_grids_may_be_unstructured():
    buoy = buoy_near({})
    nodes = MODEL.stack(node=["latitude", "longitude"]).reset_index("node")
    ours = nodes.waves.climate.validate(buoy, latitude=51, longitude=340)
    xr.testing.assert_allclose(ours, MODEL.waves.climate.validate(buoy, **LAND))
    point = MODEL.sel(latitude=51, longitude=-20.5).waves.climate.validate(buoy)
    assert point.rmse == ours.rmse


def test_no_observation_is_used_twice_or_from_too_far():
    model = series(times(6, "10min"), hs=np.arange(6.0))
    buoy = series(pd.to_datetime(["2001-01-01 00:12", "2001-01-01 02:00"]), hs=[1.0, 9])
    ours = model.waves.climate.validate(buoy)
    assert (ours.n_pairs, ours.bias) == (1, 0)


def test_directions_differ_the_short_way_round():
    ours = series(dm=[355.0, 5]).waves.climate.validate(series(dm=[5.0, 15]), variable="dm")
    assert (ours.bias, ours.rmse, "scatter_index" in ours) == (-10, 10, False)


@pytest.mark.parametrize(
    ("buoy", "message"),
    [
        (buoy_near({}), "Pass latitude= and longitude="),
        (buoy_near({"latitude": 10.0, "longitude": 0.0}), r"is \d+ km from the buoy at 10, 0"),
        (series(times(3, start="1990"), hs=[1.0] * 3), "no times in common"),
        (series(hs=np.ones((3, 2))), "several series, along site"),
        ("buoy.nc", "must be a Dataset"),
    ],
)
def test_what_cannot_be_compared(buoy, message):
    with pytest.raises(ValueError, match=message):
        MODEL.waves.climate.validate(buoy)


def test_era5_against_the_nazare_buoy(data):
    buoy = xr.load_dataset(data / "copernicus/Naz_IR_TS_MO_6200199.nc").isel(DEPTH=1)
    buoy["VHM0"] = buoy.VHM0.where(buoy.VHM0_QC == 1).assign_attrs(ancillary_variables="")
    era5 = xwaves.open_dataset(data / "era5/portugal/*.nc")
    ours = era5.waves.climate.validate(buoy).compute()
    assert (ours.cell_latitude, ours.cell_longitude) == (39.5, -9.5)
    model = era5.hs.sel(latitude=39.5, longitude=-9.5).to_pandas()
    observed = buoy.VHM0.to_pandas()
    error = (model - observed.set_axis(observed.index.round("min"))).dropna()
    assert ours.n_pairs == error.size
    assert ours.bias.item() == pytest.approx(error.mean())


@pytest.mark.parametrize("lazy", [False, True])
def test_a_drifter_is_followed_across_the_grid_and_the_date_line(lazy):
    time = times(60, "h")
    longitudes = np.arange(178, 183.0, 0.5)
    hs = 2 + np.sin(np.arange(60))[:, None, None] + np.arange(10) + 10 * np.arange(2)[:, None]
    model = xr.Dataset(
        {"hs": (("time", "latitude", "longitude"), hs)},
        {"time": time, "latitude": [50.0, 50.5], "longitude": longitudes},
    )
    column = np.arange(60) // 6
    east = (longitudes[column] + 180) % 360 - 180
    east[50:] = -170  # beyond the grid
    place = {"latitude": ("time", np.full(60, 50.45)), "longitude": ("time", east)}
    buoy = xr.Dataset({"hs": ("time", hs[np.arange(60), 1, column])}, {"time": time, **place})
    with no_compute():
        scores = (model.chunk(time=25) if lazy else model).waves.climate.validate(buoy)
    assert (scores.n_pairs, scores.rmse) == (50, 0)
    assert float(scores.distance) == pytest.approx(0.05 * 111.2, rel=1e-3)
