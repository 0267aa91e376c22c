"""Years and sexes as people write them.

Each function takes a column's distinct labels together, since neighbours show whether a range
includes its end. A label that it cannot read is absent from its answer.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from cohortflow.config.source import CountedOn
from cohortflow.sources.meaning.words import TOTAL, UNKNOWN, plain

UNKNOWN_SEX = "unknown"

# No H: it would make the M beside it women in Spanish, and the F women in French.
_SEXES = {
    "female": "f|w|females?|wom[ae]n|girls?|weiblich|frauen|femmes?|feminin|mujer(es)?|kvinn[eo]r",
    "male": "m|males?|m[ae]n|boys?|mannlich|manner|hommes?|masculin|hombres?|menn",
    "total": f"t|b|both|both sex(es)?( combined)?|persons|ambos sexos|{TOTAL.pattern}",
    UNKNOWN_SEX: UNKNOWN.pattern,
}
_DAYS: dict[CountedOn, tuple[str, str]] = {
    "1 January": ("01-01", r"0?1[./]0?1[./]|1 jan\w* "),
    "1 July": ("07-01|06-30", r"0?1\.0?7\.|30[./]0?6[./]|0?6/30/|1 july? |mid-"),
    "31 December": ("12-31", r"31[./]12[./]|12/31/|31 dec\w* "),
}


class Period(NamedTuple):
    year: int
    period: int
    assumed: bool = False
    """Whether no neighbour showed if the last year is included."""
    day: CountedOn | None = None
    """For a label that is a date."""


def sexes(labels: Iterable[str]) -> dict[str, str]:
    return {
        label: sex
        for label in labels
        for sex, words in _SEXES.items()
        if re.fullmatch(words, plain(label).removesuffix("."))
    }


def periods(labels: Iterable[str]) -> dict[str, Period]:
    """`2020`, `2020-2025`, `2020-24`, or a date at the start, middle or end of a year."""
    found, ranges = {}, {}
    for label in labels:
        words = plain(label).rstrip("* ")
        if (year := whole_number(words)) is not None:
            found[label] = Period(year, 1)
        elif date := _date(words):
            found[label] = date
        elif bounds := _range(words):
            ranges[label] = bounds
    starts = {start for start, _ in ranges.values()}
    ends = {end for _, end in ranges.values()}
    for label, (start, end) in ranges.items():
        excluded = end > start and (end in starts or start in ends)
        included = end == start or end + 1 in starts or start - 1 in ends
        rolling = any(start < bound < end for bound in starts | ends)
        assumed = end > start and (rolling or excluded == included)
        if assumed:
            excluded = (end - start) % 5 == 0
        found[label] = Period(start, end - start + (not excluded), assumed)
    return found


def is_calendar_year(label: str) -> bool:
    """Whether a label could only be a year or a period, and not an age or a count."""
    found = periods([label])
    return bool(found) and 1500 <= found[label].year <= 2500


def whole_number(words: str) -> int | None:
    """Up to 9999, also as `5.0` or `5E+00`. Not `5.000`, which may be five thousand."""
    if re.fullmatch(r"[0-9]{1,4}([.,]0{1,2}|[.,]0{4,})?|[0-9]([.,][0-9]+)?e\+?0*[0-3]", words):
        number = float(words.replace(",", "."))
        return int(number) if number.is_integer() else None
    return None


def _date(words: str) -> Period | None:
    for day, (after, before) in _DAYS.items():
        forms = rf"([0-9]{{4}})-(?:{after})(?:[ t]00:00:00)?|(?:{before})([0-9]{{4}})"
        if match := re.fullmatch(forms, words):
            return Period(int(match[1] or match[2]), 1, day=day)
    return None


def _range(words: str) -> tuple[int, int] | None:
    if match := re.fullmatch(r"([0-9]{1,4}) ?(?:-|/|to) ?([0-9]{1,4})", words):
        start, end = int(match[1]), int(match[2])
        if len(match[1]) == 4 and len(match[2]) == 2:
            # Only a short way on, or `2020-03` would be a century and not a month.
            end = start + (end - start) % 100
            return (start, end) if end - start <= 10 else None
        return (start, end) if start <= end else None
    return None
