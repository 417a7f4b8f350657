"""The distributions that can be fitted: their estimators, samples and stored parameters."""

from collections.abc import Collection, Hashable
from typing import NamedTuple

import numpy as np

from xwaves.conventions._labels import Descriptions
from xwaves.core._errors import InputError, listing
from xwaves.core._types import (
    Array,  # fmt: skip
    Rows,
)
from xwaves.distributions._law import (
    EXPWEIBULL,  # fmt: skip
    GEV,  # fmt: skip
    GPD,  # fmt: skip
    MODIFIED,  # fmt: skip
    PRENTICE,  # fmt: skip
    TRUNCATED,  # fmt: skip
    Law,  # fmt: skip
)
from xwaves.reduce._calendar_blocks import BLOCK_SIZES

SAMPLES = ("all", *BLOCK_SIZES, "peaks")


class Family(NamedTuple):
    """One row of the table."""

    kind: int
    #: The places of ``theta`` that are estimated.
    free: tuple[int, ...]
    parameters: tuple[str, ...]
    #: The first is the default.
    methods: tuple[str, ...]
    samples: tuple[str, ...] = SAMPLES[:-1]


_WEIBULL = ("shape", "scale", "loc")
_GEV = ("loc", "scale", "xi")
_TYPE3 = ("w", "v", "k")
_GENGAMMA = ("m", "c", "scale", "mu", "sigma", "q")
_ALL_METHODS = ("mle", "lmoments", "moments")

FAMILIES = {
    "gengamma": Family(PRENTICE, (0, 1, 2), _GENGAMMA, ("moments", "mle")),
    "weibull": Family(PRENTICE, (0, 1), _WEIBULL, ("moments", "mle", "lmoments"), SAMPLES),
    "weibull3": Family(PRENTICE, (0, 1, 3), _WEIBULL, ("moments", "mle", "lmoments")),
    "expweibull": Family(EXPWEIBULL, (0, 1, 2), ("shape", "scale", "exponent"), ("lsq", "mle")),
    "lognormal": Family(PRENTICE, (0, 1), ("mu", "sigma", "scale"), _ALL_METHODS),
    "gumbel": Family(GEV, (0, 1), _GEV[:2], (*_ALL_METHODS, "lsq")),
    "gumbel_truncated": Family(TRUNCATED, (0, 1), _GEV[:2], ("mle", "moments")),
    "gev": Family(GEV, (0, 1, 2), _GEV, ("mle", "lmoments")),
    "type3": Family(GEV, (0, 1, 2), (*_TYPE3, *_GEV), ("lsq", "moments", "mle")),
    "type3_modified": Family(MODIFIED, (0, 1, 2, 4, 5, 6, 7), (*_TYPE3, *_GEV, *"abcd"), ("lsq",)),
    "exponential": Family(GPD, (1,), _GEV[:2], _ALL_METHODS, ("peaks",)),
    "gpd": Family(GPD, (1, 2), _GEV, _ALL_METHODS, ("peaks",)),
}  # fmt: skip

#: The number that a fit stores for its distribution. Files hold these, so new families go last.
#: No sum of two is another, so that fits which were added up are not mistaken for one.
CODES = {name: 101 + number for number, name in enumerate(FAMILIES)}
PARAMETERS = tuple(dict.fromkeys(name for row in FAMILIES.values() for name in row.parameters))

_DESCRIPTIONS: Descriptions = {
    "m": ("generalized gamma shape m", "1"),
    "c": ("generalized gamma power c", "1"),
    "mu": ("location of the logarithm", "1"),
    "sigma": ("scale of the logarithm", "1"),
    "q": ("shape in Prentice's form; 0 is lognormal and 1 is Weibull", "1"),
    "shape": ("Weibull shape", "1"),
    "exponent": ("power of the Weibull distribution function", "1"),
    "scale": ("scale", None),
    "loc": ("location", None),
    "xi": ("shape; above 0 is heavy-tailed", "1"),
    "w": ("upper limit of the Type III law", None),
    "v": ("characteristic value of the Type III law", None),
    "k": ("power of the Type III law", "1"),
}


def descriptions(distribution: str, units: str | None) -> Descriptions:
    """What a family's parameters are, for a variable in `units`."""
    if distribution != "type3_modified":
        return _DESCRIPTIONS
    text = "coefficient of (x - v)**{} in the modifying cubic"
    powers = ["1", *(f"({units})-{n}" if units else "" for n in (1, 2, 3))]
    return {**_DESCRIPTIONS, **{name: (text.format(n), powers[n]) for n, name in enumerate("abcd")}}


