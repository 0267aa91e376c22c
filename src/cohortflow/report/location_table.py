"""The table of all locations: its columns, and how each cell is written."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

Row = dict[Any, Any]


@dataclass(frozen=True)
class Heading:
    column: str
    title: str
    unit: str
    definition: str
    write: Callable[[Row], str]
    numeric: bool = True


@dataclass(frozen=True)
class Cell:
    text: str
    order: float | None
    """What a numeric cell sorts by."""


def _text(column: str, title: str) -> Heading:
    return Heading(column, title, "", "", lambda row: str(row[column]), numeric=False)


def _number(
    column: str, title: str, unit: str, definition: str, digits: int, scale: float = 1
) -> Heading:
    def write(row: Row) -> str:
        return f"{row[column] * scale:,.{digits}f}".replace("-", "−")

    return Heading(column, title, unit, definition, write)


def _period(row: Row) -> str:
    start, length = int(row["year"]), int(row["period"])
    return f"{start}–{start + length}" if length > 1 else str(start)


def _population(end: str, latest: pd.DataFrame) -> Heading:
    """The year goes in the heading if all locations share it, and else in each cell."""
    years = latest[f"{end}_year"].dropna().unique()

    def write(row: Row) -> str:
        year = f" ({row[f'{end}_year']:.0f})" if len(years) > 1 else ""
        return f"{row[f'{end}_population']:,.0f}{year}"

    title = f"Population {years[0]:.0f}" if len(years) == 1 else f"Population, {end} year"
    definition = "The baseline projection." if end == "end" else ""
    return Heading(f"{end}_population", title, "persons", definition, write)


def location_table(latest: pd.DataFrame) -> tuple[list[Heading], list[list[Cell]]]:
    """Headings and cells for `Results.latest`, without the columns that are empty throughout."""
    headings = [
        _text("name", "Location"),
        *([_text("location", "Code")] if (latest["name"] != latest["location"]).any() else []),
        _text("region", "Region"),
        Heading("year", "Year", "", "", _period),
        _number("e0_female", "e0 women", "years", "Life expectancy at birth.", 1),
        _number("e0_male", "e0 men", "years", "", 1),
        _number("e0_total", "e0 both", "years", "", 1),
        _number("tfr", "TFR", "births", "Births per woman who lives through the fertile ages.", 2),
        _number("nrr", "NRR", "daughters", "Daughters per newborn girl, allowing for deaths.", 2),
        _number("r", "r", "% a year", "The growth rate to which these rates lead.", 2, 100),
        _number(
            "momentum",
            "Momentum",
            "ratio",
            "Final over present number of women, were fertility at replacement from now on.",
            2,
        ),
        Heading("verdict", "Verdict", "", "", lambda row: row["verdict"].split(":")[0], False),
        _population("base", latest),
        _population("end", latest),
    ]
    headings = [heading for heading in headings if latest[heading.column].notna().any()]
    return headings, [[_cell(h, row) for h in headings] for row in latest.to_dict("records")]


def _cell(heading: Heading, row: Row) -> Cell:
    value = row[heading.column]
    if pd.isna(value):
        return Cell("", None)
    return Cell(heading.write(row), round(float(value), 6) if heading.numeric else None)
