import numpy as np
import pytest
import xarray as xr
from helpers import DIRS, FREQ, random_spectra, series, spectrum

TO = {"standard_name": "sea_surface_wave_to_direction", "units": "degree"}


def assert_same_sea(ds, reference):
    xr.testing.assert_allclose(ds.waves.parameters(), reference.waves.parameters(), rtol=1e-7)
    xr.testing.assert_allclose(ds.waves.spectrum(), reference.waves.spectrum(), rtol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_axes_and_dimensions_does_not_matter(seed):
    rng = np.random.default_rng(seed)
    ds = random_spectra(3, seed)
    shuffled = ds.isel(dir=rng.permutation(DIRS.size), freq=rng.permutation(FREQ.size))
    assert_same_sea(shuffled.transpose("dir", "time", "freq"), ds)


def test_descending_axis_through_negative_angles():
    ds = random_spectra(3)
    other = ds.roll(dir=7, roll_coords=True).isel(dir=slice(None, None, -1))
    assert_same_sea(other.assign_coords(dir=(other.dir + 180) % 360 - 180), ds)


def test_a_repeated_360_column_counts_once():
    ds = random_spectra(3)
    assert_same_sea(ds.isel(dir=[*range(24), 0]).assign_coords(dir=[*DIRS, 360]), ds)


def test_going_to_radians_are_turned():
    ds = random_spectra(3)
    axis = ("dir", np.radians(DIRS - 180), TO | {"units": "rad"})
    assert_same_sea(ds.assign_coords(dir=axis).rename(dir="direction"), ds)


def test_stored_directions_are_turned_and_fill_codes_masked():
    ds = series(thq=[10.0, 180, 270, 999])
    ds.thq.attrs = TO
    np.testing.assert_array_equal(ds.waves.dm(), [190, 0, 90, np.nan])


def test_an_unknown_sense_blocks_directions_only():
    ds = random_spectra(2)
    unknown = ds.rename(dir="direction")
    unknown.direction.attrs["units"] = "degree"
    np.testing.assert_allclose(unknown.waves.hs(), ds.waves.hs())
    with pytest.raises(ValueError, match="direction='from' or 'to'"):
        unknown.waves.dm()


def test_mathematical_angles_are_refused():
    ds = random_spectra(1).assign_attrs(Directional_convention="cartesian")
    with pytest.raises(ValueError, match="mathematical angle"):
        ds.waves.dm()


@pytest.mark.parametrize(
    ("dirs", "degrees"),
    [
        (DIRS, 360),
        ([345.0, 0, 15, 30], 60),
        ([0.0, 10, 30, 60, 100, 150, 210, 280], 360),
        (np.arange(0.0, 270, 10), 270),
    ],
    ids=["circle", "sector across north", "uneven", "three quarters"],
)
def test_bins_cover_what_the_axis_covers(dirs, degrees):
    ds = spectrum(np.ones((2, len(dirs))), [0.1, 0.2], dirs)
    assert ds.waves.moment(0).item() == pytest.approx(0.2 * degrees)
