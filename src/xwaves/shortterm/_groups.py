"""Wave groups: by the envelope, as a Markov chain, and by simulation (Ochi 1998, section 8.2)."""

from functools import partial

import numpy as np
import xarray as xr

from xwaves import distributions
from xwaves.conventions._labels import labelled
from xwaves.core._blockwise import map_rows
from xwaves.core._types import Array, Rows
from xwaves.records._simulate import Sea, cell_numbers
from xwaves.shortterm._marginal import axis
from xwaves.spectra._cells import map_spectra

_THEORY = {
    "threshold": ("height that the waves of a group exceed", "m"),
    "envelope_interval": ("mean time between the envelope's rises above the threshold", "s"),
    "envelope_duration": ("mean time that the envelope stays above the threshold", "s"),
    "envelope_waves": ("mean number of waves in that time", "1"),
    "envelope_count": ("mean number of the envelope's rises in the duration", "1"),
    "p_high": ("chance that a high wave is followed by another", "1"),
    "p_low": ("chance that a low wave is followed by another", "1"),
    "run_mean": ("mean number of waves in a run", "1"),
    "run_std": ("standard deviation of the number of waves in a run", "1"),
    "cycle_mean": ("mean number of waves from the start of a run to that of the next", "1"),
    "height_correlation": ("correlation of successive heights", "1"),
}


def _theory(sea: Rows, seconds: float) -> Rows:
    from scipy.special import chndtr

    with np.errstate(all="ignore"):
        level = 2 * sea["threshold"] / sea["hs"]
        kappa = sea["kappa"].clip(max=1 - 1e-9)
        high = np.exp(-(level**2) / 2)
        duration = sea["tm01"] / (np.sqrt(2 * np.pi) * sea["nu"] * level)
        # Eq. 8.52 in closed form, by Marcum's function.
        far = level**2 / (1 - kappa**2)
        leave = chndtr(far, 2, kappa**2 * far) - chndtr(kappa**2 * far, 2, far)
        enter = leave * high / (1 - high)
        values = [
            sea["threshold"],
            duration / high,
            duration,
            duration / sea["tz"],
            seconds * high / duration,
        ]
        values += [
            1 - leave,
            1 - enter,
            1 / leave,
            np.sqrt(1 - leave) / leave,
            1 / leave + 1 / enter,
        ]
    values.append(distributions.successive_heights(sea["kappa"]).correlation())
    return dict(zip(_THEORY, values, strict=True))


def theory(sea: xr.Dataset, seconds: float) -> xr.Dataset:
    """Eqs. 8.23 to 8.28 for the envelope, and 8.47 to 8.53 for Kimura's runs."""
    outputs: dict = dict.fromkeys(_THEORY, ({}, np.float64))
    return labelled(map_rows(partial(_theory, seconds=seconds), sea, [], outputs), _THEORY)


_SIMULATED = {
    "group_share": ("share of the envelope's rises that hold two crests or more", "1"),
    "group_duration": ("mean time that the envelope of such a group stays up", "s"),
    "group_interval": ("mean time between groups", "s"),
    "interval_shape": ("shape of the gamma law of that time", "1"),
    "n_simulated": ("number of groups in the simulation", "1"),
    "count_probability": (
        "chance of so many groups in the duration; the last is that or more",
        "1",
    ),
}
# An estimate needs so many groups.
_FEWEST = 10


def _spells(analytic: np.ndarray, amplitude: Array) -> tuple[np.ndarray, ...]:
    """Row, start, length and crests of each whole stay of the envelope above an amplitude."""
    above = np.abs(analytic) > amplitude[:, None]
    eta = analytic.real
    crests = np.zeros(analytic.shape, int)
    crests[:, 1:-1] = (eta[:, 1:-1] > np.maximum(eta[:, :-2], 0)) & (eta[:, 1:-1] >= eta[:, 2:])
    crests = crests.cumsum(axis=1)
    rows, edges = np.nonzero(np.diff(above))
    rise = np.flatnonzero(~above[rows, edges][:-1] & (rows[1:] == rows[:-1]))
    row = rows[rise]
    start = edges[rise]
    stop = edges[rise + 1]
    return row, start, stop - start, crests[row, stop] - crests[row, start]


def _simulated(rows: Rows, sea: Sea, seconds: float, counts: np.ndarray) -> Rows:
    size = len(rows["efth"])
    step = max(1, 2**22 // sea.samples)
    sums = np.zeros((6, size))
    for first in range(0, size, step):
        part = {name: values[first : first + step] for name, values in rows.items()}
        with np.errstate(invalid="ignore"):
            harmonics = np.pad(sea.amplitudes(part)[0], ((0, 0), (1, 0)))
            analytic = np.fft.ifft(harmonics, sea.samples, norm="forward")
        row, start, length, crests = _spells(analytic, part["threshold"] / 2)
        group = crests >= 2
        same = row[group][1:] == row[group][:-1]
        gaps = np.diff(start[group])[same] / sea.fs
        later = row[group][1:][same]
        terms = [(row, None), (row[group], None), (row[group], length[group] / sea.fs)]
        terms += [(later, None), (later, gaps), (later, gaps**2)]
        sums[:, first : first + step] = [np.bincount(i, w, len(analytic)) for i, w in terms]
    rises, groups, time, pairs, total, squares = np.where(sums[1] >= _FEWEST, sums, np.nan)
    interval = total / pairs
    shape = interval**2 / (squares / pairs - interval**2)
    law = distributions.group_count
    above = law.sf(counts - 1, shape[:, None], (seconds * shape / interval)[:, None])
    chances = -np.diff(above, append=0)
    values = [groups / rises, time / groups, interval, shape, sums[1], chances]
    return dict(zip(_SIMULATED, values, strict=True))


def simulated(
    spectrum: xr.Dataset, sea: Sea, threshold: xr.DataArray, seconds: float, most: int
) -> xr.Dataset:
    """Groups of two crests or more, as Ochi and Sahinoglou (1989) define them."""
    counts = np.arange(most + 1, dtype=np.int32)
    outputs = {
        k: ({"count": counts.size} if k == "count_probability" else {}, np.float64)
        for k in _SIMULATED
    }
    function = partial(_simulated, sea=sea, seconds=seconds, counts=counts)
    others = {"threshold": threshold, "cell": cell_numbers(spectrum)}
    result = labelled(map_spectra(function, spectrum, outputs, others), _SIMULATED)
    return result.assign_coords(axis("count", counts, "number of groups", "1"))
