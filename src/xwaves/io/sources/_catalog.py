"""Catalog entries: finding them, and opening what their arguments describe."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from xwaves._examples import _buoy_46001, _hindcast, _motion
from xwaves.core._errors import InputError, check_choice, listing, missing_extra, reason
from xwaves.io.sources._paths import at_home

_PACKAGE = Path(__file__).parents[2]
# A checkout has them at its root, where they are edited; a wheel has them inside.
FOLDER = (
    _PACKAGE / "_catalogs"
    if (_PACKAGE / "_catalogs").is_dir()
    else _PACKAGE.parents[1] / "catalogs"
)

EXAMPLES = {
    "hindcast": _hindcast.hindcast,
    "buoy_46001": _buoy_46001.table,
    "site": _hindcast.site,
    "motion": _motion.motion,
}
_ENTRY = re.compile(r"(?P<catalog>.+?\.ya?ml|\w+):(?P<name>[\w.-]+)(?P<settings>(?:,.*)?)")
_MOST_YEARS = 1000


@dataclass(frozen=True)
class Entry:
    """What a listing shows of an entry."""

    name: str
    description: str
    defaults: dict[str, Any]


def installed() -> list[str]:
    """The names of the catalogs that come with the package."""
    return sorted(path.stem for path in FOLDER.glob("*.yaml"))


def _load(name: str) -> Any:
    if not name.endswith((".yaml", ".yml")):
        check_choice("catalog", name, installed())
    if find_spec("intake") is None or find_spec("jinja2") is None:
        raise missing_extra("catalog", "Catalogs")
    import intake

    path = name if name.endswith((".yaml", ".yml")) else str(FOLDER / f"{name}.yaml")
    if "://" not in path and not at_home(path).is_file():
        raise FileNotFoundError(f"There is no catalog {name}. Check the path.")
    try:
        return intake.open_catalog(path)
    except Exception as error:  # YAML and Intake each have their own types
        cause = " ".join(str(error).split())[:300]
        raise InputError(
            f"{name} is no valid catalog ({cause}). Compare it with {FOLDER}."
        ) from None


def _defaults(entry: Any) -> dict[str, Any]:
    return {each["name"]: each.get("default") for each in entry.describe()["user_parameters"]}


def entries(catalog: str) -> list[Entry]:
    """The entries of an installed catalog or a YAML file."""
    return [
        Entry(
            f"{catalog}:{name}", " ".join(entry.describe()["description"].split()), _defaults(entry)
        )
        for name, entry in _load(catalog).walk(depth=1).items()
    ]


def is_entry(text: str) -> bool:
    """Whether an input is ``CATALOG:ENTRY[,NAME=VALUE...]``, and not a file of that name."""
    match = _ENTRY.fullmatch(text)
    known = match and (match["catalog"] in installed() or "." in match["catalog"])
    return bool(known) and not Path(text).exists()


def entry_arguments(text: str) -> dict[str, Any]:
    """The arguments of an entry, with its parameters filled in."""
    if (match := _ENTRY.fullmatch(text)) is None:
        raise InputError(f"{text} is not of the form CATALOG:ENTRY,NAME=VALUE.")
    if match["catalog"] == "examples" and match["name"] in EXAMPLES and not match["settings"]:
        return {"example": match["name"]}  # which needs no Intake
    found = _load(match["catalog"]).walk(depth=1)
    if match["name"] not in found:
        raise InputError(
            f"{match['catalog']} has no entry {match['name']!r}; it has {listing(found)}."
        )
    entry = found[match["name"]]
    settings = {}
    for setting in filter(None, re.split(r",(?=\s*\w+\s*=)", match["settings"])):
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or name not in _defaults(entry):
            raise InputError(
                f"{text}: {setting!r} is not NAME=VALUE for one of its parameters "
                f"({listing(_defaults(entry))})."
            )
        settings[name] = value
    try:
        with warnings.catch_warnings():
            # Intake 2.0 says this of every parameter that is text, command or not.
            warnings.filterwarnings("ignore", "Shell command not executed")
            return dict(entry(**settings).arguments)
    except AttributeError:
        raise InputError(f"{text}: Its driver is not xwaves. Write 'driver: xwaves'.") from None
    except Exception as error:  # from Intake's checks of parameters, or its templates
        raise InputError(f"{text}: {reason(error)}") from None


def parse_years(text: object) -> list[int]:
    """The years in ``2019``, ``1996-2007`` or ``1996,2004-2007``. ``all`` gives none."""
    if text is None or str(text).strip().lower() in ("", "all"):
        return []
    years: list[int] = []
    for piece in str(text).strip("[] ").split(","):
        match = re.fullmatch(r"(\d{4})(?: ?- ?(\d{4}))?", piece.strip())
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= _MOST_YEARS:
            raise InputError(f"year={text!r} is not of the form 2019, 1996-2007 or 'all'.")
        years += span
    return years


def catalog_files(entries: Sequence[str]) -> list[Path]:
    names = (match["catalog"] for match in map(_ENTRY.fullmatch, entries) if match)
    return [at_home(name) if "." in name else FOLDER / f"{name}.yaml" for name in names]
