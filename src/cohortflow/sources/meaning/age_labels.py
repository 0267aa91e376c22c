"""Parse age labels as people write them, including ranges that a spreadsheet turned into dates."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from cohortflow.sources.meaning.labels import whole_number
from cohortflow.sources.meaning.words import TOTAL, UNKNOWN, fold_text
from cohortflow.tables.inputs import SPAN_OPEN, SPAN_UNSTATED

# The spans that mark a row as all ages, an unknown age, or the remaining ages. Such rows have the
# age -1 until `age_groups.resolve_age_groups` removes or replaces them.
SPAN_TOTAL = -2
SPAN_UNKNOWN = -3
SPAN_REST = -4
"""An open group that starts wherever the others end."""

_AGE = "([0-9]{1,4})"
_FILLER = re.compile(
    r"(?<![a-z])(years?|yrs?|y|old|of age|aged?|ages|from|-? ?jahrige|jahren?|jahr|ans?|anos?|ar"
    r"|de)(?![a-z])"
)
_OVER = re.compile(
    rf"{_AGE} ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up)|und (?:mehr|alter)"
    rf"|(?:et|ou) plus|(?:o )?mas)|(?:>=|≥|ge) ?{_AGE}"
)
_UNDER = re.compile(rf"(?:<|under|less than|below|lt|unter|moins|menos|menores) ?{_AGE}")
_UP_TO = re.compile(rf"(?:-|<=|≤) ?{_AGE}|{_AGE} (?:and|or) (?:under|less|younger)")
_RANGE = re.compile(
    rf"{_AGE} ?(?:-|to|a|bis|(?P<below>(?:bis |to )?(?:unter|under|less than))|) ?(?<![0-9]){_AGE}"
)
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan ene",
            "feb fev",
            "mar mrz",
            "apr avr abr",
            "may mai maj",
            "jun",
            "jul",
            "aug aou ago",
            "sep set",
            "oct okt out",
            "nov",
            "dec dez dic",
        ),
        start=1,
    )
    for name in names.split()
}
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)


class AgeGroup(NamedTuple):
    """The ages that one label covers."""

    age: int
    """The first age, in years."""
    span: int
    """The width in years, or one of the `SPAN_` codes."""
    guess: str | None = None
    """A message that says what was assumed in parsing the label, if anything was."""


def parse_age_labels(labels: Iterable[str], *, of_mothers: bool = False) -> dict[str, AgeGroup]:
    """Return the age group of each label that can be parsed, such as `5`, `5-9` or `100+`.

    The labels of a column are parsed together, since some depend on the others. With `of_mothers`,
    a label such as `under 20` is one age group wide and does not start at birth.
    """
    groups: dict[str, AgeGroup] = {}
    ranges: dict[str, tuple[int, int]] = {}
    were_dates = set()
    with_trailing_dash = {}
    upper_limits = {}  # For a label such as `under 5`, the first age that it leaves out.
    for label in labels:
        text = fold_text(label)
        words = " ".join(_FILLER.sub(" ", text.replace("_", " ").removesuffix(".")).split())
        if TOTAL.fullmatch(text):
            groups[label] = AgeGroup(-1, SPAN_TOTAL)
        elif UNKNOWN.fullmatch(text):
            groups[label] = AgeGroup(-1, SPAN_UNKNOWN)
        elif words in ("open", "open-ended class"):
            groups[label] = AgeGroup(-1, SPAN_REST)
        elif (age := whole_number(words)) is not None:
            groups[label] = AgeGroup(age, SPAN_UNSTATED)
        elif match := _OVER.fullmatch(words):
            groups[label] = AgeGroup(int(match[1] or match[2]), SPAN_OPEN)
        elif match := _UNDER.fullmatch(words):
            upper_limits[label] = int(match[1])
        elif match := _UP_TO.fullmatch(words):
            upper_limits[label] = int(match[1] or match[2]) + 1
        elif match := re.fullmatch(f"{_AGE} ?-", words):
            with_trailing_dash[label] = int(match[1])
        elif (match := _RANGE.fullmatch(words)) and int(match[1]) <= int(match[3]):
            start, end = int(match[1]), int(match[3])
            if match["below"]:
                groups[label] = AgeGroup(start, end - start)
            else:
                ranges[label] = start, end
        elif bounds := _range_from_date(text):
            ranges[label] = bounds
            were_dates.add(label)

    excludes_ends = _ranges_exclude_their_ends(list(ranges.values()))
    for label, (start, end) in ranges.items():
        width = end - start if excludes_ends else end - start + 1
        guess = None
        if label in were_dates:
            guess = f'"{label}" is read as the ages {start}-{end}, which a spreadsheet made a date.'
        groups[label] = AgeGroup(start, max(width, 1), guess)

    ages = sorted({group.age for group in groups.values() if group.age >= 0})
    for label, age in with_trailing_dash.items():
        # `12-` is the youngest mothers, and `85-` the oldest people.
        if ages and age < ages[0]:
            upper_limits[label] = age + 1
        elif ages and age > ages[0]:
            groups[label] = AgeGroup(age, SPAN_OPEN)
    for label, end in upper_limits.items():
        if of_mothers and end > 10:
            groups[label] = _youngest_mothers(label, end, ages)
        elif end > 0:
            groups[label] = AgeGroup(0, end)
    return groups


def _ranges_exclude_their_ends(ranges: list[tuple[int, int]]) -> bool:
    """Return whether more ranges run on as `0-5, 5-10` do than as `0-4, 5-9` do."""
    starts = {start for start, end in ranges if end > start}
    ends = [end for start, end in ranges if end > start]
    exclusive = sum(end in starts for end in ends)
    inclusive = sum(end + 1 in starts and end not in starts for end in ends)
    return exclusive > inclusive


def _youngest_mothers(label: str, end: int, ages: list[int]) -> AgeGroup:
    """Return the group of mothers below the age `end`, as wide as the group above it.

    The Human Fertility Database and the UN give it that width when they sum total fertility.
    """
    width = min([age - end for age in ages if age > end] + [5])
    start = end - width
    ages_meant = f"{start}-{end - 1}" if width > 1 else f"{start}"
    return AgeGroup(start, width, f'"{label}" is taken to be age {ages_meant}.')


def _range_from_date(text: str) -> tuple[int, int] | None:
    """Return the first and last age of a range that a spreadsheet turned into a date, or None.

    `1-4`, `5-9` and `10-14` become a day and a month in either order, or a month and a year. The
    date may also be shown as Excel's serial number.
    """
    if re.fullmatch("[345][0-9]{4}", text):
        text = str(_EXCEL_DAY_ZERO + datetime.timedelta(int(text)))
    parts = re.findall("[0-9]+|[a-z]+", re.sub(r"[ t]0?0:00(:00)?$", "", text))
    if not re.fullmatch(r"[0-9a-z]+([-./ ]+[0-9a-z]+){1,2}\.?( .*|t.*)?", text) or len(parts) > 3:
        return None
    numbers = [int(part) if part.isdigit() else _MONTHS.get(part[:3], 0) for part in parts]
    if len(parts) == 2 and all(part.isdigit() for part in parts):
        return None
    if len(parts) == 3:
        year = numbers.pop(0 if len(parts[0]) == 4 else 2) % 100
        # `10-14` becomes 1 October 2014.
        if sorted(numbers) == [1, 10] and year in (14, 15, 19):
            numbers = [10, year]
    start, end = min(numbers), max(numbers)
    return (start, end) if start in (1, 5, 10) and end - start in (3, 4, 5, 8, 9) else None
