"""The `quality` table, which logs every finding about the data, and `Findings`, which fills it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from cohortflow.errors import InputError
from cohortflow.tables import columns as shared
from cohortflow.tables.schema import Column, Table

Action = Literal["set_aside", "left_out", "left_null", "replaced", "kept"]
Message = str | Sequence[str]

_PLACE_COLUMNS = ("location", "year", "sex", "age", "file", "line")
"""The columns that say where in the data a finding applies."""


@dataclass(frozen=True)
class Findings:
    """A log of findings about one table.

    `set_aside`, `warn` and `note` add one finding for each row of `rows`, placed by whichever of
    location, year, sex, age, file and line `rows` has. `check` names the check that found it.
    `message` is one text for all rows, or a text for each row.
    """

    table: str
    _parts: list[pd.DataFrame] = field(default_factory=list)

    def about(self, table: str) -> "Findings":
        """Return a view of the same log, whose new findings are about `table`."""
        return replace(self, table=table)

    def set_aside(self, rows: pd.DataFrame, check: str, message: Message) -> None:
        """Log errors. `without_set_aside` then drops the location-years that have them."""
        self._add(rows, "error", check, message, "set_aside")

    def warn(self, rows: pd.DataFrame, check: str, message: Message, action: Action) -> None:
        """Log warnings, which say that a result may not be what the user expects."""
        self._add(rows, "warning", check, message, action)

    def note(self, rows: pd.DataFrame, check: str, message: Message, action: Action) -> None:
        """Log findings that are for information only."""
        self._add(rows, "info", check, message, action)

    def include(self, quality: pd.DataFrame) -> None:
        """Add rows of the `quality` table that were logged elsewhere."""
        self._parts.append(quality)

    def without_set_aside(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return `rows` without the location-years of this log's table that were set aside."""
        parts = [part for part in self._parts if (part["action"] == "set_aside").any()]
        if not parts:
            return rows
        quality = QUALITY.stack(parts)
        is_set_aside = (quality["action"] == "set_aside") & (quality["table"] == self.table)
        set_aside = quality.loc[is_set_aside, ["location", "year"]].dropna()
        if set_aside.empty:
            return rows
        keys = pd.MultiIndex.from_frame(rows[["location", "year"]])
        return rows[~keys.isin(pd.MultiIndex.from_frame(set_aside))].reset_index(drop=True)

    def unsorted(self) -> pd.DataFrame:
        """Return all findings in the order in which they were logged, without validating them."""
        return QUALITY.stack(self._parts)

    def to_frame(self) -> pd.DataFrame:
        """Return all findings as the `quality` table, sorted and validated."""
        return QUALITY.build(self._parts)

    def _add(
        self, rows: pd.DataFrame, severity: str, check: str, message: Message, action: Action
    ) -> None:
        if len(rows):
            place = rows[[name for name in _PLACE_COLUMNS if name in rows]].reset_index(drop=True)
            self._parts.append(
                place.assign(
                    severity=severity, check=check, message=message, action=action, table=self.table
                )
            )


def whole_file(file: str | None, line: int | None = None) -> pd.DataFrame:
    """Return the `rows` for a finding about a file or a line, and not about any one location."""
    return pd.DataFrame({"file": [file], "line": [line]})


def require_rows(rows: int, table: str, quality: pd.DataFrame) -> None:
    """Raise `InputError` if `table` has no rows, with the likeliest reasons from `quality`."""
    if rows == 0:
        errors = quality[quality["severity"] == "error"]
        reasons = errors if len(errors) else quality[quality["severity"] == "warning"]
        raise InputError(f"Nothing is left for `{table}`.\n{describe(reasons)}".strip())


def refuse_errors(quality: pd.DataFrame) -> None:
    """Raise `InputError` if `quality` has any error, as the setting `on_invalid: fail` asks."""
    errors = quality[quality["severity"] == "error"]
    if len(errors):
        raise InputError(f"Some data is invalid, and `on_invalid` is `fail`.\n{describe(errors)}")


def describe(quality: pd.DataFrame, most: int = 5) -> str:
    """Return up to `most` findings as indented lines for a terminal, and a count of the others.

    One finding of each check is shown before a second finding of any check.
    """
    rank = quality.groupby(["severity", "check"]).cumcount().to_numpy()
    shown = quality.assign(rank=rank).sort_values(["rank", "severity"], kind="stable").head(most)
    lines = []
    for row in shown.astype(object).where(shown.notna(), None).to_dict("records"):
        source = row["file"]
        if source and row["line"]:
            source += f", line {row['line']}"
        keys = " ".join(
            str(row[key]) for key in ("location", "year", "sex") if row[key] is not None
        )
        lines.append("  " + ": ".join(text for text in (source, keys, row["message"]) if text))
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
