"""Assign a role, such as `year` or `mx`, to each column, from its header and the user's mapping.

A key either runs down the table in a column of its own, or runs across it. In the second case,
each column of numbers has a label in its header, such as `2020` or `Female`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import header_width
from cohortflow.sources.layout.headings import MEASURE_ROLES, VALUE, Heading, parse_heading
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import TOTAL, alphanumeric, fold_text
from cohortflow.sources.storage.sheet import Sheet

SHEET_NAME_POSITION = -1
"""The position of the sheet's name, which a mapping may use as a column. It is last in a list."""
MAPPED_RANK = -1
"""The rank of a role that the mapping gives, which beats any role that a header suggests."""
_LABEL_KEYS = ("year", "sex", "age")
_ROLES_IN_LOCATIONS_TABLE = {"region": "region", "country": "name", "countryname": "name"}


@dataclass(frozen=True)
class Column:
    """One column of a file, with what its header and the mapping say about it."""

    position: int
    header_cells: tuple[str, ...]
    """The column's cell in each line of the header."""
    role: str | None = None
    rank: int = 0
    """How unsure the role is. Of two columns with one role, the lower rank wins."""
    labels: dict[str, str] = field(default_factory=dict)
    """The year, sex or age of the numbers, and other header text under a key such as `row 8`."""
    factors: tuple[float, ...] = ()
    """The factor of each unit that the header states."""

    @property
    def header(self) -> str:
        """The column's name in messages."""
        return " ".join(filter(None, self.header_cells)) or f"column {self.position + 1}"


def classify_columns(
    sheet: Sheet, header_lines: Sequence[int], kind: Kind, mapping: Mapping
) -> list[Column]:
    """Return every column of a sheet with its role, in order of position.

    At most one column has the role of each key. Only keys without a column appear as labels.
    """
    header = [sheet.top[line - 1] for line in header_lines]
    columns = [
        _parse_column(position, header_cells, header_lines, mapping)
        for position, header_cells in enumerate(_header_cells_by_column(header))
    ]
    if sheet.name is not None:
        columns.append(Column(SHEET_NAME_POSITION, ("sheet",)))
    for role, name in mapping.columns.items():
        for column in _find_mapped_columns(columns, name, role, sheet.file):
            kept_labels = {}
            if role in MEASURE_ROLES:
                kept_labels = {key: text for key, text in column.labels.items() if text != name}
            columns[column.position] = replace(
                column, role=role, rank=MAPPED_RANK, labels=kept_labels
            )
    if kind == "locations":
        columns = [_with_role_in_locations_table(column) for column in columns]
    for key in ("location", *_LABEL_KEYS, "age_width", "name", "region"):
        _keep_surest_column(columns, key, sheet.file)
    has_births = any(column.role == "births" and not column.labels for column in columns)
    if kind == "fertility" and has_births:
        # Beside a column of births, `Women` is the population at risk and not the baby's sex.
        for column in columns:
            if fold_text(column.header) in ("women", "females"):
                columns[column.position] = replace(column, role="population", labels={})
    return _settle_labels(columns, mapping)


def ambiguous_columns_error(file: str, role: str, first: Column, second: Column) -> InputError:
    """Return the error for two columns that have an equal claim to one role."""
    return InputError(
        f"{file}: two columns could be `{role}`: {first.header} (column {first.position + 1}) and "
        f"{second.header} (column {second.position + 1}). Choose one with `columns.{role}`."
    )


def _header_cells_by_column(header: list[list[str]]) -> list[tuple[str, ...]]:
    """Return each column's header cells. A label in an upper line extends right to the next one."""
    width = header_width(header)
    grid = [(cells + [""] * width)[:width] for cells in header]
    for upper in reversed(range(len(grid) - 1)):
        carried = ""
        for position, cell in enumerate(grid[upper]):
            if cell:
                heading = parse_heading(cell)
                names_a_key = heading is not None and heading.role not in (None, *MEASURE_ROLES)
                carried = "" if names_a_key else cell
            elif any(lower[position] for lower in grid[upper + 1 :]):
                grid[upper][position] = carried
    return list(zip(*grid, strict=True))


