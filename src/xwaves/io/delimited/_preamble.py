"""What the lines above a header say of its columns: their sense, and their missing values."""

import re
from collections.abc import Sequence
from dataclasses import replace

from xwaves.conventions import _sense
from xwaves.conventions._wording import words
from xwaves.io._notes import note
from xwaves.io.delimited._fill_values import is_code
from xwaves.io.delimited._labels import Label

_MAX_LINES = 400
_NUMBER = r"(?<![\w.])[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?(?![\d:/%-]|[.,]\d)"
_NUMBERS = rf"(?P<codes>{_NUMBER}(?:(?:,? or |,? and |[,;] ){_NUMBER})*)"
_MISSING = r"(?:missing|no[ _-]?data|fill|null|dummy|absent|invalid|exception)"
_KIND = r"(?:[ _-]?(?:data|values?|codes?|flags?|markers?|indicators?))*"
_LINK = (
    r"(?: (?:is|are|as|by|with|to|set|given|coded|marked|flagged|shown|written|indicated|denoted"
    r"|represented|replaced))*"
)
_DECLARATIONS = (
    re.compile(
        rf"(?<![a-z])(?P<key>{_MISSING}{_KIND}{_LINK})(?P<scope> (?:for|in|of) [\w ]+?)?{_LINK}"
        rf"[\s:=,;|\"'(]+{_NUMBERS}(?! *(?:%|of |rows|records|hours|days|samples|values|per))"
    ),
    re.compile(
        rf"{_NUMBERS} *(?P<key>(?:=|means|marks|indicates|denotes|represents|stands for) *"
        rf"(?:an? )?{_MISSING}{_KIND})\b(?P<scope>)"
    ),
)
_COUNT = re.compile(r"\b(?:number|count|total|percent\w*|share|fraction|n|no)(?: of)?$")
# "Missing values: 2" may be how many there are.
_MAY_COUNT = re.compile(r"(?:missing|null|absent|invalid)(?:[ _-]?(?:data|values))?")
_NO_SUBJECT = re.compile(r"|date|time|year|month|day|hour|station|site|buoy|dir|direction|data")


def _named(text: str, labels: Sequence[Label]) -> set[int]:
    """The columns that a remark names."""
    padded = f" {words(text)} "
    return {
        i
        for i, label in enumerate(labels)
        if f" {label.words} " in padded and not _NO_SUBJECT.fullmatch(label.words)
    }


def _declared(clause: str) -> tuple[list[float], str]:
    """The codes that a remark declares as missing, and the rest of its words."""
    text = clause.lower()
    match = next(filter(None, (each.search(text) for each in _DECLARATIONS)), None)
    if match is None or _COUNT.search(words(text[: match.start()])):
        return [], ""
    codes = [float(code.replace(",", ".")) for code in re.findall(_NUMBER, match["codes"])]
    countable = all(code >= 0 and code.is_integer() and not is_code(code) for code in codes)
    if countable and _MAY_COUNT.fullmatch(match["key"]):
        note(
            f"{clause.strip('#%! ,;')!r} may be a count, so no value is masked for it. If it is a "
            f"code, write 'missing value = {codes[0]:g}'."
        )
        return [], ""
    return codes, f"{text[: match.start()]} {match['scope'] or ''} {text[match.end() :]}"


def _clauses(lines: Sequence[str]) -> list[str]:
    return _sense.clauses(line[:500] for line in lines[:_MAX_LINES])


def missing_codes(lines: Sequence[str]) -> list[float]:
    """All the codes that some lines declare as missing."""
    return [code for clause in _clauses(lines) for code in _declared(clause)[0]]


def _with_codes(labels: Sequence[Label], clauses: Sequence[str]) -> list[Label]:
    result = list(labels)
    for codes, rest in map(_declared, clauses):
        for i in (_named(rest, labels) or range(len(labels))) if codes else ():
            result[i] = replace(result[i], missing=(*result[i].missing, *codes))
    return result


def _with_senses(labels: Sequence[Label], clauses: Sequence[str]) -> list[Label]:
    """A remark that names a direction's column outranks one on all directions."""
    general = []
    own: dict[int, list[str]] = {}
    for clause in (clause for clause in clauses if _sense.of_remarks([clause])):
        named = _named(clause, labels)
        for i in named:
            own.setdefault(i, []).append(clause)
        of_one = any(labels[i].role in ("dm", "dp") or "dir" in labels[i].words for i in named)
        if not of_one and _sense.is_of_wave_directions(clause):
            general.append(clause)
    result = list(labels)
    for i, label in enumerate(labels):
        sense = label.sense or _sense.of_remarks(own.get(i, general))
        # A name such as "mwd" no longer vouches for a sense that the remarks put in doubt.
        if sense == _sense.UNSURE and label.role in ("dm", "dp"):
            result[i] = replace(label, listed=False)
        elif sense != _sense.UNSURE:
            result[i] = replace(label, sense=sense)
    return result


def described(labels: Sequence[Label], lines: Sequence[str]) -> list[Label]:
    """The labels, with what the `lines` above their header say of them."""
    clauses = _clauses(lines)
    return _with_senses(_with_codes(labels, clauses), clauses) if clauses else list(labels)
