"""Catalog entries: finding them, and opening what their arguments describe."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves._examples import _buoy_46001, _hindcast, _motion
from xwaves.conventions._lineage import inputs_of, with_inputs
from xwaves.conventions._provenance import add_history, format_call, history_of
from xwaves.conventions._time import has_dates
from xwaves.core._errors import InputError, check_choice, listing, missing_extra, reason
from xwaves.io._archive import OPTIONS, Request, combine, in_chunks, open_archive
from xwaves.io._origin import with_companions
from xwaves.io.sources._paths import at_home

_PACKAGE = Path(__file__).parents[1]
# A checkout has them at its root, where they are edited; a wheel has them inside.
FOLDER = (
    _PACKAGE / "_catalogs"
    if (_PACKAGE / "_catalogs").is_dir()
    else _PACKAGE.parents[1] / "catalogs"
)

_EXAMPLES = {
    "hindcast": _hindcast.hindcast,
    "buoy_46001": _buoy_46001.table,
    "site": _hindcast.site,
    "motion": _motion.motion,
}
_ENTRY = re.compile(r"(?P<catalog>.+?\.ya?ml|\w+):(?P<name>[\w.-]+)(?P<settings>(?:,.*)?)")
_MOST_YEARS = 1000
# These do not bear on the values, and an address or its options may hold a password.
_UNRECORDED = ("chunks", "storage_options", "urlpath", "example")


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


def arguments(text: str) -> dict[str, Any]:
    """The arguments of an entry, with its parameters filled in."""
    if (match := _ENTRY.fullmatch(text)) is None:
        raise InputError(f"{text} is not of the form CATALOG:ENTRY,NAME=VALUE.")
    if match["catalog"] == "examples" and match["name"] in _EXAMPLES and not match["settings"]:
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


def _years(text: object) -> list[int]:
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


def _within(ds: xr.Dataset, years: list[int]) -> xr.Dataset:
    wanted = ds["time"].dt.year.isin(years).values if has_dates(ds) else None
    if wanted is None or not wanted.any():
        span = (
            "no dates"
            if wanted is None
            else f"{ds['time'].dt.year.min():d} to {ds['time'].dt.year.max():d}"
        )
        raise InputError(f"It has nothing of {listing(years, 3)}; it covers {span}. Change year=.")
    return with_inputs(ds.isel(time=wanted), inputs_of(ds))


def _recorded(ds: xr.Dataset, options: Mapping[str, Any]) -> xr.Dataset:
    """`ds` with the options that it was read with, if there are any, in its history."""
    stated = {k: v for k, v in options.items() if k not in _UNRECORDED and v is not None}
    return add_history(ds.copy(), format_call("open_dataset", **stated)) if stated else ds


def _catalog_files(entries: Sequence[str]) -> list[Path]:
    names = (match["catalog"] for match in map(_ENTRY.fullmatch, entries) if match)
    return [at_home(name) if "." in name else FOLDER / f"{name}.yaml" for name in names]


def open_entry(
    given: Mapping[str, Any], advance: Callable[[int, int], None] = lambda done, total: None
) -> xr.Dataset:
    """Open ``urlpath`` or ``example``, with `open_dataset`'s hints.

    ``year`` fills each ``{year}`` in the paths. If they have none, it selects times.
    """
    for name in given:
        check_choice("argument", name, ("urlpath", "example", "year", *OPTIONS))
    request = Request.of(**{name: value for name, value in given.items() if name in OPTIONS})
    years = _years(given.get("year"))
    if "example" in given:
        check_choice("example", given["example"], _EXAMPLES)
        ds = in_chunks(_EXAMPLES[given["example"]](), request.chunks)
        paths = []
    else:
        if not (urlpath := given.get("urlpath")):
            raise InputError("The entry has no 'urlpath' among its args. Give it a path or a URL.")
        paths = [urlpath] if isinstance(urlpath, str) else [*map(str, urlpath)]
        filled = [path.replace("{year}", str(year)) for year in years or "*" for path in paths]
        ds = open_archive(filled, request, advance)
    if years and not any("{year}" in path for path in paths):
        ds = _within(ds, years)
    return _recorded(ds, given)


def open_inputs(
    inputs: Sequence[Any],
    options: Mapping[str, Any],
    advance: Callable[[int, int], None] = lambda done, total: None,
) -> xr.Dataset:
    """Open files and catalog entries as one archive. `options` overrule an entry's own."""
    entries = [text for text in inputs if isinstance(text, str) and is_entry(text)]
    opened = {text: open_entry(arguments(text) | dict(options), advance) for text in entries}
    if opened:  # an example has no files to count
        advance(1, 1)
    if (files := [text for text in inputs if text not in entries]) or not opened:
        archive = open_archive(files, Request.of(**options), advance)
        opened[str(next(iter(files), ""))] = _recorded(archive, options)
    ds = combine(opened)
    if len(opened) > 1:  # joining keeps the history of one alone
        lines = dict.fromkeys(line for each in opened.values() for line in history_of(each))
        add_history(ds, earlier=lines)
    return with_companions(ds, _catalog_files(entries)) if entries else ds
