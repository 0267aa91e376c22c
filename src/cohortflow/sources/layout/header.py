"""Finding the lines of a table's header, among titles and notes."""

import re
from collections.abc import Sequence

from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.headings import MEASURES, heading
from cohortflow.sources.layout.long_table import KEYS
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import plain
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood

_CELLS_LOOKED_AT = 60


def header_lines(sheet: Sheet, mapping: Mapping) -> list[int]:
    if sheet.is_frame and any(sheet.top[0]):
        return [1]
    if lines := sorted(set(mapping.header_rows)):
        if lines[-1] > len(sheet.top) or not all(any(sheet.top[line - 1]) for line in lines):
            raise InputError(f"{sheet.file}: a line that `header_rows` names is empty.")
        return lines
    main = _main_line(sheet, mapping)
    lines = [main]
    while lines[0] > 1 and _is_upper_part(sheet.top[lines[0] - 2], sheet.top[lines[0] - 1]):
        lines.insert(0, lines[0] - 1)
    while lines[-1] < len(sheet.top) and _is_lower_part(sheet.top[lines[-1]], sheet.top[main - 1]):
        lines.append(lines[-1] + 1)
    return lines


def _main_line(sheet: Sheet, mapping: Mapping) -> int:
    """The line that names the most columns. A title may name some too, but a header follows it."""
    mapped = {plain(name) for name in mapping.columns.values() if isinstance(name, str)}
    best, most = None, 0.0
    for line, cells in enumerate(sheet.top, start=1):
        filled = [cell for cell in cells[:_CELLS_LOOKED_AT] if cell]
        if len(filled) < 2:
            continue
        found = [h for h in map(heading, filled) if h]
        roles = {h.role for h in found if h.role} | (mapped & set(map(plain, filled)))
        # Labels alone make a header only in numbers, since a row of data has one of each.
        across = max(sum(key in h.labels for h in found) for key in ("year", "sex"))
        score = len(roles) + 0.5 * (across > 1)
        if best and _has_values(cells) and not roles:
            break
        if score and (
            score > most
            or (
                roles & set(KEYS)
                and len(filled) > 2
                and score >= 2
                and not _has_rows(sheet.top[best or line : line - 1])
            )
        ):
            best, most = line, score
    if best is None:
        first = next((", ".join(filter(None, cells)) for cells in sheet.top if any(cells)), "")
        raise NotUnderstood(
            f"{sheet.file}: no line is a header with names such as location, year, sex and age. "
            + (f'It starts with "{first[:80]}". ' if first else "It is empty. ")
            + "If it is a table, set `header_rows` and `columns`."
        )
    return best


def _has_values(cells: Sequence[str]) -> bool:
    """Whether some cell is a number that is not a year."""
    numbers = [
        cell for cell in cells[:_CELLS_LOOKED_AT] if re.fullmatch(r"[-+]?[0-9][0-9.,eE+-]*", cell)
    ]
    return not all(map(labels.is_calendar_year, numbers))


def _has_rows(lines: Sequence[Sequence[str]]) -> bool:
    return any(sum(map(bool, cells)) > 1 for cells in lines)


def _is_upper_part(cells: Sequence[str], below: Sequence[str]) -> bool:
    """A line of sexes, years, measures or units that stand over the columns below."""
    found = [heading(cell) for cell in cells[:_CELLS_LOOKED_AT] if cell]
    over_values = [h for h in found if h and h.role not in KEYS and "age" not in h.labels]
    # A line with as many cells as a title split at its commas is not lined up with the columns.
    return (
        bool(over_values)
        and all(found)
        and any(cells[1:])
        and len(cells) > len(below) / 2
        and not _has_values(cells)
    )


def _is_lower_part(cells: Sequence[str], main: Sequence[str]) -> bool:
    """A line under the names that has labels or units for the numbers, and no keys of its own."""
    pairs = [
        (heading(name), cell)
        for name, cell in zip([*main, *[""] * len(cells)], cells[:_CELLS_LOOKED_AT], strict=False)
        if cell
    ]
    for above, cell in pairs:
        own = heading(cell)
        if above and above.role in KEYS and (above.role == "location" or (own and own.labels)):
            return False
    found = [heading(cell) for above, cell in pairs if not (above and above.role in KEYS)]
    has_number = any(re.fullmatch(r"[-+]?[0-9.,]+", cell) for _, cell in pairs)
    is_understood = all(h and (h.labels or h.factors or h.role in MEASURES) for h in found)
    return bool(found) and (is_understood if has_number else any(found) or not cells[0])
