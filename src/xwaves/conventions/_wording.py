"""Interpreting the description of a quantity: a long name, a standard name or a heading.

The functions take text that `words` has normalised.
"""

import re
from collections.abc import Collection

_WAVE = r"(?:(?:sea )?(?:surface )?waves? )?"
_DIRECTION = r"(?:from |to )?dir(?:ection)?(?: (?:coming )?from| (?:going )?to| towards?)?"
#: Whole descriptions, best first. A bare "mean period" is not here: it has three meanings.
PHRASES = {
    "hs": (
        rf"h s|h ?m ?[0o]|h sig|{_WAVE}(?:spectral )?sig(?:n|nif|nificant)? ?{_WAVE}"
        r"(?:height|ht|hgt)(?: of (?:combined )?wind (?:waves )?and swell(?: waves)?)?",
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

_WIND_SEA = r"wind ?(?:driven |generated )?(?:seas?|waves?)"
_JOINED = "(?: and | plus | )"
_BOTH_SYSTEMS = re.compile(
    rf"\b(?:{_WIND_SEA}|wind|seas?){_JOINED}(?:total )?swells?\b"
    rf"|\bswells?(?: waves)?{_JOINED}(?:{_WIND_SEA}|wind|sea(?! surface))\b"
)
_ONE_SYSTEM = re.compile(
    rf"\bswells?\d?\b|\b{_WIND_SEA}\b(?! (?:model|hindcast))|\bpartition|\binfra ?gravity"
    r"|\bsecondary wave"
)
_OTHER_STATISTIC = re.compile(
    r"\bmax(?:imum|imal)? (?:expected |individual |zero crossing )*(?:waves? )?"
    r"(?:height|period|crest|trough)|\b(?:highest|largest|individual) wave\b|\bh ?max\b"
    r"|\b(?:highest|one) tenth|\bh ?1 10\b|\bcrest height|\bsignificant (?:wave )?period"
    r"|\b(?:mean|rms|root mean square) (?:wave )?height|\bstokes\b|\bslope\b"
    r"|\b(?:standard (?:deviation|error)|uncertainty|(?:status|quality) flag)(?: of .*)?$"
    r"|\bnumber of (?:observations|values)"
)
_SIGNIFICANT = re.compile(r"\bsignificant (?:wave )?height|\bthird\b|\b1 3\b|\b4 (?:times|x)\b")
_OTHER_SUBJECT = re.compile(
    r"\b(?:winds?|gusts?|currents?|flow|velocity|drift|ice|snow|heading|course|ship|vessel"
    r"|precipitation|rain(?:fall)?|temperature|pressure|phosph\w+|thickness|tide|tidal)\b"
)
_WAVE_WORDS = re.compile(r"wave|swell|\bsignificant\b|\bperiod\b|\bspectr|\bh ?(?:s|m0)\b")
_LOOSE_WAVE_WORDS = re.compile(r"wave|sig|period|spread|peak|^(?:mean |from |to )*direction\b")

_AT_PEAK = r"\bpeak\b|\bdominant\b|density maximum"
# Words that distinguish one period from another, and one angle from another.
_KEYWORDS = (
    {
        "tp": re.compile(_AT_PEAK),
        "tm01": re.compile(r"\btm?01\b|\bfirst (?:frequency )?moment"),
        "tz": re.compile(r"\bzero ?(?:up|down)? ?cross|\btm?02\b|\bsecond (?:frequency )?moment"),
        "te": re.compile(r"\benergy (?:wave )?period|\btm ?10\b|\binverse (?:frequency )?moment"),
    },
    {
        "dspr": re.compile(r"\bspread"),
        "dp": re.compile(_AT_PEAK),
        "dm": re.compile(rf"^{_WAVE}mean {_WAVE}(?:from |to )?direction$"),
    },
)
_MEAN_PERIOD = re.compile(r"(?<!primary wave )\b(?:mean|average) (?:wave )?period")


def words(text: object) -> str:
    """Normalise a text to lower case, with single spaces in place of its punctuation."""
    return " ".join(re.findall(r"[^\W_]+", str(text).lower()))


def is_total_sea(description: str) -> bool:
    """Return whether a description names wind sea and swell together."""
    return _BOTH_SYSTEMS.search(description) is not None


def is_partition(description: str) -> bool:
    """Return whether a description names swell, wind sea or another partition alone."""
    return _ONE_SYSTEM.search(description) is not None and not is_total_sea(description)


def is_something_else(description: str) -> bool:
    """Return whether a description is not of the total sea, but of swell, wind or one wave."""
    if is_partition(description):
        return True
    if statistic := _OTHER_STATISTIC.search(description):
        # "Significant wave height (mean height of the highest third)" only defines its terms.
        defining = "height" in statistic[0] and " of " not in statistic[0]
        if not (defining and _SIGNIFICANT.search(description)):
            return True
    return _OTHER_SUBJECT.search(description) is not None and not _WAVE_WORDS.search(description)


def is_foreign_standard_name(description: str) -> bool:
    """Return whether a standard name that is not in the variable table rules out a parameter.

    Providers invent names such as ``sea_surface_wave_peak_period``, and write ``unknown``.
    """
    unrelated = description.count(" ") > 0 and not _LOOSE_WAVE_WORDS.search(description)
    return unrelated or is_something_else(description)


def refine_role(name: str, description: str) -> str | None:
    """Return the period or angle that a description names, when a short name suggests `name`.

    Return None if the description contradicts `name` without saying which it is.
    """
    keywords = next((family for family in _KEYWORDS if name in family), {})
    found = [other for other, pattern in keywords.items() if pattern.search(description)]
    if found[:2] == ["dspr", "dp"]:  # the spread at the peak
        return None
    if name in found:
        return name
    if name == "dspr" and found:
        return None
    if found:
        return found[0]
    return None if name == "tp" and _MEAN_PERIOD.search(description) else name


def described_parameter(description: str, among: Collection[str]) -> str | None:
    """Return the parameter of which a text is a full and unambiguous description, if any."""
    for name in among:
        exact = PHRASES[name][:1] if name in ("hs", "dm") else PHRASES[name]
        if any(re.fullmatch(phrase, description) for phrase in exact):
            return name if _WAVE_WORDS.search(description) else None
    return None
