"""Parsing a column heading into a name, units, and the wave variable that it denotes."""

import re
from dataclasses import dataclass
from functools import lru_cache

from xwaves.conventions import _sense, _wording
from xwaves.conventions._variables import SEA_STATE, VARIABLES

_ROLES = (*SEA_STATE, "eta", "east", "north", "efth", "freq")
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_UNIT = r"[cm]?m|met(?:er|re)s?|ft|feet|s|secs?|seconds?|deg(?:rees?)?(?:[ _]?(?:t|true|n))?|rad|hz"
_SUFFIX = re.compile(rf"(.+?)(?:[_ /,-]+in )?[_ /,-]*(?<=[_ /,-])({_UNIT})", re.IGNORECASE)
# Words that denote one wave system or the highest wave, and so not the total sea.
_PARTIAL_SEA = re.compile(r"swell|wind|\bsea\b(?! surface)|max|partition|infra")
_FROM = re.compile(r"\b(?:coming )?from\b|\bnaut(?:ical)?\b")
_TO = re.compile(r"\b(?:going )?(?<!relative )to\b|\btowards?\b")
_NORTH = re.compile(r"(?<=deg|ree|ees)[ _.]*(?:tn|n|north)\b|(?<=°) ?n\b|\bclockwise\b")


@dataclass(frozen=True)
class Label:
    """The parsed heading of one column."""

    text: str
    #: The heading without its units.
    name: str
    units: str = ""
    #: The conventional name of the wave variable that the column holds, if any.
    role: str | None = None
    #: Among several headings with one role, that with the lowest rank is used.
    rank: int = 0
    #: Whether the name is in the variable table, which then gives its default units and direction
    #: convention.
    listed: bool = False
    #: The direction convention, if the file or a hint states it.
    sense: str | None = None
    #: The heading over it and its neighbours, such as "Swell".
    group: str = ""
    #: The fill values that the file declares.
    missing: tuple[float, ...] = ()

    @property
    def heading(self) -> str:
        """The text, preceded by the heading of its group."""
        return f"{self.group} {self.text}".strip()

    @property
    def words(self) -> str:
        """The name in lower case, with single spaces for its punctuation."""
        return _wording.words(self.name)


@lru_cache(4096)
def _role(name: str) -> tuple[str, int, bool] | None:
    """Return the role of a name, its rank, and whether it is in the variable table."""
    words = _wording.words(name)
    for role in _ROLES:
        row = VARIABLES[role]
        names = [
            _wording.words(each) for each in (row.name, *row.aliases, row.standard_name or "?")
        ]
        if words and words in names:
            return role, names.index(words), words != "dir"  # "dir" may be any direction
    for role, phrases in _wording.PHRASES.items():
        for rank, phrase in enumerate(phrases):
            if re.fullmatch(phrase, words):
                return role, 50 + rank, False
    # A description with its symbol, as in "Peak period Tp".
    first, _, rest = words.partition(" ")
    leading, _, last = words.rpartition(" ")
    for symbol, description in ((first, rest), (last, leading)):
        if symbol in SEA_STATE and " " in description and (found := _role(description)):
            return (symbol, 40, False) if found[0] == symbol else None
    return None


def is_qualified(text: str) -> bool:
    """Return whether the words beside a symbol say that it does not describe the total sea."""
    wording = _wording.words(text)
    partial = _PARTIAL_SEA.search(wording) is not None and not _wording.is_total_sea(wording)
    return partial or _wording.is_something_else(wording)


def parse(text: str, units: str = "") -> Label:
    """Parse a heading. `units` is the cell under it, if the file has a row of units."""
    text = text.strip().lstrip("#%!$ ").strip()[:200]
    inside = [part.strip() for part in _BRACKETS.findall(text)]
    name = " ".join(_BRACKETS.sub(" ", text).split()) or text
    symbols = [part for part in inside if len(part) > 1 and _role(part)]
    stated = [part for part in inside if part not in symbols]
    units = (stated[-1] if stated else units).strip("()[]{} ")
    found = _role(name) or _role(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    if found is None and (match := _SUFFIX.fullmatch(name)):
        found = _role(match[1])
        if found:
            name = match[1]
            units = units or match[2]
    if found is None and symbols and not is_qualified(name):
        found = _role(symbols[0])
    if any(map(is_qualified, stated)):
        found = None
    role, rank, listed = found or (None, 0, False)
    if role in SEA_STATE and listed:  # as in "mwd (peak direction)"
        described = _wording.refine_role(str(role), _wording.words(_BRACKETS.sub(r" \1 ", text)))
        role = role if name == "MWD" else described
    sense = None
    if role in ("dm", "dp"):
        wording = _wording.words(f"{text} {units}")
        sense = _sense.read_sense([text, units]).sense
        if not sense and _FROM.search(wording):
            sense = "from"
        elif not sense:
            sense = "to" if _TO.search(wording) else None
        if sense == _sense.AMBIGUOUS:
            sense = None
            listed = False
        units = _NORTH.sub("", _TO.sub("", _FROM.sub("", units.lower()))).strip(" ,;-")
        units = units.removesuffix(" north").removesuffix(" n").strip(" ,")
    return Label(text, name, "" if units in ("-", "–") else units, role, rank, listed, sense)
