"""Faults of records and their spectra that must not pass in silence. All data is synthetic."""

import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, no_compute, times
from typer.testing import CliRunner

import xwaves
from xwaves.cli._app import app

FREQ = np.linspace(0.03, 0.6, 115)
SEA = xwaves.spectra.jonswap(FREQ, hs=2, tp=8)


def simulated(sea=SEA, **options):
    return sea.waves.simulate("30min", fs=2, seed=1, amplitudes="fixed", **options)


def power(ds, **options):
    return float(ds.waves.parameters(["power"], **options).power)


def warns(match):
    return pytest.warns(xwaves.DataWarning, match=match)


@pytest.fixture(scope="module")
def gauge():
    return simulated(channels="pressure", depth=8).drop_vars("depth")


@pytest.fixture(scope="module")
def deep():
    return simulated(xwaves.spectra.jonswap(FREQ, hs=2, tp=6), channels="pressure", depth=20)


def test_undoing_arithmetic_is_warned_of(gauge):
    spectrum = gauge.waves.spectrum()
    with warns("divided by 'arithmetic_factor'"):
        power(spectrum * 2)
    corrected = (spectrum * 2).assign(depth=8.0, cutoff=spectrum.cutoff)
    for each in (corrected.drop_vars("arithmetic_factor"), spectrum.assign(efth=spectrum.efth * 2)):
        assert power(each) == pytest.approx(2 * power(spectrum), rel=1e-3)


@pytest.mark.filterwarnings("ignore:Arithmetic on the whole Dataset")
def test_arithmetic_leaves_the_depth_and_the_cutoff(gauge):
    spectrum = gauge.waves.spectrum()
    stack = xr.concat([spectrum] * 3, "time").assign_coords(time=times(3, "h"))
    changed = [(0.5, spectrum * 0.5), (2, spectrum + spectrum), (3, stack.sum("time"))]
    changed += [(1, stack.mean("time")), (1, stack.resample(time="D").mean().squeeze("time"))]
    changed += [
        (0.7, spectrum * xr.full_like(spectrum.freq, 0.7).drop_attrs()),
        (2, spectrum.chunk() * 2),
    ]
    assert {"depth", "cutoff"} <= set(stack.mean("time").data_vars)
    for factor, scaled in changed:
        again = scaled.waves.spectrum()
        assert float(again["depth"]) == pytest.approx(8, abs=0.01)
        assert float(again.cutoff) == pytest.approx(float(spectrum.cutoff))
        assert power(again * 2) == pytest.approx(2 * factor * power(spectrum))
        assert power(scaled) == pytest.approx(factor * power(spectrum))
        assert float(scaled.waves.hs(tail=True)) == pytest.approx(2 * factor**0.5, rel=0.02)
    assert not spectrum.waves.hs().coords


def test_variables_that_where_has_repeated_for_each_band_are_one_value(gauge):
    spectrum = gauge.waves.spectrum().reset_coords()
    masked = spectrum.where(spectrum.freq > 0.05, 0)
    for each in (masked, masked.chunk()):
        assert power(each) == pytest.approx(power(SEA, depth=8, fmax=0.262), rel=0.02)
        assert float(each.waves.hs(tail=True)) == pytest.approx(2, rel=0.02)
    with no_compute():
        masked.chunk().waves.parameters(["hs", "power"], tail=True)
    with pytest.raises(xwaves.InputError, match="'depth' varies along freq"):
        power(SEA.assign(depth=8 * SEA.freq.drop_attrs()))


def test_a_table_keeps_the_depth_and_the_cutoff(gauge, tmp_path):
    spectrum = gauge.waves.spectrum()
    spectrum.waves.to_csv(tmp_path / "spectrum.csv")
    table = xwaves.open_dataset(tmp_path / "spectrum.csv", units={"freq": "Hz", "efth": "m2 s"})
    assert power(table, tail=True) == pytest.approx(power(spectrum, tail=True))
    assert SEA.assign(cutoff=0.1).waves.hs(tail=True) == SEA.waves.hs(tail=True)


@pytest.mark.parametrize(
    "method",
    [
        lambda w: w.hs(),
        lambda w: w.hs(tail=True),
        lambda w: w.moment(0),
        lambda w: w.hmax(),
        lambda w: w.spectrum().efth.waves.tz(),
        lambda w: w.records.elevation(),
    ],
)
def test_a_cutoff_near_the_peak_is_warned_of(deep, gauge, method):
    with warns("above the cut-off"):
        method(deep.waves)
    method(gauge.assign_coords(depth=8.5).waves)


def test_lazy_data_carries_the_doubt_of_its_cutoff(deep):
    waves = deep.chunk().waves
    with no_compute():
        surface = waves.records.elevation().waves
        results = [waves.spectrum(), waves.parameters(), surface.zero_crossing()]
        results.append(surface.parameters(tail=True))
    assert all(result.truncated == 1 for result in results)
    assert results[-1].hs > 0.95 * surface.hs(fmax=0.16)
    assert deep.waves.parameters(fmax=0.16).truncated == 0


