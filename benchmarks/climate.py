"""Contingency tables and fits on 200 cells of 30 years."""

import numpy as np
from _common import STEPS_PER_YEAR, Result, grid, milliseconds, once, race, threaded
from scipy import optimize, special, stats

import xwaves  # noqa: F401


def tables():
    ds, cells = grid()
    edges = np.arange(0, 30.1, 0.5), np.arange(0, 30.1, 1.0)
    (ours, peer), (mine, theirs) = race(
        lambda: ds.waves.contingency("hs", "tz", bins={"hs": 0.5, "tz": 1.0}).compute(),
        lambda: threaded(
            lambda c: np.histogram2d(cells["hs"][c], cells["tz"][c], edges)[0], range(200)
        ),
    )
    counts = mine.occurrences.transpose("latitude", "longitude", "hs", "tz").values
    assert np.array_equal(counts.reshape(200, 60, 30), theirs)
    job = "contingency tables, 200 cells × 30 years"
    peer_text = f"`numpy.histogram2d` {milliseconds(peer)}"
    return [Result(job, milliseconds(ours), peer_text, peer / ours, 10, agreement="equal")]


def _exact_maximum(x):
    """The maximum-likelihood fit to every sample, by scipy's solvers on the profile in c."""
    logs = np.log(x)

    def best_for(c):
        mean_power = np.mean(np.exp(c * logs))
        s = np.log(mean_power) - c * logs.mean()
        m = optimize.brentq(lambda m: np.log(m) - special.digamma(m) - s, 0.4 / s, 1.1 / s)
        likelihood = np.log(c) + m * (np.log(m) - 1 - s) - special.gammaln(m)
        return likelihood, stats.gengamma(m, c, scale=(mean_power / m) ** (1 / c))

    found = optimize.minimize_scalar(
        lambda c: -best_for(c)[0], bounds=(0.2, 4), options={"xatol": 1e-8}
    )
    return best_for(found.x)[1]


def fits():
    ds, cells = grid()
    series = np.ascontiguousarray(cells["hs"], float)
    (ours,), (mine,) = race(
        lambda: ds.waves.fit("gengamma", method="mle").waves.return_level(100).compute()
    )
    peer, theirs = once(lambda: threaded(lambda x: stats.gengamma.fit(x, floc=0), series))

    chance = 1 / (100 * STEPS_PER_YEAR)
    level = mine.level.values.ravel()
    exact = np.array(
        [distribution.isf(chance) for distribution in threaded(_exact_maximum, series)]
    )
    worst = np.abs(level / exact - 1).max()
    assert worst < 0.005, worst
    off_peer = np.abs(level / [stats.gengamma.isf(chance, *p) for p in theirs] - 1).max()
    agreement = (
        f"100-year level within {worst:.0e} of the exact maximum's, {off_peer:.0e} of scipy's"
    )
    job = "generalized gamma by maximum likelihood, same grid"
    peer_text = f"`scipy.stats.gengamma.fit` {milliseconds(peer)}"
    return [Result(job, milliseconds(ours), peer_text, peer / ours, 50, agreement=agreement)]
