"""The names that ``format=`` accepts, and what a reader of a format provides.

This module imports no reader, so that ``import xwaves`` and the command line's help do not either.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar, get_args

import xarray as xr

#: "netcdf" is plain CF, to which no reader is applied. Every other name is in `_registry.READERS`.
Format = Literal[
    "netcdf",
    "era5",
    "ww3",
    "ndbc",
    "cdip",
    "swan",
    "copernicus",
    "wavespectra",
    "spotter",
    "triaxys",
    "datawell",
    "nora3",
    "text",
    "table",
]
FORMATS: tuple[Format, ...] = get_args(Format)

#: An opened file together with the user's hints: a `CFFile` or a `TextFile`.
FileT = TypeVar("FileT")


@dataclass(frozen=True)
class Reader(Generic[FileT]):
    """How to recognise and read one layout of file.

    A reader declares units and direction conventions in attributes. It leaves their conversion,
    and the masking of flagged values, to the later steps of `_archive`.
    """

    #: The kind of opened file that it takes.
    takes: type[FileT]
    #: The values of ``format=`` that select it.
    formats: tuple[Format, ...]
    #: Tells from its content whether a file has this layout.
    recognises: Callable[[FileT], bool]
    #: Returns one Dataset for each part of the file, such as a station or a frequency grid.
    read: Callable[[FileT], list[xr.Dataset]]
