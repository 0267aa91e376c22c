"""Reading the cells of a long table as keys and numbers.

A row that cannot be read is dropped, with a finding that says why. A file is refused if one of its
keys or measures has no readable cell.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.config.limits import Limits
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.age_labels import parse_age_labels
from cohortflow.sources.meaning.numbers import read_numbers
from cohortflow.sources.meaning.words import TOTAL, as_text, fold_text
from cohortflow.tables.inputs import SPAN_OPEN, SPAN_UNSTATED
from cohortflow.tables.quality import Findings, whole_file

Mask = NDArray[np.bool_]

_EXPECTED = {
    "location": "a name or code",
    "destination": "a name or code",
    "system": "a name or code",
    "year": "such as 2020 or 2020-2025",
    "sex": "female, male or total",
    "age": "such as 5, 5-9 or 100+",
}
_RAGGED = "The row has more or fewer cells than the header. Is a cell or a quote missing?"


@dataclass(frozen=True)
class RowReader:
    """Reads the rows of one file, and logs what it drops or assumes in `findings`."""

    file: str
    separator: str | None
    """What separates the cells, if the file is text."""
    limits: Limits
    of_mothers: bool
    """Whether the ages are those of mothers, which changes how some age labels are read."""
    findings: Findings

    def rows(
        self, table: LongTable, keys: Sequence[str], unfiltered_ages: pd.Series | None
    ) -> pd.DataFrame:
        """Return the readable rows of `table`, with their `file` and `line`.

        The key `year` gives the columns `year` and `period`, and `day` too if some labels are
        dates. The key `age` gives `age` and `span`. Measures become numbers, and other columns stay
        as they are. If the user's filter has dropped rows, `unfiltered_ages` has the age labels
        from before the filter.
        """
        cells = table.frame
        if cells.empty:
            raise InputError(f"{self.file}: there are no rows below the header.")
        measures = list(table.scales)
        numbers, not_numbers = read_numbers(
            cells[measures], self.file, table.decimal, self.separator, self.findings
        )
        parts = [pd.DataFrame({"line": cells.index}), numbers]
        for key in keys:
            parts.append(self._read_key(key, cells[key], unfiltered_ages))
        parts.append(cells.drop(columns=[*keys, *measures, "period", "age_width"], errors="ignore"))
        rows = pd.concat([part.reset_index(drop=True) for part in parts], axis="columns")
        rows["file"] = self.file

        unreadable = {key: rows[key].isna().to_numpy() for key in keys}
        unreadable |= {name: not_numbers[name].to_numpy() for name in measures}
        is_unusable = self._log_unusable_rows(rows, table, keys, unreadable)
        if "period" in cells and "year" in keys:
            lengths = _whole_numbers(cells["period"])
            # A column of this name may hold something other than the periods' lengths.
            if ((lengths >= 1) & (lengths <= 100))[~is_unusable].all():
                rows["period"] = np.where(rows["period"] == 1, lengths, rows["period"])
        if "age_width" in cells and "age" in keys:
            rows["span"] = _with_stated_widths(rows["span"], _whole_numbers(cells["age_width"]))
        if is_unusable.any():
            rows = rows[~is_unusable].reset_index(drop=True)
        integer_columns = [name for name in ("year", "age") if name in keys]
        integer_columns += [name for name in ("period", "span") if name in rows]
        return rows.astype(dict.fromkeys(integer_columns, "int64"))

    def _read_key(
        self, key: str, column: pd.Series, unfiltered_ages: pd.Series | None
    ) -> pd.DataFrame:
        """Return the columns that a key's labels stand for, null where a label is unreadable."""
        # Each distinct label is read only once.
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        meanings = self._meanings(key, as_text(pd.Series(distinct)).tolist())

        def at_first_lines(is_chosen: pd.Series) -> pd.DataFrame:
            """Return the chosen labels' meanings, each with the first line that has the label."""
            chosen = meanings[is_chosen]
            lines = [column.index[int(np.argmax(codes == code))] for code in chosen.index]
            return chosen.assign(file=self.file, line=lines)

        if key == "year":
            guessed = at_first_lines(meanings["assumed"].eq(True))
            messages = [
                f"No neighbour shows where this period ends. Taken as {length:.0f} years."
                for length in guessed["period"]
            ]
            self.findings.note(guessed, "period_length", messages, "kept")
            meanings = meanings.drop(columns="assumed")
            if meanings["day"].isna().all():
                meanings = meanings.drop(columns="day")
        if key == "age":
            guessed = at_first_lines(meanings["guess"].notna())
            self.findings.note(guessed, "age_label", guessed["guess"].tolist(), "replaced")
            self._refuse_ages(at_first_lines(_last_ages(meanings) > self.limits.age))
            meanings = _closed_if_cut(meanings.drop(columns="guess"), unfiltered_ages)
        return meanings.take(codes).reset_index(drop=True)

    def _meanings(self, key: str, texts: list[str]) -> pd.DataFrame:
        """Return a row for each of a key's distinct labels, which is null if it is unreadable."""
        by_label: Mapping[str, object]
        if key == "year":
            by_label = labels.periods(texts)
            columns = list(labels.Period._fields)
        elif key == "age":
            by_label = parse_age_labels(texts, of_mothers=self.of_mothers)
            columns = ["age", "span", "guess"]
        elif key == "sex":
            by_label = labels.sexes(texts)
            columns = ["sex"]
        else:
            by_label = {name: normalize("NFC", name) for name in texts if name}
            columns = [key]
        readable = pd.DataFrame(list(by_label.values()), index=list(by_label), columns=columns)
        return readable.reindex(texts).reset_index(drop=True)

    def _refuse_ages(self, too_old: pd.DataFrame) -> None:
        """Raise `InputError` for the first of the age groups that are past the limit, if any."""
        if len(too_old):
            age = int(_last_ages(too_old).iloc[0])
            line = too_old["line"].iloc[0]
            self.limits.enforce("age", age, f"{self.file}, line {line}: the age {age}")

    def _log_unusable_rows(
        self, rows: pd.DataFrame, table: LongTable, keys: Sequence[str], unreadable: dict[str, Mask]
    ) -> Mask:
        """Log the rows that cannot be used, and return a mask of them.

        `unreadable` has a mask of the bad cells of each column. Raise `InputError` if every row is
        ragged, or if a column has no readable cell.
        """
        cells = table.frame
        places = rows[[*keys, "file", "line"]]
        if "age" in keys:
            # A negative age stands for a label such as "Total", and is no place for a finding.
            places = places.assign(age=places["age"].where(places["age"] >= 0))
        is_unusable = np.asarray(rows["line"].isin(table.ragged_lines))
        if is_unusable.all():
            raise InputError(f"{self.file}, line {rows['line'].iloc[0]}: {_RAGGED}")
        self.findings.set_aside(places[is_unusable], "ragged_row", _RAGGED)

        lacks_a_key = np.any([unreadable[key] for key in keys], axis=0)
        keyless = np.flatnonzero(lacks_a_key & ~is_unusable)
        totals = keyless[_are_totals(cells.iloc[keyless], keys)] if len(keyless) else keyless
        if len(totals):
            lines = rows["line"].iloc[totals]
            message = f"{lines.nunique():,} lines are totals of the others."
            place = whole_file(self.file, lines.iloc[0])
            self.findings.note(place, "not_data", message, "left_out")
            is_unusable = is_unusable | np.isin(np.arange(len(rows)), totals)

        for name, is_unreadable in unreadable.items():
            to_log = is_unreadable & ~is_unusable
            if not to_log.any():
                continue
            bad_cells = cells[name][to_log]
            if is_unreadable.all():
                problem = _problem(name, as_text(bad_cells.head(1)).iloc[0])
                raise InputError(f"{self.file}, line {rows['line'][to_log].iloc[0]}: {problem}")
            problems = [_problem(name, text) for text in as_text(bad_cells)]
            self.findings.set_aside(places[to_log], "unreadable_cell", problems)
            is_unusable = is_unusable | to_log
        return is_unusable


