"""Records with missing samples, against the same synthetic records without gaps."""

import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, bursts, gaussian_sea, times
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import xwaves
from xwaves.records._gaps import GapPolicy

FREQ = np.arange(0.03, 0.6, 0.005)
DROP_OUTS = (np.arange(100, 2400, 160)[:, None] + np.arange(6)).ravel()  # 3 s each, 4% in all
SCATTERED = np.random.default_rng(0).choice(2400, 120, replace=False)


@pytest.fixture(scope="module")
def complete():
    sea = xwaves.spectra.jonswap(FREQ, 2, 10).waves.transform.spread(dm=40, dspr=15)
    names = ["eta", "east", "north", "pressure", "acceleration"]
    ds = sea.waves.simulate("20min", fs=2, seed=1, channels=names, depth=8)[names]
    noise = np.random.default_rng(1).normal(size=(len(names), 2400))
    return ds.assign(
        {k: ds[k] + 0.003 * ds[k].std().item() * n for k, n in zip(names, noise, strict=True)}
    )


def without(ds, samples):
    return ds.where(~xr.DataArray(np.isin(np.arange(ds.sizes["sample"]), samples), dims="sample"))


@pytest.mark.parametrize("lost", [[0, 960, 2399], DROP_OUTS, SCATTERED])
@pytest.mark.parametrize("channel", ["eta", "pressure", "acceleration"])
@pytest.mark.parametrize("scheme", ["welch", "thesis", "correlation"])
def test_a_few_drop_outs_do_not_change_the_spectrum(complete, lost, channel, scheme):
    result, expected = (
        each[[channel]].waves.spectrum(scheme=scheme)
        for each in (without(complete, lost), complete)
    )
    assert result.valid_fraction.item() == pytest.approx(1 - len(lost) / 2400)
    xr.testing.assert_allclose(result.waves.parameters(), expected.waves.parameters(), rtol=0.01)


@pytest.mark.parametrize("channels", [["east"], ["eta", "east", "north"]])
def test_drop_outs_do_not_change_the_directions(complete, channels):
    with_gaps = complete.assign(without(complete[channels], DROP_OUTS))
    for each in (with_gaps, with_gaps.waves.quality_control()):
        assert each.waves.dm().item() == pytest.approx(complete.waves.dm().item(), abs=0.3)
        assert each.waves.dspr().item() == pytest.approx(complete.waves.dspr().item(), abs=0.5)


def test_a_missing_crest_does_not_lose_the_highest_wave(complete):
    expected = complete.waves.zero_crossing()
    result = without(complete, [complete.eta.values.argmax(), *SCATTERED]).waves.zero_crossing()
    assert result.status == 0
    for name in ("hmax", "crest_max", "h13", "tmean", "n_waves"):
        assert result[name].item() == pytest.approx(expected[name].item(), rel=0.015)


def test_the_surface_above_pressure_does_not_ring_beside_a_gap(complete):
    result, expected = (
        each.waves.records.elevation() for each in (without(complete, DROP_OUTS), complete)
    )
    assert result.eta.isnull().sum() == DROP_OUTS.size
    assert abs(result.eta - expected.eta).max() < 0.05


def test_a_record_that_misses_over_a_tenth_needs_skipna(complete):
    with_gaps = without(complete[["eta"]], np.arange(300))
    spectrum = with_gaps.waves.spectrum()
    assert spectrum.efth.isnull().all()
    assert spectrum.valid_fraction == 0.875
    rest = complete.isel(sample=slice(256, None)).waves.hs().item()  # the same segments
    assert with_gaps.waves.spectrum(skipna=True).waves.hs().item() == pytest.approx(rest, rel=0.002)


def test_long_gaps_lose_no_variance():
    eta = gaussian_sea(40, 1200)
    with_gaps = eta.copy()
    with_gaps[:, (np.arange(1200) % 400) < 36] = np.nan
    result, expected = (bursts(each).waves.moment(0).mean() for each in (with_gaps, eta))
    assert result.item() == pytest.approx(expected.item(), rel=0.02)


def test_dropped_rows_are_missing_samples(complete):
    series = xr.Dataset({"eta": ("time", complete.eta.values)}, {"time": times(2400, "500ms")})
    with_gaps = series.drop_isel(time=DROP_OUTS)
    for record in (None, "10min"):
        result, expected = (
            each.waves.spectrum(record=record).waves.hs() for each in (with_gaps, series)
        )
        xr.testing.assert_allclose(result, expected, rtol=0.005)


def test_a_flagged_sample_of_a_datawell_file(complete, tmp_path):
    heave = (100 * complete.eta.values).round().astype(int)
    path = tmp_path / "buoy}2005-07-01T16h00Z.raw"
    path.write_text("".join(f"{int(i == 7)}, {z}, 1, 1\n" for i, z in enumerate(heave)))
    with pytest.warns(xwaves.DataWarning, match="flag"):
        ds = xwaves.open_dataset(path).load()
    assert ds.waves.hs().item() == pytest.approx(complete.waves.hs().item(), rel=0.001)


def test_quality_control_keeps_integer_channels_and_depths(complete):
    counts = (1000 * complete[["east", "north"]]).round().astype(int)
    checked = complete.drop_vars("depth").assign(**counts, depth=8).waves.quality_control()
    assert checked.depth == 8
    assert checked.waves.dm().item() == pytest.approx(complete.waves.dm().item(), abs=0.1)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(0, 3999), min_size=1, max_size=300), st.floats(-1e5, 1e5))
def test_predictions_keep_the_samples_and_estimate_their_errors(lost, level):
    noise = np.random.default_rng(0).normal(size=4000)
    record = signal.lfilter([1], [1, -0.8], noise) + level
    with_gaps = record.copy()
    with_gaps[lost] = np.nan
    (filled,), (error_variance,) = GapPolicy(None).fill_by_prediction(with_gaps[None])
    np.testing.assert_array_equal(np.delete(filled, lost), np.delete(record, lost))
    # A first-order process is known to 1 / (1 + 0.8**2) between two samples, and has a variance
    # of 1 / (1 - 0.8**2).
    assert 0.55 < error_variance[lost].min() <= error_variance.max() < 3
    assert (abs(filled - record)[lost] < 5 * np.sqrt(error_variance[lost])).all()


def test_flat_records_with_gaps_are_calm_and_all_is_lazy():
    eta = gaussian_sea(5, 600)
    eta[0] = 3.0
    eta[:3, 100:104] = np.nan
    eta[3] = np.nan
    np.testing.assert_array_equal(bursts(eta).waves.hs()[[0, 3]], [0, np.nan])
    assert_lazy_and_alike(lambda ds: ds.waves.spectrum(confidence=0.9), bursts(eta))
    assert_lazy_and_alike(lambda ds: ds.waves.zero_crossing(), bursts(eta))
