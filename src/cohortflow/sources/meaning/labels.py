"""Parse years, periods and sexes as people write them.

The parsers take all of a column's distinct labels together, since neighbouring ranges show whether
a range includes its last year. A label that cannot be parsed is absent from the result.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from cohortflow.config.source import CountedOn
from cohortflow.sources.meaning.words import TOTAL, UNKNOWN, fold_text

UNKNOWN_SEX = "unknown"

# H is left out: beside an H, M means women in Spanish, while F means women in French.
_SEXES = {
    "female": "f|w|females?|wom[ae]n|girls?|weiblich|frauen|femmes?|feminin|mujer(es)?|kvinn[eo]r",
    "male": "m|males?|m[ae]n|boys?|mannlich|manner|hommes?|masculin|hombres?|menn",
    "total": f"t|b|both|both sex(es)?( combined)?|persons|ambos sexos|{TOTAL.pattern}",
    UNKNOWN_SEX: UNKNOWN.pattern,
}
# For each day, the patterns that follow the year (as in ISO dates) and that precede it.
_DAYS: dict[CountedOn, tuple[str, str]] = {
    "1 January": ("01-01", r"0?1[./]0?1[./]|1 jan\w* "),
    "1 July": ("07-01|06-30", r"0?1\.0?7\.|30[./]0?6[./]|0?6/30/|1 july? |mid-"),
    "31 December": ("12-31", r"31[./]12[./]|12/31/|31 dec\w* "),
}


class Period(NamedTuple):
    """A span of calendar years."""

    year: int
    """The first year."""
    period: int
    """The length in years."""
    assumed: bool = False
    """Whether the length is a guess, as no neighbour showed if the last year is included."""
    day: CountedOn | None = None
    """The day within the year, if the label is a date."""


def sexes(labels: Iterable[str]) -> dict[str, str]:
    """Return `female`, `male`, `total` or `unknown` for each label that names one of them."""
    return {
        label: sex
        for label in labels
        for sex, pattern in _SEXES.items()
        if re.fullmatch(pattern, fold_text(label).removesuffix("."))
    }


def periods(labels: Iterable[str]) -> dict[str, Period]:
    """Return the period of each label such as `2020`, `2020-2025`, `2020-24` or `31.12.2020`.

    A date must be at the start, middle or end of its year. Where the other ranges do not show
    whether a range includes its last year, it does unless its ends are a multiple of 5 apart.
    """
    parsed = {}
    ranges = {}
    for label in labels:
        words = fold_text(label).rstrip("* ")
        if (year := whole_number(words)) is not None:
            parsed[label] = Period(year, 1)
        elif date := _parse_date(words):
            parsed[label] = date
        elif bounds := _parse_range(words):
            ranges[label] = bounds
    starts = {start for start, _ in ranges.values()}
    ends = {end for _, end in ranges.values()}
    for label, (start, end) in ranges.items():
        excludes_end = end > start and (end in starts or start in ends)
        includes_end = end == start or end + 1 in starts or start - 1 in ends
        overlaps_another = any(start < bound < end for bound in starts | ends)
        assumed = end > start and (overlaps_another or excludes_end == includes_end)
        if assumed:
            excludes_end = (end - start) % 5 == 0
        length = end - start if excludes_end else end - start + 1
        parsed[label] = Period(start, length, assumed)
    return parsed


def is_calendar_year(label: str) -> bool:
    """Return whether a label could only be a year or a period, and not an age or a count."""
    period = periods([label]).get(label)
    return period is not None and 1500 <= period.year <= 2500


def whole_number(words: str) -> int | None:
    """Return the whole number up to 9999 that the text is, or None.

    `5.0` and `5E+00` are accepted. `5.000` is not, since it may be five thousand.
    """
    if re.fullmatch(r"[0-9]{1,4}([.,]0{1,2}|[.,]0{4,})?|[0-9]([.,][0-9]+)?e\+?0*[0-3]", words):
        number = float(words.replace(",", "."))
        return int(number) if number.is_integer() else None
    return None


def _parse_date(words: str) -> Period | None:
    for day, (after_year, before_year) in _DAYS.items():
        forms = rf"([0-9]{{4}})-(?:{after_year})(?:[ t]00:00:00)?|(?:{before_year})([0-9]{{4}})"
        if match := re.fullmatch(forms, words):
            return Period(int(match[1] or match[2]), 1, day=day)
    return None


def _parse_range(words: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"([0-9]{1,4}) ?(?:-|/|to) ?([0-9]{1,4})", words)
    if not match:
        return None
    start, end = int(match[1]), int(match[2])
    if len(match[1]) == 4 and len(match[2]) == 2:
        end = start + (end - start) % 100
        # Without this bound, the month `2020-03` would be read as the years 2020 to 2103.
        return (start, end) if end - start <= 10 else None
    return (start, end) if start <= end else None
