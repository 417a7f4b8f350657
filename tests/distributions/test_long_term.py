import numpy as np
import pytest
from scipy import integrate, stats

from xwaves.extremes._families import FAMILIES

CUBIC = {"a": 0.1, "b": -0.05, "c": 0.02, "d": -0.01}
DISTRIBUTIONS = [
    ("gev", {"loc": 5, "scale": 1.2, "xi": 0.2}, stats.genextreme(-0.2, 5, 1.2)),
    ("gev", {"loc": 5, "scale": 1.2, "xi": -0.3}, stats.genextreme(0.3, 5, 1.2)),
    ("gumbel", {"loc": 5, "scale": 1.2}, stats.gumbel_r(5, 1.2)),
    ("type3", {"w": 9, "v": 4, "k": 3}, stats.weibull_max(3, 9, 5)),
    ("gpd", {"loc": 4, "scale": 0.8, "xi": 0.2}, stats.genpareto(0.2, 4, 0.8)),
    ("gpd", {"loc": 4, "scale": 0.8, "xi": -0.2}, stats.genpareto(-0.2, 4, 0.8)),
    ("exponential", {"loc": 4, "scale": 0.8}, stats.expon(4, 0.8)),
    ("expweibull", {"shape": 0.7, "scale": 0.2, "exponent": 8}, stats.exponweib(8, 0.7, 0, 0.2)),
    ("lognormal", {"mu": 0.5, "sigma": 0.4}, stats.lognorm(0.4, 0, np.exp(0.5))),
    ("weibull3", {"shape": 1.4, "scale": 2, "loc": 0.5}, stats.weibull_min(1.4, 0.5, 2)),
    ("gengamma", {"m": 3, "c": -1.5, "scale": 2}, stats.gengamma(3, -1.5, 0, 2)),
]


def make(name, parameters):
    return FAMILIES[name].distribution_of(
        {key: np.array([value]) for key, value in parameters.items()}
    )


def log_density(distribution, x):
    return distribution.log_density([x]).item()


@pytest.mark.parametrize(("name", "parameters", "theirs"), DISTRIBUTIONS)
def test_equal_to_scipy(name, parameters, theirs):
    distribution = make(name, parameters)
    p = np.array([[0.999, 0.5, 1e-3, 1e-7]])
    x = theirs.isf(p)
    np.testing.assert_allclose(distribution.isf(p), x, rtol=1e-8)
    np.testing.assert_allclose(distribution.sf(x), p, rtol=1e-7)
    np.testing.assert_allclose(
        [log_density(distribution, v) for v in x[0]], theirs.logpdf(x[0]), rtol=1e-8
    )
    assert distribution.sf([[-100.0, 1e90]])[0].tolist() == pytest.approx([1, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("name", "parameters", "top"),
    [
        ("gumbel_truncated", {"loc": 0.5, "scale": 1.0}, 50),
        ("type3_modified", {"loc": 2.0, "scale": 0.6, "xi": -0.1, **CUBIC}, 8),
    ],
)
def test_ochis_forms_are_distributions(name, parameters, top):
    distribution = make(name, parameters)
    for p in (0.9, 0.3, 1e-4):
        x = distribution.isf([p]).item()
        above = integrate.quad(lambda v: np.exp(log_density(distribution, v)), x, top)[0]
        assert (above, distribution.sf([x]).item()) == pytest.approx((p, p), rel=1e-6)


def test_the_truncated_distribution_is_equation_6_53():
    gumbel = stats.gumbel_r(0.5, 1)
    below = (gumbel.cdf(2) - gumbel.cdf(0)) / gumbel.sf(0)
    assert make("gumbel_truncated", {"loc": 0.5, "scale": 1}).sf([2.0]) == pytest.approx(1 - below)