def _parse_column(
    position: int, header_cells: tuple[str, ...], header_lines: Sequence[int], mapping: Mapping
) -> Column:
    """Return a column with the role, labels and units of all its header cells combined."""
    column = Column(position, header_cells)
    for line, cell in zip(header_lines, header_cells, strict=True):
        if not cell:
            continue
        heading = _mapped_label(cell, mapping) or parse_heading(cell)
        if heading is None or set(heading.labels) & set(column.labels):
            heading = Heading(labels={f"row {line}": cell} if len(header_lines) > 1 else {})
        if heading.role and column.role in (None, VALUE):
            column = replace(column, role=heading.role, rank=heading.rank)
        column = replace(
            column, labels=column.labels | heading.labels, factors=column.factors + heading.factors
        )
    return column


def _mapped_label(cell: str, mapping: Mapping) -> Heading | None:
    """Return a header cell as a label of a key, if the mapping's `labels` list it under that key.

    The text is left as it is. It is replaced later, like any cell of that key.
    """
    for key, replacements in mapping.labels.items():
        if key in _LABEL_KEYS and fold_text(cell) in map(fold_text, replacements):
            return Heading(labels={key: cell})
    return None


def _find_mapped_columns(
    columns: list[Column], name: int | str, role: str, file: str
) -> list[Column]:
    """Return the columns that the mapping means by a position from 1, or by any header line.

    An exact match is preferred, so case counts only where it tells two columns apart.
    """
    if isinstance(name, int):
        matching = [column for column in columns if column.position == name - 1]
    else:
        matching = [column for column in columns if name in (*column.header_cells, column.header)]
        if not matching and alphanumeric(name):
            matching = [
                column
                for column in columns
                if alphanumeric(name) in map(alphanumeric, (*column.header_cells, column.header))
            ]
    if not matching:
        headers = ", ".join(column.header[:40] for column in columns[:20])
        raise InputError(f"{file}: `columns.{role}` is {name}, but the columns are: {headers}.")
    return matching


def _with_role_in_locations_table(column: Column) -> Column:
    """In a table of locations, `region` and `country` describe a location and are not its key."""
    role = _ROLES_IN_LOCATIONS_TABLE.get(alphanumeric(column.header))
    return replace(column, role=role, rank=1) if role and column.rank != MAPPED_RANK else column


def _keep_surest_column(columns: list[Column], key: str, file: str) -> None:
    """Take the role `key` from all but the surest column that has it, changing `columns`."""
    rivals = [column for column in columns if column.role == key]
    rivals.sort(key=lambda column: column.rank)
    if len(rivals) > 1 and rivals[0].rank == rivals[1].rank:
        raise ambiguous_columns_error(file, key, rivals[0], rivals[1])
    for column in rivals[1:]:
        header = alphanumeric(column.header)
        role = None
        if header == "period":
            role = "period"
        elif key == "location" and header in ("country", "countryname", "entity"):
            role = "name"
        columns[column.position] = replace(column, role=role, rank=2)


def _settle_labels(columns: list[Column], mapping: Mapping) -> list[Column]:
    """Keep the labels that make sense beside the other columns, and drop the rest.

    A column that has no role, but keeps a year, sex or age as its label, gets the role `VALUE`.
    """
    roles = {column.role for column in columns}
    has_ages_across = sum("age" in column.labels for column in columns) > 1 and "age" not in roles
    sexes = labels.sexes(column.labels.get("sex", "") for column in columns).values()
    has_both_sexes = "sex" in mapping.labels or {"female", "male"} <= set(sexes)
    settled = []
    for column in columns:
        column_labels = dict(column.labels)
        # Among columns of ages, `Total` is the total of the ages and not of the sexes.
        is_total = TOTAL.fullmatch(fold_text(column_labels.get("sex", "")))
        if has_ages_across and "age" not in column_labels and is_total:
            column_labels["age"] = column_labels.pop("sex")
        # A lone M or F could be a death or birth rate, and beside an H, M is the Spanish for women.
        sex = column_labels.get("sex", "")
        is_doubtful_sex = len(sex) == 1 and sex.isalpha() and not has_both_sexes

        if column.role not in (None, *MEASURE_ROLES):
            settled.append(replace(column, labels={}))
        elif column.rank == MAPPED_RANK:
            kept_labels = {key: text for key, text in column_labels.items() if key not in roles}
            settled.append(replace(column, labels=kept_labels))
        elif roles & set(column_labels) or is_doubtful_sex:
            settled.append(replace(column, role=None, labels={}))
        elif column.role is None and set(column_labels) & set(_LABEL_KEYS):
            settled.append(replace(column, role=VALUE, labels=column_labels))
        else:
            settled.append(replace(column, labels=column_labels))
    return settled
