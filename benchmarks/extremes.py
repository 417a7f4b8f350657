"""Annual maxima and storm peaks on 200 cells of 30 years."""

import logging

import numpy as np
import pandas as pd
from _common import Result, grid, milliseconds, once, race, threaded
from pyextremes import EVA
from scipy import stats

import xwaves  # noqa: F401

logging.getLogger("pyextremes").setLevel(logging.ERROR)


def maxima():
    ds = grid()[0]
    annual = ds.waves.maxima().compute()
    (alone, whole), (mine, _) = race(
        lambda: annual.waves.fit("gev", method="mle"),
        lambda: ds.waves.fit("gev", method="mle", sample="annual").compute(),
    )
    drawing, values = once(lambda: ds.hs.groupby("time.year").max().values.reshape(30, 200).T)
    assert np.array_equal(values, annual.hs.values.reshape(30, 200).T)
    values = values.astype(float)
    peer, theirs = once(lambda: threaded(stats.genextreme.fit, values))

    ours = np.column_stack([v.values.ravel() for v in (-mine.xi, mine["loc"], mine.scale)])
    gain = np.array(
        [
            stats.genextreme.nnlf(other, x) - stats.genextreme.nnlf(own, x)
            for own, other, x in zip(ours, theirs, values, strict=True)
        ]
    )
    assert gain.min() > -1e-9, gain.min()
    agreement = f"likelihood never worse; better by over 0.01 in {(gain > 0.01).sum()} cells"
    job = "GEV by maximum likelihood"
    name = "`scipy.stats.genextreme.fit`"
    yield Result(
        f"{job}, from 200 × 30 annual maxima",
        milliseconds(alone),
        f"{name} {milliseconds(peer)}",
        peer / alone,
        200,
        agreement=agreement,
    )
    yield Result(
        f"{job}, from the sea states",
        milliseconds(whole),
        f"xarray's `groupby`, then {name} {milliseconds(drawing + peer)}",
        (drawing + peer) / whole,
        200,
    )


def peaks():
    ds, cells = grid()
    periods = [10, 50, 100]
    fit = ds.waves.fit("gpd", sample="peaks", quantile=0.99).compute()
    (ours,), (mine,) = race(
        lambda: (
            ds.waves.fit("gpd", sample="peaks", quantile=0.99).waves.return_level(periods).compute()
        )
    )
    thresholds = fit.threshold.values.ravel()

    def one(cell):
        model = EVA(pd.Series(cells["hs"][cell].astype(float), ds.indexes["time"]))
        model.get_extremes("POT", threshold=thresholds[cell], r="48h")
        model.fit_model(distribution="genpareto")
        return len(model.extremes), *model.get_return_value(periods)[0]

    peer, theirs = once(lambda: np.array(threaded(one, range(200))))
    assert np.array_equal(theirs[:, 0], fit.n_samples.values.ravel())
    worst = np.abs(mine.level.values.reshape(3, 200).T / theirs[:, 1:] - 1).max()
    assert worst < 1e-3, worst
    yield Result(
        "quantile, peaks, GPD and levels, same grid",
        milliseconds(ours),
        f"pyextremes, given the thresholds {milliseconds(peer)}",
        peer / ours,
        20,
        agreement=f"the same storms; levels within {worst:.0e}",
    )