def test_the_command_prints_the_doubt(deep, tmp_path):
    series = deep.rename(sample="time").assign_coords(time=times(3600, "500ms"))
    series.waves.to_netcdf(tmp_path / "in.nc")
    words = ["parameters", str(tmp_path / "in.nc"), "-o", str(tmp_path / "out.nc")]
    outcome = CliRunner().invoke(app, words)
    assert outcome.exit_code == 0
    assert "above the cut-off" in outcome.output


@pytest.mark.parametrize(
    "name", ["Sensor depth", "instrument depth", "depth of measurement", "depth below sea surface"]
)
def test_the_depth_of_a_sensor_is_not_that_of_the_water(name):
    with warns("depth is unknown"):
        found = power(SEA.assign_coords(depth=((), 3.0, {"long_name": name})))
    assert found == power(SEA, depth=np.inf)


def test_the_depth_of_a_pressure_sensor_adds_to_its_height(gauge):
    absolute = (gauge + 101_325).assign_coords(depth=((), 8.0, {"long_name": "Sensor depth"}))
    assert absolute.waves.spectrum(sensor_height=1).depth == 9
    water = SEA.assign_coords(depth=((), 3.0, {"long_name": "Water depth at the sensor"}))
    assert power(water) == power(SEA, depth=3)


def test_a_negative_depth_is_warned_of_unless_it_is_a_dry_cell():
    for method in (power, lambda ds: ds.waves.hmax()):
        with warns("depth is negative"):
            method(SEA.assign_coords(depth=-4))
    grid = SEA.assign_coords(depth=("site", [-4, 30]))
    assert grid.waves.parameters(["power"]).power.isnull().values.tolist() == [True, False]


def test_a_depth_is_checked_against_the_mean_pressure(gauge):
    for record in (gauge, gauge + 101_325):
        with warns("does not fit the depth"):
            record.waves.spectrum(depth=30)
        assert record.chunk().waves.parameters(depth=30).depth_mismatch == 1
        assert record.waves.spectrum(depth=9).depth_mismatch == 0
        assert record.waves.spectrum(depth=30, sensor_height=22).depth_mismatch == 0
    assert (gauge - gauge.mean()).waves.spectrum(depth=30).depth_mismatch == 0


@pytest.fixture(scope="module")
def buoy():
    sea = SEA.waves.transform.spread(dm=42, dspr=26)
    return simulated(sea, channels=["eta", "east", "north"], depth=np.inf)


@pytest.mark.parametrize("until", [0, 900])
def test_a_dead_or_stuck_channel_gives_no_directions(buoy, until):
    faulty = buoy.assign(east=buoy.east.where(buoy["sample"] < until, 0))
    checked = faulty.waves.quality_control()
    sea = checked.waves.parameters(["hs", "dm", "dspr"])
    assert checked.record_flag == 3
    assert sea.hs == pytest.approx(2, rel=0.02)
    assert sea.dm.isnull()
    assert sea.dspr.isnull()


def test_a_spike_is_removed_from_a_horizontal_channel(buoy):
    spiked = buoy.assign(east=buoy.east + 20 * (buoy["sample"] == 500), temperature=0 * buoy.eta)
    checked = spiked.waves.quality_control()
    assert checked["sample"][checked.motion_flag > 1].values.tolist() == [500]
    assert checked.waves.dspr() == pytest.approx(float(buoy.waves.dspr()), rel=0.005)
    np.testing.assert_array_equal(checked.eta, buoy.eta)
    np.testing.assert_array_equal(checked.temperature, 0)
    assert_lazy_and_alike(lambda ds: ds.waves.quality_control(), spiked)


@pytest.mark.parametrize(
    ("start", "stop", "fill"), [(1200, 1800, 0), (600, 660, 0), (500, 500, -999), (0, 0, -999)]
)
def test_zeros_and_codes_for_missing_samples_are_warned_of(start, stop, fill):
    eta = simulated().eta
    faulty = eta.where((eta["sample"] < start) | (eta["sample"] > stop), fill)
    for method in (faulty.waves.hs, faulty.waves.zero_crossing, faulty.waves.records.statistics):
        with warns("exact zeros, or a fill code"):
            method()
    assert faulty.chunk().waves.zero_crossing().status == 4
    checked = faulty.waves.quality_control(min_valid=0.5)
    assert checked.waves.hs() == pytest.approx(2, rel=0.1)


def test_a_rounded_calm_may_rest_at_zero():
    calm = (simulated().eta / 200).round(2)
    assert calm.waves.zero_crossing().status != 4
    assert calm.waves.hs() < 0.02


def test_statistics_say_how_much_is_present():
    eta = simulated().eta
    statistics = eta.where(eta["sample"] >= 90).waves.records.statistics()
    assert statistics.valid_fraction == pytest.approx(0.95)


def test_a_hole_in_the_axis_is_warned_of():
    with warns("no bands between 0.095 and 0.165 Hz"):
        SEA.where((SEA.freq < 0.099) | (SEA.freq > 0.161), drop=True).waves.hs()
    coarser = xr.concat([SEA.isel(freq=slice(40)), SEA.isel(freq=slice(40, None, 4))], "freq")
    assert coarser.waves.hs() == pytest.approx(2, rel=0.01)


def test_minutes_that_pass_for_seconds_are_warned_of():
    with warns("has no unit"):
        SEA.waves.hmax(360)
    with warns("has no unit"):
        SEA.waves.simulate(180, fs=2)