def _are_totals(cells: pd.DataFrame, keys: Sequence[str]) -> Mask:
    """Return a mask of the rows that leave a key empty, and say `Total` in any cell but sex."""
    text = cells.apply(as_text)
    words = [
        word for word in pd.unique(text.to_numpy().ravel()) if TOTAL.fullmatch(fold_text(word))
    ]
    says_total = text.drop(columns="sex", errors="ignore").isin(words).any(axis="columns")
    return np.asarray(says_total & (text[list(keys)] == "").any(axis="columns"), dtype=bool)


def _problem(name: str, text: str) -> str:
    """Return the message for an unreadable cell of the column `name`."""
    expected = f"It should be {_EXPECTED.get(name, 'a number')}."
    if not text:
        return f"`{name}` is empty. {expected}"
    return f'`{name}` is "{text[:60]}". {expected} `labels` can say what it stands for.'


def _last_ages(groups: pd.DataFrame) -> pd.Series:
    """Return the last age that each group's label names, which is its first if it has no width."""
    return groups["age"] + groups["span"].clip(lower=1) - 1


def _closed_if_cut(groups: pd.DataFrame, unfiltered_ages: pd.Series | None) -> pd.DataFrame:
    """Give the last age group a width if a filter has dropped the ages above it.

    A last age with no stated width would otherwise be taken for the open group.
    """
    if unfiltered_ages is None:
        return groups
    last_age = groups["age"].max()
    all_groups = parse_age_labels(as_text(unfiltered_ages.drop_duplicates())).values()
    older_ages = [group.age for group in all_groups if group.age > last_age]
    if older_ages:
        is_cut = (groups["age"] == last_age) & (groups["span"] == SPAN_UNSTATED)
        groups.loc[is_cut, "span"] = min(older_ages) - last_age
    return groups


def _with_stated_widths(spans: pd.Series, widths: NDArray[np.float64]) -> pd.Series:
    """Fill unstated `spans` from an `age_width` column, whose open group is null or negative."""
    if np.isnan(widths).all():
        return spans
    is_closed = (widths >= 1) & (widths < 1000)
    return spans.mask(spans == SPAN_UNSTATED, np.where(is_closed, widths, SPAN_OPEN))


def _whole_numbers(column: pd.Series) -> NDArray[np.float64]:
    """Return the cells as numbers, with NaN for any that is not a whole number."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    parsed = pd.to_numeric(pd.Series(distinct), errors="coerce")
    numbers = parsed.to_numpy(np.float64, na_value=np.nan)
    return np.where(numbers == np.floor(numbers), numbers, np.nan)[codes]
