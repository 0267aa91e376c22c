"""Find the lines of a table's header, among the titles above it and the rows below it."""

import re
from collections.abc import Sequence

from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.headings import MEASURE_ROLES, parse_heading
from cohortflow.sources.layout.long_table import KEYS
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import fold_text
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood

_MAX_CELLS_EXAMINED = 60


def header_lines(sheet: Sheet, mapping: Mapping) -> list[int]:
    """Return the numbers of the header's lines, counted from 1.

    Unless the mapping names them, they are the line that names the most columns, and any lines
    next to it that add sexes, years, measures or units.
    """
    if sheet.is_frame and any(sheet.top[0]):
        return [1]
    if lines := sorted(set(mapping.header_rows)):
        if lines[-1] > len(sheet.top) or not all(any(sheet.top[line - 1]) for line in lines):
            raise InputError(f"{sheet.file}: a line that `header_rows` names is empty.")
        return lines
    main = _main_line(sheet, mapping)
    first = last = main
    while first > 1 and _is_upper_header_line(sheet.top[first - 2], sheet.top[first - 1]):
        first -= 1
    while last < len(sheet.top) and _is_lower_header_line(sheet.top[last], sheet.top[main - 1]):
        last += 1
    return list(range(first, last + 1))


def _main_line(sheet: Sheet, mapping: Mapping) -> int:
    """Return the number of the line that names the most columns, above the first row of data."""
    mapped_names = {fold_text(name) for name in mapping.columns.values() if isinstance(name, str)}
    best_line = None
    best_score = 0.0
    for line, cells in enumerate(sheet.top, start=1):
        filled = [cell for cell in cells[:_MAX_CELLS_EXAMINED] if cell]
        if len(filled) < 2:
            continue
        headings = [heading for heading in map(parse_heading, filled) if heading]
        roles = {heading.role for heading in headings if heading.role}
        roles |= mapped_names & set(map(fold_text, filled))
        if best_line and _has_values(cells) and not roles:
            break
        score: float = len(roles)
        # A row of data has one year and one sex, so only several of either suggest a header.
        if any(sum(key in heading.labels for heading in headings) > 1 for key in ("year", "sex")):
            score += 0.5
        # A title may name more columns than the header does, but no rows lie between the two.
        is_header_under_title = (
            bool(roles & set(KEYS))
            and len(filled) > 2
            and score >= 2
            and not _has_rows(sheet.top[best_line or line : line - 1])
        )
        if score > best_score or is_header_under_title:
            best_line, best_score = line, score
    if best_line is None:
        first = next((", ".join(filter(None, cells)) for cells in sheet.top if any(cells)), "")
        raise NotUnderstood(
            f"{sheet.file}: no line is a header with names such as location, year, sex and age. "
            + (f'It starts with "{first[:80]}". ' if first else "It is empty. ")
            + "If it is a table, set `header_rows` and `columns`."
        )
    return best_line


def _has_values(cells: Sequence[str]) -> bool:
    """Return whether some cell is a number that is not a year."""
    numbers = [
        cell
        for cell in cells[:_MAX_CELLS_EXAMINED]
        if re.fullmatch(r"[-+]?[0-9][0-9.,eE+-]*", cell)
    ]
    return not all(map(labels.is_calendar_year, numbers))


def _has_rows(lines: Sequence[Sequence[str]]) -> bool:
    """Return whether any of the lines has more than one filled cell."""
    return any(sum(map(bool, cells)) > 1 for cells in lines)


def _is_upper_header_line(cells: Sequence[str], cells_below: Sequence[str]) -> bool:
    """Return whether a line has sexes, years, measures or units for the columns below it."""
    headings = [parse_heading(cell) for cell in cells[:_MAX_CELLS_EXAMINED] if cell]
    describes_values = any(
        heading and heading.role not in KEYS and "age" not in heading.labels for heading in headings
    )
    # A title that was split at its commas has too few cells to line up with the columns.
    lines_up = any(cells[1:]) and len(cells) > len(cells_below) / 2
    return describes_values and all(headings) and lines_up and not _has_values(cells)


def _is_lower_header_line(cells: Sequence[str], main_cells: Sequence[str]) -> bool:
    """Return whether a line under the main one has labels or units, and is not a row of data."""
    filled = []
    value_headings = []
    for position, cell in enumerate(cells[:_MAX_CELLS_EXAMINED]):
        if not cell:
            continue
        filled.append(cell)
        heading = parse_heading(cell)
        above = parse_heading(main_cells[position]) if position < len(main_cells) else None
        if above is None or above.role not in KEYS:
            value_headings.append(heading)
        elif above.role == "location" or (heading and heading.labels):
            return False  # The cell is a value of the key above it.
    if not value_headings:
        return False
    if any(re.fullmatch(r"[-+]?[0-9.,]+", cell) for cell in filled):
        return all(
            heading and (heading.labels or heading.factors or heading.role in MEASURE_ROLES)
            for heading in value_headings
        )
    return any(value_headings) or not cells[0]
