"""Which law each model is, and how its shapes follow from a sea's parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

from xwaves import distributions
from xwaves.core._errors import check_choice, warn
from xwaves.core._physics import GRAVITY, deep_wavenumber, shoaling, wavenumber
from xwaves.core._types import Array, Rows

#: The quantities that define a freak wave, those of which a wave has one, and all that have models.
FreakQuantity = Literal["height", "crest"]
WaveQuantity = Literal[FreakQuantity, "trough"]
Quantity = Literal[WaveQuantity, "maximum", "half_cycle", "elevation", "period"]

HeightModel = Literal["rayleigh", "naess", "tayfun", "forristall", "beta_rayleigh"]
PeriodModel = Literal["longuet_higgins", "cavanie"]
#: The models of a `WaveQuantity`, and those of any `Quantity`. `MODELS` says which goes with which.
WaveModel = Literal[HeightModel, "arhan_plaisted"]
ModelName = Literal[
    WaveModel,
    PeriodModel,
    "all",
    "positive",
    "ochi_eckhoff",
    "gaussian",
    "gram_charlier",
    "huang",
    "ochi_ahn",
]

# Ratios of hs to the depth. The first is that at which a sea ceases to be Gaussian (Ochi 1998,
# section 9.4). The second is half a wavelength deep for a steepness of 1 in 50.
_NOT_GAUSSIAN = 0.24
_FEELING_THE_BED = 0.04
# The hs in m that is allowed for when the heights are not known.
_HIGH_SEA = 12.0


def _deviation(sea: Rows) -> Array:
    return sea["hs"] / 4


@dataclass(frozen=True)
class Model:
    """A law of `xwaves.distributions`, and the parameters besides ``hs`` that it needs."""

    law: str
    needs: tuple[str, ...] = ()
    #: The law's shapes; by default the parameters themselves.
    shapes: Callable[[Rows], tuple[Array, ...]] | None = None
    scale: Callable[[Rows], Array] = _deviation

    def resolve(self, sea: Rows) -> tuple[Any, tuple[Array, ...], Array]:
        """The law, its shapes and its scale, with a row for each sea."""
        columns = {name: values[:, None].astype(float) for name, values in sea.items()}
        with np.errstate(all="ignore"):
            shapes = self.shapes(columns) if self.shapes else tuple(columns[n] for n in self.needs)
            scale = self.scale(columns)
        return getattr(distributions, self.law), shapes, np.where(scale > 0, scale, np.nan)


def _mean_steepness(sea: Rows) -> tuple[Array]:
    return (deep_wavenumber(1 / sea["tm01"]) * sea["hs"] / 4,)


def _peak_steepness(sea: Rows) -> tuple[Array]:
    return (deep_wavenumber(1 / sea["tp"]) * sea["hs"] / 4,)


def _forristall(sea: Rows) -> tuple[Array, Array]:
    k = wavenumber(1 / sea["tm01"], sea["depth"])
    return 2 * np.pi / GRAVITY * sea["hs"] / sea["tm01"] ** 2, sea["hs"] / (
        k**2 * sea["depth"] ** 3
    )


def _arhan_plaisted(sea: Rows) -> tuple[Array]:
    tanh = shoaling(1 / sea["tm01"], sea["depth"])[0]
    return (_mean_steepness(sea)[0] * (3 - tanh**2) / tanh**4,)


def _beta_rayleigh(sea: Rows) -> tuple[Array, Array]:
    """Ochi (1998), eq. 9.60, which was fitted in shallow water."""
    relative = sea["depth"] / (GRAVITY * sea["tp"] ** 2)
    ratio = (sea["hs"] / sea["depth"]) ** 2
    if ((relative < 0.0015) | (relative > 0.01)).any():
        warn(
            "beta_rayleigh is used outside its range of validity: d / (g tp**2) of 0.0015 to 0.01."
        )
    first = ratio / 2 * np.exp(0.00272 * relative**-0.834)
    second = ratio**2 / 2 * np.exp(0.00046 * relative**-1.208)
    total = (second - first) / (first**2 - second)
    return first * total, (1 - first) * total


def maxima_interval(sea: Rows) -> Array:
    """The mean time between maxima above the mean (Ochi 1998, eq. 4.33)."""
    r = np.sqrt(1 - sea["epsilon"] ** 2)
    return sea["tz"] * 2 * r / (1 + r)


def _width(sea: Rows) -> tuple[Array]:
    return (np.sqrt((sea["tm01"] / sea["tz"]) ** 2 - 1),)


_RAYLEIGH = Model("rayleigh_crest")

#: By quantity, then by name; the first is the default.
MODELS = {
    "height": {
        "rayleigh": Model("rayleigh_height"),
        "naess": Model("naess", ("min_correlation",)),
        "tayfun": Model("tayfun_height", ("kappa_half",)),
        "forristall": Model("forristall_height"),
        "beta_rayleigh": Model(
            "beta_rayleigh", ("tp", "depth"), _beta_rayleigh, lambda s: s["depth"]
        ),
    },
    "crest": {
        "rayleigh": _RAYLEIGH,
        "tayfun": Model("tayfun_crest", ("tm01",), _mean_steepness),
        "forristall": Model("forristall_crest", ("tm01", "depth"), _forristall),
        "arhan_plaisted": Model("arhan_plaisted_crest", ("tm01", "depth"), _arhan_plaisted),
    },
    "trough": {
        "rayleigh": _RAYLEIGH,
        "arhan_plaisted": Model("arhan_plaisted_trough", ("tm01", "depth"), _arhan_plaisted),
    },
    "maximum": {
        "all": Model("maxima", ("epsilon",)),
        "positive": Model("positive_maxima", ("epsilon",)),
    },
    "half_cycle": {"ochi_eckhoff": Model("half_cycle", ("epsilon",))},
    "elevation": {
        "gaussian": Model("maxima", (), lambda sea: (np.ones(1),)),  # of the greatest width
        "gram_charlier": Model(
            "gram_charlier", ("skewness", "kurtosis"), lambda s: (s["skewness"], s["kurtosis"] - 3)
        ),
        "huang": Model("huang", ("tp",), _peak_steepness),
        "tayfun": Model("tayfun_elevation", ("tm01",), _mean_steepness),
        "ochi_ahn": Model("ochi_ahn", ("skewness",)),
    },
    "period": {
        "longuet_higgins": Model(
            "longuet_higgins_period", ("tm01", "tz"), _width, lambda s: s["tm01"]
        ),
        "cavanie": Model(
            "cavanie_period", ("epsilon", "tz"), lambda s: (s["epsilon"],), maxima_interval
        ),
    },
}


def doubt_depth(hs: xr.Variable, depth: xr.Variable, unused: bool) -> None:
    """Warn that a model of deep water ignores the depth, where that matters or cannot be checked.

    A depth that was passed, and is `unused`, is warned of wherever the waves may feel the bed.
    """
    ratio = _FEELING_THE_BED if unused else _NOT_GAUSSIAN
    if hs.chunks is None and depth.chunks is None:
        heights = hs / depth
        if not (heights > ratio).any():
            return
        cause = f"hs reaches {float(heights.max()):.0%} of it"
    elif depth.chunks is None and not (depth * ratio < _HIGH_SEA).any():
        return
    else:
        cause = "on lazy data it cannot be checked that the water is deep"
    warn(
        f"This model ignores the water depth, and {cause}. For shallow water take "
        "model='beta_rayleigh' for heights and 'forristall' for crests. To agree to deep water, "
        "pass or store depth=numpy.inf."
    )


def choose(quantity: str, model: str | None) -> tuple[str, str]:
    """The key of a model in `MODELS`, which unlike the model can be sent to a worker."""
    check_choice("quantity", quantity, get_args(Quantity))
    model = next(iter(MODELS[quantity])) if model is None else model
    check_choice("model", model, MODELS[quantity])
    return quantity, model


def model_of(key: tuple[str, str]) -> Model:
    """The model with a key."""
    return MODELS[key[0]][key[1]]
