"""What a column's heading says: a name, units, and which wave variable that is."""

import re
from dataclasses import dataclass
from functools import lru_cache

from xwaves.conventions import _sense, _wording
from xwaves.conventions._variables import SEA_STATE, VARIABLES

_ROLES = (*SEA_STATE, "eta", "east", "north", "efth", "freq")
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_UNIT = r"[cm]?m|met(?:er|re)s?|ft|feet|s|secs?|seconds?|deg(?:rees?)?(?:[ _]?(?:t|true|n))?|rad|hz"
_SUFFIX = re.compile(rf"(.+?)(?:[_ /,-]+in )?[_ /,-]*(?<=[_ /,-])({_UNIT})", re.IGNORECASE)
# Words of one wave system or of the highest wave, which must not pass for the whole sea.
_PART = re.compile(r"swell|wind|\bsea\b(?! surface)|max|partition|infra")
_FROM = re.compile(r"\b(?:coming )?from\b|\bnaut(?:ical)?\b")
_TO = re.compile(r"\b(?:going )?(?<!relative )to\b|\btowards?\b")
_NORTH = re.compile(r"(?<=deg|ree|ees)[ _.]*(?:tn|n|north)\b|(?<=°) ?n\b|\bclockwise\b")


@dataclass(frozen=True)
class Label:
    """One heading."""

    text: str
    #: The heading without its units.
    name: str
    units: str = ""
    role: str | None = None
    #: Among several headings of one role, the lowest counts.
    rank: int = 0
    #: Whether the name is in the table of variables, which then defines its units and sense.
    listed: bool = False
    sense: str | None = None
    #: The heading over it and its neighbours, such as "Swell".
    group: str = ""
    #: The codes that the file declares as missing.
    missing: tuple[float, ...] = ()

    @property
    def heading(self) -> str:
        """The text, after that of its group."""
        return f"{self.group} {self.text}".strip()

    @property
    def words(self) -> str:
        """The name in lower case, with single spaces for its punctuation."""
        return _wording.words(self.name)


@lru_cache(4096)
def _role(name: str) -> tuple[str, int, bool] | None:
    words = _wording.words(name)
    for role in _ROLES:
        row = VARIABLES[role]
        names = [
            _wording.words(each) for each in (row.name, *row.aliases, row.standard_name or "?")
        ]
        if words and words in names:
            return role, names.index(words), words != "dir"  # which may be any direction
    for role, phrases in _wording.PHRASES.items():
        for rank, phrase in enumerate(phrases):
            if re.fullmatch(phrase, words):
                return role, 50 + rank, False
    # A description with its symbol, as in "Peak period Tp".
    first, _, rest = words.partition(" ")
    most, _, last = words.rpartition(" ")
    for symbol, description in ((first, rest), (last, most)):
        if symbol in SEA_STATE and " " in description and (found := _role(description)):
            return (symbol, 40, False) if found[0] == symbol else None
    return None


def is_qualified(text: str) -> bool:
    """Whether the words beside a symbol say that it is not that of the whole sea."""
    said = _wording.words(text)
    partial = _PART.search(said) is not None and not _wording.is_whole_sea(said)
    return partial or _wording.is_something_else(said)


def parse(text: str, units: str = "") -> Label:
    """Read a heading. `units` is the cell under it in a row of units, if there is one."""
    text = text.strip().lstrip("#%!$ ").strip()[:200]
    inside = [part.strip() for part in _BRACKETS.findall(text)]
    name = " ".join(_BRACKETS.sub(" ", text).split()) or text
    symbols = [part for part in inside if len(part) > 1 and _role(part)]
    stated = [part for part in inside if part not in symbols]
    units = (stated[-1] if stated else units).strip("()[]{} ")
    found = _role(name) or _role(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    if found is None and (match := _SUFFIX.fullmatch(name)) and (found := _role(match[1])):
        name = match[1]
        units = units or match[2]
    if found is None and symbols and not is_qualified(name):
        found = _role(symbols[0])
    if any(map(is_qualified, stated)):
        found = None
    role, rank, listed = found or (None, 0, False)
    if role in SEA_STATE and listed:  # as in "mwd (peak direction)"
        described = _wording.refined(str(role), _wording.words(_BRACKETS.sub(r" \1 ", text)))
        role = role if name == "MWD" else described
    sense = None
    if role in ("dm", "dp"):
        said = _wording.words(f"{text} {units}")
        sense = _sense.said([text, units]).sense
        sense = sense or ("from" if _FROM.search(said) else "to" if _TO.search(said) else None)
        if sense == _sense.UNSURE:
            sense = None
            listed = False
        units = _NORTH.sub("", _TO.sub("", _FROM.sub("", units.lower()))).strip(" ,;-")
        units = units.removesuffix(" north").removesuffix(" n").strip(" ,")
    return Label(text, name, "" if units in ("-", "–") else units, role, rank, listed, sense)
