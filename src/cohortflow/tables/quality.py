"""Collecting the rows of the `quality` table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from cohortflow.errors import InputError
from cohortflow.tables import columns as shared
from cohortflow.tables.schema import Column, Table

Action = Literal["set_aside", "left_out", "left_null", "replaced", "kept"]
Message = str | Sequence[str]

_PLACE = ("location", "year", "sex", "age", "file", "line")


@dataclass(frozen=True)
class Findings:
    """A log of findings about one table.

    Each method adds a finding per row of `rows`, placed by whichever of location, year, sex,
    age, file and line it has. `message` is one text for all, or one per row.
    """

    table: str
    _parts: list[pd.DataFrame] = field(default_factory=list)

    def about(self, table: str) -> "Findings":
        """The same log, for findings about another table."""
        return replace(self, table=table)

    def set_aside(self, rows: pd.DataFrame, check: str, message: Message) -> None:
        self._add(rows, "error", check, message, "set_aside")

    def warn(self, rows: pd.DataFrame, check: str, message: Message, action: Action) -> None:
        self._add(rows, "warning", check, message, action)

    def note(self, rows: pd.DataFrame, check: str, message: Message, action: Action) -> None:
        self._add(rows, "info", check, message, action)

    def include(self, quality: pd.DataFrame) -> None:
        self._parts.append(quality)

    def without_set_aside(self, rows: pd.DataFrame) -> pd.DataFrame:
        """`rows`, less every location-year of this table that has been set aside."""
        parts = [part for part in self._parts if (part["action"] == "set_aside").any()]
        if not parts:
            return rows
        found = QUALITY.stack(parts)
        bad = found.loc[(found["action"] == "set_aside") & (found["table"] == self.table)]
        bad = bad[["location", "year"]].dropna()
        if bad.empty:
            return rows
        keys = pd.MultiIndex.from_frame(rows[["location", "year"]])
        return rows[~keys.isin(pd.MultiIndex.from_frame(bad))].reset_index(drop=True)

    def unsorted(self) -> pd.DataFrame:
        return QUALITY.stack(self._parts)

    def to_frame(self) -> pd.DataFrame:
        return QUALITY.build(self._parts)

    def _add(
        self, rows: pd.DataFrame, severity: str, check: str, message: Message, action: Action
    ) -> None:
        if len(rows):
            place = rows[[name for name in _PLACE if name in rows]].reset_index(drop=True)
            self._parts.append(
                place.assign(
                    severity=severity, check=check, message=message, action=action, table=self.table
                )
            )


def whole_file(file: str | None, line: int | None = None) -> pd.DataFrame:
    """The place of a finding that concerns no one location."""
    return pd.DataFrame({"file": [file], "line": [line]})


def require_rows(rows: int, table: str, quality: pd.DataFrame) -> None:
    """Refuse a table with nothing left in it, giving the likeliest reasons."""
    if rows == 0:
        errors = quality[quality["severity"] == "error"]
        reasons = errors if len(errors) else quality[quality["severity"] == "warning"]
        raise InputError(f"Nothing is left for `{table}`.\n{describe(reasons)}".strip())


def refuse_errors(quality: pd.DataFrame) -> None:
    """What `on_invalid: fail` asks for."""
    errors = quality[quality["severity"] == "error"]
    if len(errors):
        raise InputError(f"Some data is invalid, and `on_invalid` is `fail`.\n{describe(errors)}")


def describe(quality: pd.DataFrame, most: int = 5) -> str:
    """The first findings as lines for a terminal, one of each check before a second of any."""
    turn = quality.groupby(["severity", "check"]).cumcount().to_numpy()
    shown = quality.assign(turn=turn).sort_values(["turn", "severity"], kind="stable").head(most)
    lines = []
    for row in shown.astype(object).where(shown.notna(), None).to_dict("records"):
        source = row["file"] and row["file"] + (f", line {row['line']}" if row["line"] else "")
        keys = " ".join(str(row[key]) for key in _PLACE[:3] if row[key] is not None)
        lines.append("  " + ": ".join(filter(None, [source, keys, row["message"]])))
    if len(quality) > most:
        lines.append(f"  … and {len(quality) - most:,} more")
    return "\n".join(lines)


QUALITY = Table(
    "quality",
    "Everything that was set aside, doubted, assumed or replaced",
    (),
    (
        Column(
            "severity",
            "text",
            "`error` if data was set aside, `warning` if a result may not be as expected, "
            "else `info`",
            choices=("error", "warning", "info"),
        ),
        Column("check", "text", "Name of the check"),
        *(replace(column, nullable=True) for column in (*shared.PER_YEAR, shared.SEX, shared.AGE)),
        shared.FILE,
        shared.LINE,
        Column("message", "text", "What was found, and what to do about it"),
        Column("action", "text", "`set_aside`, `left_out`, `left_null`, `replaced` or `kept`"),
        Column("table", "text", "The input or output table concerned"),
    ),
)
