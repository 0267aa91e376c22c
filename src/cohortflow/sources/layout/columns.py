"""The role of each column, from its header and the mapping."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.headings import MEASURES, VALUE, Heading, heading
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import TOTAL, plain, squeezed
from cohortflow.sources.storage.sheet import Sheet

SHEET = -1
"""The position of the sheet's name, which a mapping may use as a column."""
MAPPED = -1
"""The rank of a role that the mapping gives."""
_ACROSS = ("year", "sex", "age")


@dataclass(frozen=True)
class Column:
    position: int
    parts: tuple[str, ...]
    """Its cell in each line of the header."""
    role: str | None = None
    rank: int = 0
    labels: dict[str, str] = field(default_factory=dict)
    """The year, sex or age of its numbers, and any other line of the header, as `row 8`."""
    factors: tuple[float, ...] = ()

    @property
    def header(self) -> str:
        return " ".join(filter(None, self.parts)) or f"column {self.position + 1}"


def columns_of(sheet: Sheet, lines: Sequence[int], kind: Kind, mapping: Mapping) -> list[Column]:
    """Every column. Each key has one at most, and labels across are only of keys that have none."""
    columns = [
        _column(position, parts, lines, mapping)
        for position, parts in enumerate(_parts([sheet.top[line - 1] for line in lines]))
    ]
    if sheet.name is not None:
        columns.append(Column(SHEET, ("sheet",)))
    for role, name in mapping.columns.items():
        for column in _named(columns, name, role, sheet.file):
            own = (
                {}
                if role not in MEASURES
                else {key: text for key, text in column.labels.items() if text != name}
            )
            columns[column.position] = replace(column, role=role, rank=MAPPED, labels=own)
    if kind == "locations":
        columns = [_in_locations(column) for column in columns]
    for key in ("location", *_ACROSS, "age_width", "name", "region"):
        columns = _with_one(columns, key, sheet.file)
    if kind == "fertility" and any(
        column.role == "births" and not column.labels for column in columns
    ):
        columns = [
            replace(c, role="population", labels={})
            if plain(c.header) in ("women", "females")
            else c
            for c in columns
        ]
    return _with_labels_across(columns, mapping)


def _parts(lines: list[list[str]]) -> list[tuple[str, ...]]:
    """Each column's cells. A label in an upper line holds for the columns up to the next one."""
    width = max(at + 1 for cells in lines for at, cell in enumerate(cells) if cell)
    grid = [(cells + [""] * width)[:width] for cells in lines]
    for upper in reversed(range(len(grid) - 1)):
        carried = ""
        for at, cell in enumerate(grid[upper]):
            own = heading(cell)
            if cell:
                carried = cell if own is None or own.role in (None, *MEASURES) else ""
            elif any(lower[at] for lower in grid[upper + 1 :]):
                grid[upper][at] = carried
    return list(zip(*grid, strict=True))


def _column(
    position: int, parts: tuple[str, ...], lines: Sequence[int], mapping: Mapping
) -> Column:
    column = Column(position, parts)
    for line, part in zip(lines, parts, strict=True):
        if not part:
            continue
        found = _translated(part, mapping) or heading(part)
        if found is None or set(found.labels) & set(column.labels):
            found = Heading(labels={f"row {line}": part} if len(lines) > 1 else {})
        if found.role and column.role in (None, VALUE):
            column = replace(column, role=found.role, rank=found.rank)
        column = replace(
            column, labels=column.labels | found.labels, factors=column.factors + found.factors
        )
    return column


def _translated(part: str, mapping: Mapping) -> Heading | None:
    """A header that `labels` explains is of that key, and is replaced later, as any cell is."""
    for key, replacements in mapping.labels.items():
        if key in _ACROSS and plain(part) in map(plain, replacements):
            return Heading(labels={key: part})
    return None


def _named(columns: list[Column], name: int | str, role: str, file: str) -> list[Column]:
    """By position, or by any line of the header. Case counts only where it tells two apart."""
    if isinstance(name, int):
        found = [column for column in columns if column.position == name - 1]
    else:
        found = [c for c in columns if name in (*c.parts, c.header)] or [
            c
            for c in columns
            if squeezed(name) and squeezed(name) in map(squeezed, (*c.parts, c.header))
        ]
    if not found:
        has = ", ".join(column.header[:40] for column in columns[:20])
        raise InputError(f"{file}: `columns.{role}` is {name}, but the columns are: {has}.")
    return found


def _in_locations(column: Column) -> Column:
    role = {"region": "region", "country": "name", "countryname": "name"}.get(
        squeezed(column.header)
    )
    return replace(column, role=role, rank=1) if role and column.rank != MAPPED else column


def _with_one(columns: list[Column], key: str, file: str) -> list[Column]:
    """Leave `key` to the surest of the columns that could be it."""
    claims = sorted((column for column in columns if column.role == key), key=lambda c: c.rank)
    if len(claims) > 1 and claims[0].rank == claims[1].rank:
        raise two_ways(file, key, claims[0], claims[1])
    for column in claims[1:]:
        role = "period" if squeezed(column.header) == "period" else None
        if key == "location" and squeezed(column.header) in ("country", "countryname", "entity"):
            role = "name"
        columns[column.position] = replace(column, role=role, rank=2)
    return columns


def two_ways(file: str, role: str, one: Column, other: Column) -> InputError:
    return InputError(
        f"{file}: two columns could be `{role}`: {one.header} (column {one.position + 1}) and "
        f"{other.header} (column {other.position + 1}). Choose one with `columns.{role}`."
    )


def _with_labels_across(columns: list[Column], mapping: Mapping) -> list[Column]:
    down = {column.role for column in columns}
    has_ages = sum("age" in column.labels for column in columns) > 1 and "age" not in down
    # A lone M or F could be a death or birth rate, and beside an H, M is the Spanish for women.
    has_both = "sex" in mapping.labels or {"female", "male"} <= set(
        labels.sexes(c.labels.get("sex", "") for c in columns).values()
    )
    settled = []
    for column in columns:
        own = dict(column.labels)
        if has_ages and "age" not in own and TOTAL.fullmatch(plain(own.get("sex", ""))):
            own["age"] = own.pop("sex")
        if column.role not in (None, *MEASURES):
            settled.append(replace(column, labels={}))
        elif column.rank == MAPPED:
            settled.append(replace(column, labels={k: v for k, v in own.items() if k not in down}))
        elif down & set(own) or (
            len(own.get("sex", "")) == 1 and own["sex"].isalpha() and not has_both
        ):
            settled.append(replace(column, role=None, labels={}))
        else:
            is_value = column.role is None and set(own) & set(_ACROSS)
            settled.append(replace(column, labels=own, role=VALUE if is_value else column.role))
    return settled
