"""Ages as people write them, and as spreadsheets spoil them."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from cohortflow.sources.meaning.labels import whole_number
from cohortflow.sources.meaning.words import TOTAL, UNKNOWN, plain
from cohortflow.tables.inputs import SPAN_OPEN, SPAN_UNSTATED

# Rows that are no age group of their own. `age_groups.py` resolves them all.
SPAN_TOTAL = -2
SPAN_UNKNOWN = -3
SPAN_REST = -4
"""An open group that starts wherever the others end."""

_N = "([0-9]{1,4})"
_FILLER = re.compile(
    r"(?<![a-z])(years?|yrs?|y|old|of age|aged?|ages|from|-? ?jahrige|jahren?|jahr|ans?|anos?|ar"
    r"|de)(?![a-z])"
)
_OVER = re.compile(
    rf"{_N} ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up)|und (?:mehr|alter)|(?:et|ou) plus"
    rf"|(?:o )?mas)|(?:>=|≥|ge) ?{_N}"
)
_UNDER = re.compile(rf"(?:<|under|less than|below|lt|unter|moins|menos|menores) ?{_N}")
_UP_TO = re.compile(rf"(?:-|<=|≤) ?{_N}|{_N} (?:and|or) (?:under|less|younger)")
_RANGE = re.compile(
    rf"{_N} ?(?:-|to|a|bis|(?P<below>(?:bis |to )?(?:unter|under|less than))|) ?(?<![0-9]){_N}"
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
    age: int
    span: int
    guess: str | None = None
    """What was assumed in reading the label, if anything."""


def age_groups(labels: Iterable[str], *, of_mothers: bool = False) -> dict[str, AgeGroup]:
    """The labels that can be read. Ranges that chain, as `0-1, 1-5, 5-10`, exclude their ends."""
    found: dict[str, AgeGroup] = {}
    ranges, dates, trailing, lowest = {}, set(), {}, {}
    for label in labels:
        text = plain(label)
        words = " ".join(_FILLER.sub(" ", text.replace("_", " ").removesuffix(".")).split())
        if TOTAL.fullmatch(text):
            found[label] = AgeGroup(-1, SPAN_TOTAL)
        elif UNKNOWN.fullmatch(text):
            found[label] = AgeGroup(-1, SPAN_UNKNOWN)
        elif words in ("open", "open-ended class"):
            found[label] = AgeGroup(-1, SPAN_REST)
        elif (age := whole_number(words)) is not None:
            found[label] = AgeGroup(age, SPAN_UNSTATED)
        elif match := _OVER.fullmatch(words):
            found[label] = AgeGroup(int(match[1] or match[2]), SPAN_OPEN)
        elif match := _UNDER.fullmatch(words):
            lowest[label] = int(match[1])
        elif match := _UP_TO.fullmatch(words):
            lowest[label] = int(match[1] or match[2]) + 1
        elif match := re.fullmatch(f"{_N} ?-", words):
            trailing[label] = int(match[1])
        elif (match := _RANGE.fullmatch(words)) and int(match[1]) <= int(match[3]):
            if match["below"]:
                found[label] = AgeGroup(int(match[1]), int(match[3]) - int(match[1]))
            else:
                ranges[label] = int(match[1]), int(match[3])
        elif bounds := _range_from_date(text):
            ranges[label] = bounds
            dates.add(label)

    starts = {start for start, end in ranges.values() if end > start}
    ends = [end for start, end in ranges.values() if end > start]
    chained = sum(end in starts for end in ends) > sum(
        end + 1 in starts and end not in starts for end in ends
    )
    for label, (start, end) in ranges.items():
        guess = f'"{label}" is read as the ages {start}-{end}, which a spreadsheet made a date.'
        found[label] = AgeGroup(
            start, max(end - start + (not chained), 1), guess if label in dates else None
        )
    ages = sorted({group.age for group in found.values() if group.age >= 0})
    for label, age in trailing.items():
        # `12-` is the youngest mothers, and `85-` the oldest people.
        if ages and age < ages[0]:
            lowest[label] = age + 1
        elif ages and age > ages[0]:
            found[label] = AgeGroup(age, SPAN_OPEN)
    for label, end in lowest.items():
        if end > 0:
            found[label] = (
                _youngest_mothers(label, end, ages) if of_mothers and end > 10 else AgeGroup(0, end)
            )
    return found


def _youngest_mothers(label: str, end: int, ages: list[int]) -> AgeGroup:
    """As wide as the group above it, which is how HFD and the UN count it in total fertility."""
    width = min([age - end for age in ages if age > end] + [5])
    ages_meant = f"{end - width}" + f"-{end - 1}" * (width > 1)
    return AgeGroup(end - width, width, f'"{label}" is taken to be age {ages_meant}.')


def _range_from_date(text: str) -> tuple[int, int] | None:
    """`1-4`, `5-9` and `10-14` become a day and a month in either order, or a month and a year."""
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
        if sorted(numbers) == [1, 10] and year in (14, 15, 19):
            numbers = [10, year]
    start, end = min(numbers), max(numbers)
    return (start, end) if start in (1, 5, 10) and end - start in (3, 4, 5, 8, 9) else None
