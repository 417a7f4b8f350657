"""What a column's heading says: a name, units, and which wave variable that is."""

import re
from dataclasses import dataclass
from functools import lru_cache

from xwaves.conventions._variables import SEA_STATE, VARIABLES

_ROLES = (*SEA_STATE, "eta", "east", "north", "efth", "freq")
_WAVE = r"(?:(?:sea )?(?:surface )?waves? )?"
_DIRECTION = r"(?:from |to )?dir(?:ection)?(?: (?:coming )?from| (?:going )?to| towards?)?"
# Headings in words, best first. A bare "mean period" is not here: it has three meanings.
_PHRASES = {
    "hs": (
        rf"h s|h ?m ?[0o]|h sig|(?:spectral )?sig(?:n|nif|nificant)? ?{_WAVE}(?:height|ht|hgt)",
        r"h ?1 ?3|wave ?height",
    ),
    "tp": (rf"t p|t ?peak|{_WAVE}(?:spectral )?(?:peak|dominant) ?{_WAVE}period",),
    "tm01": (r"t ?m ?0? ?1|t 01",),
    "tz": (
        r"t z|t ?m ?0? ?2|t 02",
        rf"(?:mean |average )?{_WAVE}zero ?(?:up|down)? ?cross(?:ing)? {_WAVE}period",
    ),
    "te": (rf"t e|t ?m ?m? ?1 ?0|{_WAVE}energy period",),
    "dm": (rf"{_WAVE}mean ?{_WAVE}{_DIRECTION}|mdir|dirm", rf"wave ?{_DIRECTION}|{_DIRECTION}"),
    "dp": (rf"{_WAVE}(?:peak|dominant) ?{_WAVE}{_DIRECTION}|pdir|dirp|pkdir|dir ?tp",),
    "dspr": (rf"(?:mean )?{_WAVE}(?:dir(?:ectional)? )?spread(?:ing)?",),
    "eta": (rf"(?:free |water )?{_WAVE}(?:surface )?elev(?:ation)?|η|vertical displacement", "z"),
    "efth": (r"(?:spectral |variance |energy )+density|s f|e f|psd",),
}
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_UNIT = r"[cm]?m|met(?:er|re)s?|ft|feet|s|secs?|seconds?|deg(?:rees?)?(?:[ _]?(?:t|true|n))?|rad|hz"
_SUFFIX = re.compile(rf"(.+?)(?:[_ /,-]+in )?[_ /,-]*(?<=[_ /,-])({_UNIT})", re.IGNORECASE)
# Words of one wave system or of the highest wave, which must not pass for the whole sea.
_PART = re.compile(r"swell|wind|\bsea\b|max|partition|infra", re.IGNORECASE)
_FROM = re.compile(r"\b(?:coming )?from\b|\bnaut(?:ical)?\b")
_TO = re.compile(r"\b(?:going )?to\b|\btowards?\b")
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

    @property
    def words(self) -> str:
        """The name in lower case, with single spaces for its punctuation."""
        return _words(self.name)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


@lru_cache(4096)
def _role(name: str) -> tuple[str, int, bool] | None:
    words = _words(name)
    for role in _ROLES:
        row = VARIABLES[role]
        names = [_words(each) for each in (row.name, *row.aliases, row.standard_name or "?")]
        if words and words in names:
            return role, names.index(words), words != "dir"  # which may be any direction
    for role, phrases in _PHRASES.items():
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
        name, units = match[1], units or match[2]
    if found is None and symbols and not _PART.search(name):
        found = _role(symbols[0])
    if any(map(_PART.search, stated)):
        found = None
    role, rank, listed = found or (None, 0, False)
    sense = None
    if role in ("dm", "dp"):
        said = _words(f"{text} {units}")
        sense = "from" if _FROM.search(said) else "to" if _TO.search(said) else None
        units = _NORTH.sub("", _TO.sub("", _FROM.sub("", units.lower()))).strip(" ,;-")
        units = units.removesuffix(" north").removesuffix(" n").strip(" ,")
    return Label(text, name, "" if units in ("-", "–") else units, role, rank, listed, sense)
