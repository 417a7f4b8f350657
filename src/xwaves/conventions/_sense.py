"""Reading from a description whether waves come from a direction or go to it."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from xwaves.conventions._wording import words

#: The sense of a text that bears on the matter without settling it.
AMBIGUOUS = "unsure"

NOT_COMPASS = re.compile(r"cartesian|(?:counter|anti)[ -]?clockwise")

_NORTH = r"(?:the )?(?:true |magnetic |geographic(?:al)? |grid )?(?:north|n)\b"
_MOVE = r"(?:go(?:es|ing)?|travel\w*|propagat\w+|head(?:s|ed|ing)?|mov(?:e|es|ing))"
# The zero of the scale and the like, in which "from" and "to" say nothing of the waves.
_REFERENCE = re.compile(
    rf"\b(?:measured|counted|clockwise|cw|positive|angle|direction|deg|degrees) from {_NORTH}"
    r"|\b(?:relative|related|respect|referenced|referred|due|corrected|rounded) to\b"
    rf"|\b(?:increas\w+|positive|clockwise) towards?\b|\bto (?:the nearest|\d|{_NORTH}$)"
    r"|\bfrom (?=\d|(?:the )?(?:\w+ )?(?:spectr|moment|model|buoy))"
    r"|\b(?:convert|chang|turn|rotat)ed from .{1,40}? to\b(?! [a-z]+ to\b)"
)
_NEGATED = re.compile(
    r"\b(?:not|rather than|instead of|opposed to|opposite(?: to| of)?|converted from) "
    r"((?:\w+ ){0,5}?(?:from|to|towards?|propagation|travel|oceanographic|meteorological|nautical)"
    r"(?: direction| convention)?)\b"
)
_FROM = re.compile(
    r"\bfrom (?:direction|which|where|deg\w*)\b|\bdirections? (?:is|are) from\b|\bfrom$"
    rf"|\b(?:com(?:e|es|ing)|arriv\w+|approach\w*|originat\w+|{_MOVE}) from\b|\bwaves from {_NORTH}"
)
_TO = re.compile(
    r"\bto (?:direction|which|where)\b|\bdirections? (?:is |are )?to\b(?! be\b)|^to deg"
    r"|(?:^|\b(?:convention|sense|dir|deg|degrees|directed|pointing|mwd|dm|dp) )to$"
    rf"|towards?\b|\b{_MOVE} to\b"
)
# Authors use these loosely, so an outright "from" or "to" beside them counts instead.
_IMPLIES_FROM = re.compile(
    r"\b(?:meteorological|nautical)(?: (?:direction(?:al)? )?(?:convention|sense)|$)"
    r"|\bconvention (?:is )?(?:meteorological|nautical)|\bof (?:origin|arrival|approach)\b"
)
_IMPLIES_TO = re.compile(
    r"\boceanographic(?:al)?(?: (?:direction(?:al)? )?(?:convention|sense)|$)"
    r"|\bconvention (?:is )?oceanographic|\b(?:propagation|travel(?:l?ing)?) dir"
    r"|\bdirections? of (?:\w+ ){0,3}(?:propagation|travel|advance)\b"
    rf"|\bdirections? (?:\w+ ){{0,5}}(?:waves?|energy|they) (?:is |are )?{_MOVE}\b"
)
_VAGUE = re.compile(
    r"\b(?:going|travel\w*|propagat\w+(?! model)|heading|downwave|to$"
    r"|oceanographic(?! data| buoy| model| inst| cent| serv| obs| meas))\b"
)
_DIRECTION_WORDS = re.compile(r"\bdir(?:ections?|ectional)?\b|\bconvention\b")
_OTHER_SUBJECTS = re.compile(r"\b(?:winds?|currents?|ship|vessel|ice|stokes)\b")


class SenseEvidence(NamedTuple):
    """The sense that a text states outright and the one that it implies.

    Each is "from", "to", `AMBIGUOUS` or None.
    """

    stated: str | None = None
    implied: str | None = None

    @property
    def sense(self) -> str | None:
        """The stated sense or, failing that, the implied one."""
        return self.stated or self.implied


def agreed(senses: Iterable[str | None]) -> str | None:
    """Return the sense that all agree on, `AMBIGUOUS` if they differ, or None if there is none."""
    distinct = set(senses) - {None}
    return AMBIGUOUS if len(distinct) > 1 else next(iter(distinct), None)


def _matched_sense(text: str, coming: re.Pattern[str], going: re.Pattern[str]) -> str | None:
    return agreed(
        name for name, pattern in (("from", coming), ("to", going)) if pattern.search(text)
    )


@lru_cache(1024)
def _read_text(text: str) -> SenseEvidence:
    marked = re.sub(r"(?i)[(\[,]\s*(from|to)\s*(?=[)\],])", r" direction \1 which ", text[:2000])
    plain = words(_REFERENCE.sub(" ", words(marked)))
    negated = " ".join(_NEGATED.findall(plain))
    plain = words(_NEGATED.sub(" ", plain))
    stated = _matched_sense(plain, _FROM, _TO)
    if stated == AMBIGUOUS and re.search(r"from which (?:\w+ ){1,5}towards? the", plain):
        stated = "from"  # "... towards the coast"
    implied = _matched_sense(plain, _IMPLIES_FROM, _IMPLIES_TO)
    vague = _VAGUE.search(plain) and (_DIRECTION_WORDS.search(plain) or plain.count(" ") < 3)
    if implied is None and (vague or _FROM.search(negated) or _IMPLIES_FROM.search(negated)):
        implied = AMBIGUOUS
    return SenseEvidence(stated, implied)


def read_sense(texts: Iterable[str]) -> SenseEvidence:
    """Return the sense that the descriptions of one direction give together."""
    each = [_read_text(text) for text in texts]
    return SenseEvidence(agreed(x.stated for x in each), agreed(x.implied for x in each))


def clauses(lines: Iterable[str]) -> list[str]:
    """Split remarks into separate statements."""
    parts = (re.split(r"; |\. |\n|, (?=(?i:wind|current|wave)s? )", line) for line in lines)
    return [clause for part in parts for clause in part if clause.strip()]


def is_about_wave_directions(clause: str) -> bool:
    """Return whether a remark on a whole file is about its directions, and not only the wind's."""
    text = words(clause)
    return _DIRECTION_WORDS.search(text) is not None and not _is_about_other_subject(text)


def _is_about_other_subject(text: str) -> bool:
    """Return whether normalised text is about the wind, the current or the like, and not waves."""
    return _OTHER_SUBJECTS.search(text) is not None and not re.search(r"(?<!wind )\bwaves?\b", text)


def sense_of_remarks(remarks: Iterable[str]) -> str | None:
    """Return the sense that some remarks give. A mathematical angle leaves it `AMBIGUOUS`."""
    remarks = list(remarks)
    return AMBIGUOUS if NOT_COMPASS.search(" ".join(remarks).lower()) else read_sense(remarks).sense
