"""The settings of a climatology, from flags and from TOML."""

import datetime
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from xwaves.batch._select import Selection
from xwaves.core._errors import InputError, listing, reason
from xwaves.io.delimited._file import decode
from xwaves.reduce._groups import GroupName

RETURN_PERIODS = (1.0, 10.0, 50.0, 100.0)

_MOST_BYTES = 2**20
_NUMBER = (int, float)
_LENGTH = (str, int, float)
# What each key takes. A list's items are in brackets; one item by itself will do.
_KINDS: dict[str, Any] = {
    "by": (str, dict),
    "sectors": (int, list),
    "record": _LENGTH,
    "statistics": [str],
    "percentiles": [_NUMBER],
    "return_periods": [_NUMBER],
    "risk": _NUMBER,
    "bins": dict,
    "windows": {"limits": dict, "duration": [_LENGTH], "max_gap": _LENGTH},
    "select": {
        "time": (str, int, datetime.date),
        "box": list,
        "points": list,
        "sites": [(str, int)],
    },
    "fits": [
        {
            **dict.fromkeys(("name", "distribution", "method", "sample"), str),
            **dict.fromkeys(("threshold", "quantile", "coverage", "years", "rate"), _NUMBER),
            **dict.fromkeys(("intervals", "diagnostics"), bool),
            "separation": _LENGTH,
            "start_month": int,
        }
    ],
}
_CALLED = {str: "text in quotes", bool: "true or false", dict: "a table", list: "a list"}


def _checked(key: str, value: Any, kind: Any) -> Any:
    if isinstance(kind, list):
        return [_checked(key, v, kind[0]) for v in (value if isinstance(value, list) else [value])]
    if isinstance(kind, dict):
        if unknown := set(_checked(key, value, dict)) - set(kind):
            raise InputError(
                f"{listing(map(repr, sorted(unknown)))} is not known in {key}; choose from "
                f"{listing(kind, 20)}."
            )
        return {name: _checked(repr(name), each, kind[name]) for name, each in value.items()}
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        first = kind[0] if isinstance(kind, tuple) else kind
        raise InputError(f"{key} must be {_CALLED.get(first, 'a number')}, not {value!r}.")
    return value


@dataclass(frozen=True)
class Settings:
    """What a climatology computes. What is empty is chosen from the archive."""

    by: GroupName | Mapping[str, Any] | None = None
    sectors: int | list[float] | None = None
    record: str | float | None = None
    statistics: list[str] | None = None
    percentiles: tuple[float, ...] = (50.0, 90.0, 99.0)
    return_periods: tuple[float, ...] = RETURN_PERIODS
    risk: float = 1.0
    bins: Mapping[str, Any] = field(default_factory=dict)
    windows: Mapping[str, Any] = field(default_factory=dict)
    select: Selection = field(default_factory=Selection)
    fits: tuple[Mapping[str, Any], ...] = ({},)

    def __post_init__(self) -> None:
        if self.windows and not self.windows.get("limits"):
            raise InputError("Weather windows need limits, as in --window hs=1.5.")
        names = [name.lower() for name in self.fit_names]
        if len(set(names)) < len(names) or not all(re.fullmatch(r"[\w.-]+", n) for n in names):
            raise InputError(
                f"The fits would be written to {listing(names)}. Give each after the first a name "
                "of its own, of letters, digits and hyphens."
            )

    @property
    def groups(self) -> dict[str, Any]:
        """The options that make the groups."""
        return {"by": self.by} | ({} if self.sectors is None else {"sectors": self.sectors})

    @property
    def fit_names(self) -> list[str]:
        """The stem of each fit's file."""
        keys = ("sample", "distribution", "method")
        own = (
            fit.get("name") or "-".join(fit[k] for k in keys if k in fit) for fit in self.fits[1:]
        )
        return ["extremes", *(f"extremes-{name or 'all'}" for name in own)]

    @classmethod
    def of(cls, stored: Mapping[str, Any], flags: Mapping[str, Any]) -> "Settings":
        """From a file's settings and the `flags` that overrule them, and its first fit."""
        values = {**stored, **{k: v for k, v in flags.items() if v is not None and v != {}}}
        first, *others = stored.get("fits") or [{}]
        values["fits"] = (first | values.pop("fit", {}), *others)
        values["windows"] = stored.get("windows", {}) | flags.get("windows", {})
        values["select"] = flags.get("select", Selection()).over(stored.get("select", Selection()))
        return cls(**values)

    def as_toml(self) -> str:
        """Text that gives the same study again."""
        import tomli_w

        values = {f.name: getattr(self, f.name) for f in fields(self)} | {
            "select": self.select.given
        }
        return tomli_w.dumps({k: v for k, v in values.items() if v is not None and v != {}})


def read(path: Path) -> dict[str, Any]:
    """The checked content of a settings file."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise InputError("It is over 1 MB, which no settings are. Check the path.")
        text = re.sub("\r\n?", "\n", decode(content)).replace("\N{NO-BREAK SPACE}", " ")
        stored = _checked("the settings", tomllib.loads(text), _KINDS)
        return stored | {"select": Selection.of(**stored.get("select", {}))}
    except OSError as error:
        raise OSError(f"{path}: {reason(error)}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: It is not TOML ({reason(error)}). Correct it.") from None
