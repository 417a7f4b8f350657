"""The estimators' kernel modules, each imported on first use because it needs numba."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xwaves.extremes.estimators import _likelihood as likelihood
    from xwaves.extremes.estimators import _lmoments as lmoments
    from xwaves.extremes.estimators import _moments as moments
    from xwaves.extremes.estimators import _regression as regression

__all__ = ["likelihood", "lmoments", "moments", "regression"]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"{__name__} has no {name!r}")
    return import_module(f"{__package__}._{name}")
