"""The inputs and the hints that every command takes."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Annotated, Any

import typer
import xarray as xr

from xwaves._errors import InputError
from xwaves.cli._console import progress
from xwaves.io import _catalog
from xwaves.io._archive import Request, combine, open_archive
from xwaves.io._formats import FORMATS


def _hint(*names: str, help: str, metavar: str | None = None) -> object:
    return typer.Option(
        *names, help=help, metavar=metavar, show_default=False, rich_help_panel="Reading"
    )


_INPUTS = Annotated[
    list[str], typer.Argument(metavar="INPUT...", help="Files, globs, URLs or catalog entries.")
]
# By the names of `open_dataset`'s arguments.
_OPTIONS = {
    "format": Annotated[str | None, _hint("--format", help=", ".join(FORMATS), metavar="FORMAT")],
    "variables": Annotated[
        list[str] | None,
        _hint("--variable", help="Such as hs=H_sig. Repeatable.", metavar="OURS=NAME"),
    ],
    "units": Annotated[
        list[str] | None, _hint("--units", help="Such as hs=ft. Repeatable.", metavar="NAME=UNITS")
    ],
    "direction": Annotated[
        str | None,
        _hint("--direction", help="Sense of the file's directions.", metavar="from|to|cartesian"),
    ],
    "fs": Annotated[float | None, _hint("--fs", help="Sample rate of a record.", metavar="HZ")],
    "depth": Annotated[float | None, _hint("--depth", help="Water depth.", metavar="METRES")],
    "dayfirst": Annotated[
        bool | None, _hint("--dayfirst/--monthfirst", help="The order in dates such as 01/02/2024.")
    ],
    "sheet": Annotated[str | None, _hint("--sheet", help="Of a workbook.", metavar="NAME")],
    "keep_flagged": Annotated[
        bool | None, _hint("--keep-flagged", help="Keep values that the provider flagged as bad.")
    ],
    "errors": Annotated[
        str | None, _hint("--errors", help="What to do with a broken file.", metavar="raise|skip")
    ],
}


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    """The values of a repeated option of the form NAME=VALUE."""
    found = {}
    for text in texts or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise InputError(f"{option} {text!r} is not of the form NAME=VALUE.")
        found[name] = value
    return found


def open_inputs(inputs: list[str], options: Mapping[str, Any]) -> xr.Dataset:
    """Open files and catalog entries as one archive. `options` overrule an entry's own."""
    entries = [text for text in inputs if _catalog.is_entry(text)]
    with progress() as bars:
        bar = bars.add_task("Opening  ", total=None)

        def advance(done: int, total: int) -> None:
            bars.update(bar, completed=done, total=total)

        opened = {
            text: _catalog.open_entry(_catalog.arguments(text) | dict(options), advance)
            for text in entries
        }
        if opened:  # an example has no files to count
            advance(1, 1)
        if files := [text for text in inputs if text not in entries]:
            opened[files[0]] = open_archive(files, Request.of(**options), advance)
    return combine(opened)


def with_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the inputs and hints in the place of its first parameter, the archive."""

    @wraps(command)
    def opening(inputs: list[str], **given: Any) -> None:
        options = {name: given.pop(name) for name in _OPTIONS}
        options["variables"] = pairs("--variable", options["variables"])
        options["units"] = pairs("--units", options["units"])
        stated = {name: value for name, value in options.items() if value not in (None, {})}
        command(open_inputs(inputs, stated), **given)

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [
        inspect.Parameter("inputs", kind, annotation=_INPUTS),
        *list(inspect.signature(command).parameters.values())[1:],
        *(inspect.Parameter(k, kind, default=None, annotation=v) for k, v in _OPTIONS.items()),
    ]
    opening.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    opening.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return opening
