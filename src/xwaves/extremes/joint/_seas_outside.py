"""Whether a contour leaves more of the largest seas outside than its return period allows.

Some seas belong outside a contour: several for each return period in the record. Their expected
number follows from the model, and the number that is found is compared with a Poisson count.
"""

from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._doubts import DOUBT, DOUBT_OUTPUTS, Doubt
from xwaves.core._blockwise import map_cells
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.extremes._family import Family
from xwaves.extremes._stored_fit import map_fit
from xwaves.extremes.joint._largest_seas import RANK, stored_seas
from xwaves.extremes.joint._links import LINK_VARIABLES, has_root_median, links_of
from xwaves.extremes.joint._steepness import Steepness, shortest_periods

#: The directions in normal space, towards the high seas, in which a contour's radius is needed.
RAYS = np.radians(np.arange(-87.5, 90, 5))
RAY = "contour ray"
#: Periods come in bands and bins, so a sea is given the benefit of an error of this factor.
TOLERANCE = 1.03
#: A result that is less probable than this is a doubt.
SIGNIFICANCE = 0.001
# The largest seas are taken to be at least so many sea states.
_MIN_LARGE = 100
_MAX_SCORE = 8.0


@np.errstate(divide="ignore", invalid="ignore")
def _scores(family: Family, rows: Rows, *, name: str, limit: Steepness) -> Rows:
    """Map one sea in each row to normal space, by bisection of the Rosenblatt transformation."""
    from scipy import special

    from xwaves.extremes.joint._kernels import periods

    links = links_of(rows)
    hs = np.array(rows["peak_hs"], float)[:, None]
    values = rows["peak_value"][:, None]
    u1 = -special.ndtri(family.distribution_of(rows).sf(hs)).clip(-_MAX_SCORE, _MAX_SCORE)
    medians = periods(links, hs, u1, np.zeros_like(hs))
    target = np.clip(medians, values / TOLERANCE, values * TOLERANCE)
    u2 = np.zeros_like(hs)
    for step in _MAX_SCORE / 2 ** np.arange(1, 13):
        u2 += step * np.sign(target - periods(links, hs, u1, u2))
    too_steep = values * TOLERANCE < shortest_periods(hs, name, limit)
    if limit == "auto":
        too_steep &= has_root_median(links)[:, None]
    u2 = np.where(too_steep, -_MAX_SCORE, u2)
    return {"u1": u1, "u2": np.where(values > 0, u2, np.nan)}


def _expected_beyond(radii: Array, lowest: Array, n: Array) -> Array:
    """How many of `n` sea states lie beyond `radii` (row, ..., ray), above the `lowest` score."""
    start = np.maximum(radii, lowest[:, None, None] / np.cos(RAYS))
    return np.asarray(n[:, None] * np.exp(-(start**2) / 2).mean(axis=-1) / 2)


@np.errstate(divide="ignore", invalid="ignore")
def _judge(rows: Rows) -> Rows:
    """Flag the rows whose seas outside are too many, or too far out, to be due to chance.

    Sea states are expected and storms are counted, so persistence cannot raise a false alarm.
    """
    from scipy import special

    n = rows["n"]
    lowest = np.fmin(np.fmin.reduce(rows["u1"], axis=1), -special.ndtri(_MIN_LARGE / n))
    lowest = np.fmax(lowest, 0)
    distance = np.hypot(rows["u1"], rows["u2"])
    angles = np.nan_to_num(np.arctan2(rows["u2"], rows["u1"]))
    nearest = np.digitize(angles, (RAYS[1:] + RAYS[:-1]) / 2)
    allowed = _expected_beyond(rows["radius"], lowest, n)
    flagged = np.zeros(len(n), bool)
    for radii, expected in zip(np.swapaxes(rows["radius"], 0, 1), allowed.T, strict=True):
        outside = distance > np.take_along_axis(radii, nearest, axis=1)
        farthest = -np.sort(np.where(outside, -distance, 0), axis=1)
        as_far = _expected_beyond(farthest[..., None], lowest, n)
        chances = special.gammainc(np.arange(1, farthest.shape[1] + 1), as_far)
        improbable = ((chances < SIGNIFICANCE) & (farthest > 0)).any(axis=1)
        flagged |= improbable & (outside.sum(axis=1) > expected)
    return {DOUBT: flagged * int(Doubt.SEAS_OUTSIDE_CONTOUR)}


def seas_outside(
    joint: xr.Dataset, radius: xr.Variable, name: str, limit: Steepness
) -> dict[str, xr.Variable]:
    """The doubt about contours of this `radius` in normal space, if the fit knows its seas."""
    seas = stored_seas(joint)
    if not seas:
        return {}
    peaks = {key: seas[key] for key in ("peak_hs", "peak_value")}
    scores = map_fit(
        joint.drop_dims(RANK, errors="ignore").assign(peaks),
        partial(_scores, name=name, limit=limit),
        {"u1": Output(), "u2": Output()},
        [*LINK_VARIABLES, *peaks],
    )
    inputs = {"radius": radius, "u1": scores["u1"], "u2": scores["u2"], "n": seas["n"]}
    return map_cells(_judge, inputs, ["return_period", RAY, RANK], {DOUBT: DOUBT_OUTPUTS[DOUBT]})
