import mpmath
import numpy as np
import pytest
from scipy import stats

from xwaves.distributions._long_term import Prentice
from xwaves.distributions._prentice import log_moment, tails
from xwaves.extremes._families import FAMILIES

# Either side of each switch between formulas, and of the lognormal distribution.
SHAPES = [-3, -0.7, -0.0101, -0.0099, -0.0049, -1e-9, 0, 1e-3, 0.0051, 0.0099, 0.05, 0.6, 1, 4]


def distribution(q, size, sigma=0.4):
    return Prentice(np.tile([0.3, sigma, q, 0], (size, 1)))


def exact_tails(w, q):
    with mpmath.workdps(60):
        if abs(q) < 1e-8:
            return float(mpmath.ncdf(w)), float(mpmath.ncdf(-w))
        m = 1 / mpmath.mpf(q) ** 2
        x = m * mpmath.exp(mpmath.mpf(q) * w)
        if x > 1e3 * m:
            return (1.0, 0.0) if q > 0 else (0.0, 1.0)
        lower = x**m * mpmath.exp(-x) / mpmath.gamma(m + 1)
        lower *= mpmath.hyp1f1(1, m + 1, x, maxterms=10**6)
        pair = float(lower), float(1 - lower)
    return pair if q > 0 else pair[::-1]


@pytest.mark.parametrize("q", SHAPES)
def test_tails_match_high_precision_arithmetic(q):
    for w in (-6, -2.5, -0.1, 0, 0.4, 1.5, 3, 6):
        assert tails(float(w), float(q)) == pytest.approx(exact_tails(w, q), rel=1e-7, abs=1e-40)


@pytest.mark.parametrize("q", SHAPES)
def test_quantiles_invert_the_survival_function(q):
    p = np.array([0.9, 0.5, 1e-2, 1e-5, 1e-9])
    np.testing.assert_allclose(distribution(q, 5).sf(distribution(q, 5).isf(p)), p, rtol=1e-6)


@pytest.mark.parametrize("q", [-0.9, -0.2, 0.2, 1, 2])
def test_ochis_parameters_are_scipys(q):
    m, c, scale = (
        FAMILIES["gengamma"].parameters_of(distribution(q, 1).theta)[k].item()
        for k in ("m", "c", "scale")
    )
    x = np.array([0.5, 1.5, 3])
    np.testing.assert_allclose(
        distribution(q, 3).sf(x), stats.gengamma.sf(x, m, c, scale=scale), rtol=1e-9
    )


def test_the_lognormal_limit_has_levels_though_no_scale():
    assert np.isnan(FAMILIES["gengamma"].parameters_of(distribution(1e-6, 1).theta)["scale"])
    expected = stats.lognorm.isf(1e-6, 0.4, scale=np.exp(0.3))
    assert distribution(0, 1).isf(np.array([1e-6])).item() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("q", [q for q in SHAPES if q > -1 and q])
def test_moments_match_high_precision_arithmetic(q):
    with mpmath.workdps(60):
        m = 1 / mpmath.mpf(q) ** 2
        c = mpmath.mpf(q) / 0.25
        exact = mpmath.loggamma(m + 4 / c) - mpmath.loggamma(m) - 4 / c * mpmath.log(m)
    assert log_moment(4.0, 0.25**2, 0.25 * q) == pytest.approx(float(exact), abs=1e-12)
