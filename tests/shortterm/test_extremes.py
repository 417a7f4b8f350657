"""Design values for any risk, and the least correlation of mixed seas."""

import numpy as np
import pytest
import xarray as xr

import xwaves

FREQ = np.arange(0.03, 0.6, 0.0025)


@pytest.mark.parametrize("risk", [1e-9, 0.01, 0.5, 0.999])
@pytest.mark.parametrize(
    ("quantity", "model", "depth"),
    [
        ("height", "rayleigh", None),
        ("height", "naess", None),
        ("height", "tayfun", None),
        ("height", "beta_rayleigh", 8),
        ("crest", "forristall", 20),
        ("trough", "arhan_plaisted", 40),
    ],
)
def test_the_design_value_is_exceeded_with_its_risk(risk, quantity, model, depth):
    waves = xwaves.spectra.jonswap(FREQ, 3, 11).waves
    options = {"model": model, "depth": depth}
    level = waves.shortterm.extreme(quantity, duration="20min", risk=risk, **options).item()
    each = waves.shortterm.distribution(quantity, levels=level, **options).exceedance.item()
    count = 1200 / waves.tz().item()
    assert -np.expm1(count * np.log1p(-each)) == pytest.approx(risk, rel=1e-4)


def test_a_risk_of_one_is_warned_of():
    sea = xr.Dataset({"hs": 4.0, "tz": 7.0})
    with pytest.warns(xwaves.DataWarning, match="most probable"):
        height = sea.waves.hmax(risk=1)
    assert height.item() == pytest.approx(4 * np.sqrt(np.log(10_800 / 7) / 2))


def test_the_minimum_correlation_of_sea_and_swell():
    rng = np.random.default_rng(0)
    share, long, short = (
        xr.DataArray(rng.uniform(*limits, 200), dims="case")
        for limits in ((0, 1), (11, 20), (3.5, 8))
    )
    swell = xwaves.spectra.jonswap(FREQ, share**0.5, long, 6)
    sea = swell + xwaves.spectra.jonswap(FREQ, (1 - share) ** 0.5, short)
    cosines = np.cos(2 * np.pi * FREQ[:, None] * np.arange(0, 40, 0.01))
    right = (sea.efth.values @ cosines).min(axis=1) / sea.efth.sum("freq")
    given = sea.waves.parameters("min_correlation").min_correlation
    np.testing.assert_allclose(given, right, atol=0.002)


def test_the_skewness_of_a_buoys_directions_is_not_that_of_the_surface():
    sea = xwaves.spectra.jonswap(FREQ, 3, 11).assign(skewness=("freq", np.ones(FREQ.size)))
    with pytest.raises(xwaves.InputError, match="skewness="):
        sea.waves.shortterm.distribution("elevation", levels=1, model="ochi_ahn")
