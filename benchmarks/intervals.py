"""How often the 95% interval of the 100-year level holds the truth, on synthetic seas."""

import numpy as np
import pandas as pd
import xarray as xr
from _common import STEPS_PER_YEAR
from scipy import signal, stats

import xwaves  # noqa: F401

TRIALS = 1000
YEARS = 30
MEMORY = 0.94
PERIOD = 100
LONG_RUN = 100_000  # years
CLIMATES = {
    "Generalized gamma seas": stats.gengamma(3, 1.06, scale=0.94),  # as at buoy 46001
    "Weibull seas": stats.weibull_min(1.5, scale=2.2),
}
PEAKS = {"sample": "peaks", "quantile": 0.99}
MODELS = [
    {"distribution": "gengamma", "method": "moments", "sample": "all"},
    {"distribution": "gengamma", "method": "mle", "sample": "all"},
    {"distribution": "gumbel", "method": "mle", "sample": "annual"},
    {"distribution": "gev", "method": "mle", "sample": "annual"},
    {"distribution": "gpd", "method": "mle", **PEAKS},
    {"distribution": "weibull", "method": "mle", **PEAKS},
    {"distribution": "exponential", "method": "mle", **PEAKS},
]


def _scores(rng, *shape):
    """Standard normal series along the last axis, with the lag-one correlation MEMORY."""
    noise = rng.standard_normal(shape)
    noise[..., 0] /= np.sqrt(1 - MEMORY**2)
    return signal.lfilter([np.sqrt(1 - MEMORY**2)], [1, -MEMORY], noise)


def _true_scores(rng):
    """The normal score of the true level of each sample, by plain counting in a long run."""
    annual = []
    storms = []
    for _ in range(LONG_RUN // 2000):
        z = _scores(rng, 2000 * STEPS_PER_YEAR)
        annual.append(z.reshape(2000, -1).max(axis=1))
        over = np.flatnonzero(z > stats.norm.isf(0.01))
        storms.append(np.maximum.reduceat(z[over], np.flatnonzero(np.diff(over, prepend=-99) > 16)))
    return {
        "all": stats.norm.isf(1 / (PERIOD * STEPS_PER_YEAR)),
        "annual": np.quantile(np.concatenate(annual), 1 - 1 / PERIOD),
        "peaks": np.sort(np.concatenate(storms))[-LONG_RUN // PERIOD],
    }


def main():
    rng = np.random.default_rng(0)
    truths = _true_scores(rng)
    time = pd.date_range("1991", str(1991 + YEARS), freq="3h", inclusive="left")
    scores = _scores(rng, TRIALS, time.size)
    ladder = np.linspace(-7, 7, 20_001)
    columns = []
    for distribution in CLIMATES.values():
        hs = np.interp(scores, ladder, distribution.isf(stats.norm.sf(ladder)))
        ds = xr.Dataset({"hs": (("trial_run", "time"), hs)}, {"time": time}).chunk(trial_run=50)
        columns.append([])
        for options in MODELS:
            design = ds.waves.fit(**options, intervals=True).waves.return_level(PERIOD).compute()
            truth = distribution.isf(stats.norm.sf(truths[options["sample"]]))
            covered = ((design.lower <= truth) & (truth <= design.upper)).mean().item()
            width = ((design.upper - design.lower) / truth).median().item()
            columns[-1].append(f"{covered:.1%} | {width:.0%}")
    print(f"{TRIALS} trials of {YEARS} years\n")
    print("| Sample | Fit |", " | ".join(f"{name}: covered | width" for name in CLIMATES), "|")
    print("|---" * (2 + 2 * len(CLIMATES)) + "|")
    for m, *cells in zip(MODELS, *columns, strict=True):
        print(f"| {m['sample']} | `{m['distribution']}`, {m['method']} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
