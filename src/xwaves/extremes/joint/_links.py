"""How a second variable depends on the height: each model's parameters, and their estimates."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from xwaves.core._outputs import Output
from xwaves.core._physics import GRAVITY
from xwaves.core._types import Array, Mask, Rows

#: The two medians of a period given the height, Plackett's model, and that of other variables.
Link = Literal["sqrt", "power", "plackett", "other"]

# A height above any sea, for a deviation that is never held constant.
_NEVER = 1e9


def _terms(prefix: str, formula: str, note: str = "") -> dict[str, Output]:
    return {f"{prefix}_{k}": Output(f"{k} of the {formula}{note}", "1") for k in "abc"}


_IN_UNITS = "; hs in m, period in s"
_MEAN = "mean log period, a + b hs**c"
_DEVIATION = _terms("sigma", "deviation of the log period, a + b exp(c hs)", _IN_UNITS)
_MEDIAN = "median period, c1 + c2 sqrt(hs / g)"
_OTHER_MEAN = "mean of the second variable, factor (hs + shift)**exponent"
_HELD = {"spread_hs": Output("height above which the relative spread is held constant", "m")}

#: The stored parameters of each model, in the order of the kernels' ``link``.
LINKS: dict[Link, dict[str, Output]] = {
    "sqrt": {
        **_terms("mu", _MEAN, f"{_IN_UNITS}; for comparison, since the model uses median_c1"),
        **_DEVIATION,
        "median_c1": Output(f"c1 of the {_MEDIAN}", "s"),
        "median_c2": Output(f"c2 of the {_MEDIAN}", "1"),
        **_HELD,
    },
    "power": {**_terms("mu", _MEAN, _IN_UNITS), **_DEVIATION},
    "plackett": {
        "period_mu": Output(f"mean of the log period{_IN_UNITS}", "1"),
        "period_sigma": Output(f"standard deviation of the log period{_IN_UNITS}", "1"),
        "psi": Output(f"Plackett's coefficient of contingency{_IN_UNITS}", "1"),
    },
    "other": {
        "mean_factor": Output(f"factor of the {_OTHER_MEAN}; hs in m", "1"),
        "mean_shift": Output(f"shift of the {_OTHER_MEAN}", "m"),
        "mean_exponent": Output(f"exponent of the {_OTHER_MEAN}", "1"),
        **_terms("variation", "coefficient of variation, a + b exp(c hs)", "; hs in m"),
        **_HELD,
        "is_lognormal": Output("1 if the second variable is lognormal, and 0 if Weibull", "1"),
    },
}
LINK_VARIABLES = list(dict.fromkeys(name for names in LINKS.values() for name in names))


def links_of(rows: Rows) -> Array:
    """The kernels' ``link`` of each row; NaN if the rows have none.

    Rows without ``median_c1`` and ``median_c2`` follow the power law.
    """
    missing = np.full(len(rows["rate"]), np.nan)

    def columns(link: Link) -> Array:
        return np.column_stack([rows.get(name, missing) for name in LINKS[link]]).astype(float)

    if "psi" in rows:
        return columns("plackett")
    if "sigma_a" not in rows:
        return columns("other")
    links = columns("sqrt")
    by_root = has_root_median(links)
    links[by_root, :3] = 0
    links[~by_root, 6:8] = 0
    links[~(links[:, 8] > 0), 8] = _NEVER
    return links


def has_root_median(links: Array) -> Mask:
    """Whether the median period of each row is ``c1 + c2 sqrt(hs / g)``."""
    if links.shape[1] != len(LINKS["sqrt"]):
        return np.zeros(len(links), bool)
    return np.asarray(links[:, 6] + links[:, 7] > 0)


def _minimise(error: Callable[[Array], Array], n_rows: int) -> Array:
    """The argument (row, 1) from 0 to 1 with the least `error`, by a golden-section search."""
    ratio = (np.sqrt(5) - 1) / 2
    low = np.zeros((n_rows, 1))
    width = 1.0
    for _ in range(30):
        rises = error(low + (1 - ratio) * width) < error(low + ratio * width)
        low = np.where(rises, low, low + (1 - ratio) * width)
        width *= ratio
    return low + width / 2


def _mean(values: Array, used: Mask) -> Array:
    total = np.where(used, values, 0).sum(axis=1, keepdims=True)
    return np.asarray(total / used.sum(axis=1, keepdims=True))


def _highest(hs: Array, used: Mask) -> Array:
    return np.asarray(np.where(used, hs, 0).max(axis=1, keepdims=True))


def fit_period(
    hs: Array, typical: Array, mean: Array, deviation: Array, used: Mask, link: Link
) -> Array:
    """Fit the mean and the deviation of the log period in the `used` bins (row, bin).

    `hs` are their centres, and `typical` the heights of their seas, which are used for the square
    root. That is the median of Haselsteiner et al. (2020), with neither coefficient negative.
    """
    from xwaves.extremes.joint._kernels import fit_conditional

    power_law = fit_conditional(hs, np.where(used, mean, np.nan), deviation)
    if link == "power":
        return power_law
    root = np.sqrt(typical.clip(min=0) / GRAVITY)

    def residuals(share: Array) -> Array:
        return np.asarray(mean - np.log(1 - share + share * root))

    def error(share: Array) -> Array:
        left = residuals(share)
        return _mean((left - _mean(left, used)) ** 2, used)

    share = _minimise(error, len(mean))
    total = np.exp(_mean(residuals(share), used))  # c1 + c2, of which c2 has that share
    return np.hstack([power_law, total * (1 - share), total * share, _highest(hs, used)])


def _weibull_skewness(variation: Array) -> Array:
    from scipy import special

    first, second, third = (special.gamma(1 + k * variation**1.086) for k in (1, 2, 3))
    return np.asarray((third - 3 * first * second + 2 * first**3) / (second - first**2) ** 1.5)


def fit_other(
    hs: Array, typical: Array, mean: Array, deviation: Array, skewness: Array, used: Mask
) -> Array:
    """Fit the moments of a positive variable in the `used` bins, as in `fit_period`.

    It is taken to be lognormal or Weibull, whichever is nearer to the skewness of the bins.
    """
    from xwaves.extremes.joint._kernels import fit_conditional

    highest = _highest(hs, used)
    y = np.log(mean)

    def line(shift: Array) -> tuple[Array, Array, Array]:
        x = np.log(typical + shift * highest)
        centred = x - _mean(x, used)
        slope = _mean(centred * y, used) / _mean(centred**2, used)
        intercept = _mean(y - slope * x, used)
        return intercept, slope, _mean((y - intercept - slope * x) ** 2, used)

    shift = _minimise(lambda each: line(each)[2], len(mean))
    intercept, slope, _ = line(shift)
    variation = deviation / mean
    spread = fit_conditional(hs, np.where(used, y, np.nan), variation)[:, 3:]
    halfway = (3 * variation + variation**3 + _weibull_skewness(variation)) / 2
    lognormal = _mean(np.sign(skewness - halfway), used) > 0
    return np.hstack([np.exp(intercept), shift * highest, slope, spread, highest, lognormal])
