"""Point series of NORA3, as MET Norway's metocean-api saves them."""

import re
from dataclasses import replace

import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.io.delimited import _header
from xwaves.io.delimited._labels import Label
from xwaves.io.delimited._text_file import TextFile
from xwaves.io.readers.text import _series

# Most files state neither units nor that their wave directions are going-to.
_TOTAL_SEA = {
    "hs": "hs",
    "tp": "tp",
    "tm1": "tm01",
    "tm2": "tz",
    "tmp": "te",
    "thq": "dm",
    "pdir": "dp",
}
_OTHER_UNITS = {
    "hs": "m",
    "tp": "s",
    "thq": "degree",
    "wind speed": "m s-1",
    "wind direction": "degree",
}


def recognises(file: TextFile) -> bool:
    """Return whether the title names NORA3, or the header has its name for the direction."""
    start = "\n".join(line for _, line in file.head[:80]).lower()
    if "nora3" not in start and "thq" not in start:
        return False
    header = _header.find(file)
    words = {label.words for label in header.labels} if header else set()
    return "hs" in words and ("thq" in words or "#nora3" in start.replace(" ", ""))


def _annotate(label: Label, preamble: str) -> Label:
    """Give a label the role, units and direction convention that NORA3 defines for it."""
    if role := _TOTAL_SEA.get(label.words):
        declared = re.search(rf"(?m)^#{label.words}\W+\w*_from_direction", preamble)
        units = label.units or VARIABLES[role].units
        sense = "from" if declared else label.sense or "to"
        return replace(label, role=role, rank=0, units=units, sense=sense)
    units = next((u for start, u in _OTHER_UNITS.items() if label.words.startswith(start)), "")
    return replace(label, units=label.units or units)


def read(file: TextFile) -> list[xr.Dataset]:
    """Read the series. The directions of wind sea and swell stay going-to, and are labelled so."""
    header = _header.require(file)
    preamble = "\n".join(file.lines[: header.start]).lower()
    labels = [_annotate(label, preamble) for label in header.labels]
    parts = _series.from_cells(file, labels, header.cells(file), header.start)
    for ds in parts:
        for key, system in (("thq_sea", "wind"), ("thq_swell", "swell")):
            if key in ds:
                ds.variables[key].attrs["standard_name"] = f"sea_surface_{system}_wave_to_direction"
        ds.attrs |= {"source": "NORA3 hindcast", "institution": "MET Norway"}
    return parts