@np.errstate(all="ignore")
def named(distribution: str, theta: Array) -> dict[str, Array]:
    """The stored parameters of laws `theta` (..., place).

    Those that leave the range of floating point at a family's limit are NaN there.
    """
    family = FAMILIES[distribution]
    first, second, third, shift, *cubic = np.moveaxis(theta, -1, 0)
    if distribution == "gengamma":  # Ochi (1998), eq. 5.4, with scale = 1/λ
        m = 1 / third**2
        c = third / second
        log_scale = first - np.log(m) / c
        scale = np.exp(np.where(np.abs(log_scale) < 700, log_scale, np.nan))
        values = {"m": m, "c": c, "scale": scale, "mu": first, "sigma": second, "q": third}
    elif family.kind in (PRENTICE, EXPWEIBULL):
        values = {"shape": 1 / second, "scale": np.exp(first), "loc": shift}
        values |= {"mu": first, "sigma": second, "exponent": np.exp(third)}
    else:
        values = {"loc": first + shift, "scale": second, "xi": third, "v": first}
        values |= {"w": first - second / third, "k": -1 / third}
        values |= dict(zip("abcd", cubic, strict=False))
    return {k: np.where(np.isinf(values[k]), np.nan, values[k]) for k in family.parameters}


def checksum(distribution: str, parameters: Rows) -> Array:
    """A function of a fit's parameters that sums, means and interpolation do not preserve.

    It is smooth, so that it outlasts storage in single precision; and far from zero, so that fits
    that agree to a relative tolerance agree in it too.
    """
    names = FAMILIES[distribution].parameters
    values = np.nan_to_num(np.column_stack([parameters[name] for name in names]).astype(float))
    phases = 20 * np.arcsinh(values) + np.arange(len(names)) + CODES[distribution]
    return 1000 + np.cos(phases).sum(axis=1)


# The sets of parameters that each define a law, best first.
_SUFFICIENT: dict[str, list[tuple[str, ...]]] = {
    "gengamma": [("mu", "sigma", "q"), ("m", "c", "scale")],
    "weibull": [_WEIBULL, _WEIBULL[:2]],
    "weibull3": [_WEIBULL],
    "lognormal": [("mu", "sigma")],
    "type3": [_GEV, _TYPE3],
    "type3_modified": [(*_GEV, *"abcd")],
}


def needed(distribution: object, present: Collection[Hashable]) -> tuple[str, ...]:
    """Which of the variables `present` define the law."""
    if distribution not in list(FAMILIES):
        raise InputError(
            f"The fit's attribute 'distribution' is {distribution!r}. Set it to one of "
            f"{listing(FAMILIES)}."
        )
    choices = _SUFFICIENT.get(str(distribution), [FAMILIES[str(distribution)].parameters])
    if names := next((names for names in choices if set(names) <= set(present)), None):
        return names
    raise InputError(
        f"This fit has {listing(present)}, but a {distribution} law needs {listing(choices[-1])}. "
        "Keep all the variables of the fit."
    )


@np.errstate(all="ignore")
def law_of(distribution: str, stored: Rows) -> Law:
    """The law of stored or published parameters."""
    kind = FAMILIES[distribution].kind
    p = {name: np.asarray(stored[name], float) for name in needed(distribution, stored)}
    if "m" in p:
        q = np.sign(p["c"]) / np.sqrt(p["m"])
        theta = [np.log(p["scale"]) + np.log(p["m"]) / p["c"], q / p["c"], q, 0]
    elif "mu" in p:
        theta = [p["mu"], p["sigma"], p.get("q", 0), 0]
    elif "shape" in p:
        third = np.log(p["exponent"]) if kind == EXPWEIBULL else 1
        theta = [np.log(p["scale"]), 1 / p["shape"], third, p.get("loc", 0)]
    elif "k" in p:
        theta = [p["v"], (p["w"] - p["v"]) / p["k"], -1 / p["k"], 0]
    elif kind == GPD:
        theta = [0, p["scale"], p.get("xi", 0), p["loc"]]
    else:
        theta = [p["loc"], p["scale"], p.get("xi", 0), 0, *(p[k] for k in "abcd" if k in p)]
    columns = np.column_stack(np.broadcast_arrays(*theta)).astype(float)
    return Law(kind, np.where(columns[:, 1:2] > 0, columns, np.nan))
