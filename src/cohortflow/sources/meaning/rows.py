"""Giving cells their meaning: keys and numbers, with a finding for each that cannot be read."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.config.limits import Limits
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.age_labels import age_groups
from cohortflow.sources.meaning.numbers import read_numbers
from cohortflow.sources.meaning.words import TOTAL, as_text, plain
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
    file: str
    separator: str | None
    limits: Limits
    of_mothers: bool
    findings: Findings

    def rows(
        self, table: LongTable, keys: Sequence[str], unfiltered_ages: pd.Series | None
    ) -> pd.DataFrame:
        """The readable rows: what `keys` make, the measures, other columns, `file` and `line`."""
        cells = table.frame
        if cells.empty:
            raise InputError(f"{self.file}: there are no rows below the header.")
        values, not_numbers = read_numbers(
            cells[list(table.scales)], self.file, table.decimal, self.separator, self.findings
        )
        parts = [pd.DataFrame({"line": cells.index}), values]
        for key in keys:
            codes, distinct = pd.factorize(cells[key], use_na_sentinel=False)
            parts.append(self._key(key, cells.index, codes, pd.Index(distinct), unfiltered_ages))
        parts.append(
            cells.drop(columns=[*keys, *table.scales, "period", "age_width"], errors="ignore")
        )
        rows = pd.concat([part.reset_index(drop=True) for part in parts], axis="columns")
        rows["file"] = self.file

        unreadable = {key: rows[key].isna().to_numpy() for key in keys}
        unreadable |= {name: not_numbers[name].to_numpy() for name in table.scales}
        lost = self._lost(rows, table, keys, unreadable)
        if "period" in cells and "year" in keys:
            lengths = _whole_numbers(cells["period"])
            if ((lengths >= 1) & (lengths <= 100))[~lost].all():
                rows["period"] = np.where(rows["period"] == 1, lengths, rows["period"])
        if "age_width" in cells and "age" in keys:
            rows["span"] = _with_stated_widths(rows["span"], _whole_numbers(cells["age_width"]))
        rows = rows[~lost].reset_index(drop=True) if lost.any() else rows
        whole = [
            name
            for name in ("year", "period", "age", "span")
            if name in rows and (name in keys or name in ("period", "span"))
        ]
        return rows.astype(dict.fromkeys(whole, "int64"))

    def _key(
        self,
        key: str,
        lines: pd.Index,
        codes: NDArray[np.signedinteger],
        distinct: pd.Index,
        unfiltered_ages: pd.Series | None,
    ) -> pd.DataFrame:
        """Read each distinct label once. Rows with an unreadable one are null."""
        texts = as_text(pd.Series(distinct)).tolist()
        readers: dict[str, tuple[Callable[[Iterable[str]], Mapping[str, object]], list[str]]] = {
            "location": (
                lambda names: {name: normalize("NFC", name) for name in names if name},
                [key],
            ),
            "year": (labels.periods, list(labels.Period._fields)),
            "sex": (labels.sexes, ["sex"]),
            "age": (
                lambda ages: age_groups(ages, of_mothers=self.of_mothers),
                ["age", "span", "guess"],
            ),
        }
        reader, made = readers.get(key, readers["location"])
        meanings = reader(texts)
        known = pd.DataFrame(list(meanings.values()), index=list(meanings), columns=made)
        known = known.reindex(texts).reset_index(drop=True)

        def first_lines(marked: pd.Series) -> pd.DataFrame:
            first = [lines[int(np.argmax(codes == code))] for code in known.index[marked]]
            return known[marked].assign(file=self.file, line=first)

        if key == "year":
            guessed = first_lines(known["assumed"].eq(True))
            messages = [
                f"No neighbour shows where this period ends. Taken as {n:.0f} years."
                for n in guessed["period"]
            ]
            self.findings.note(guessed, "period_length", messages, "kept")
            known = known.drop(columns=["assumed"] + ["day"] * bool(known["day"].isna().all()))
        if key == "age":
            guessed = first_lines(known["guess"].notna())
            self.findings.note(guessed, "age_label", guessed["guess"].tolist(), "replaced")
            for row in (
                first_lines(known["age"] + known["span"].clip(lower=1) - 1 > self.limits.age)
                .head(1)
                .to_dict("records")
            ):
                oldest = int(row["age"] + max(row["span"], 1) - 1)
                self.limits.refuse_past(
                    "age", oldest, f"{self.file}, line {row['line']}: the age {oldest}"
                )
            known = _closed_if_cut(known.drop(columns="guess"), unfiltered_ages)
        return known.take(codes).reset_index(drop=True)

    def _lost(
        self, rows: pd.DataFrame, table: LongTable, keys: Sequence[str], unreadable: dict[str, Mask]
    ) -> Mask:
        """Log the rows that cannot be used, and refuse a file that has no others."""
        cells = table.frame
        places = rows[[*keys, "file", "line"]]
        if "age" in keys:
            places = places.assign(age=places["age"].where(places["age"] >= 0))
        lost = np.asarray(rows["line"].isin(table.ragged_lines))
        if lost.all():
            raise InputError(f"{self.file}, line {rows['line'].iloc[0]}: {_RAGGED}")
        self.findings.set_aside(places[lost], "ragged_row", _RAGGED)

        keyless = np.flatnonzero(np.any([unreadable[key] for key in keys], axis=0) & ~lost)
        sums = keyless[_are_sums(cells.iloc[keyless], keys)] if len(keyless) else keyless
        if len(sums):
            message = f"{rows['line'].iloc[sums].nunique():,} lines are totals of the others."
            self.findings.note(
                whole_file(self.file, rows["line"].iloc[sums[0]]), "not_data", message, "left_out"
            )
            lost = lost | np.isin(np.arange(len(rows)), sums)
        for name, mask in unreadable.items():
            if not (new := mask & ~lost).any():
                continue
            shown = as_text(cells[name][new].head(1 if mask.all() else len(mask)))
            problems = [_problem(name, text) for text in shown]
            if mask.all():
                raise InputError(f"{self.file}, line {rows['line'][new].iloc[0]}: {problems[0]}")
            self.findings.set_aside(places[new], "unreadable_cell", problems)
            lost = lost | new
        return lost


def _are_sums(cells: pd.DataFrame, keys: Sequence[str]) -> Mask:
    """The rows that say `Total` in some cell, and leave a key empty."""
    text = cells.apply(as_text)
    words = [word for word in pd.unique(text.to_numpy().ravel()) if TOTAL.fullmatch(plain(word))]
    says_total = text.drop(columns="sex", errors="ignore").isin(words).any(axis="columns")
    return np.asarray(says_total & (text[list(keys)] == "").any(axis="columns"), dtype=bool)


def _problem(name: str, text: str) -> str:
    problem = f"`{name}` is " + (f'"{text[:60]}"' if text else "empty")
    remedy = " `labels` can say what it stands for." * bool(text)
    return f"{problem}. It should be {_EXPECTED.get(name, 'a number')}.{remedy}"


def _closed_if_cut(known: pd.DataFrame, unfiltered_ages: pd.Series | None) -> pd.DataFrame:
    """A bare last age counts as open, but not if a filter has dropped the ages above it."""
    if unfiltered_ages is None:
        return known
    last = known["age"].max()
    older = [
        g.age
        for g in age_groups(as_text(unfiltered_ages.drop_duplicates())).values()
        if g.age > last
    ]
    if older:
        known.loc[(known["age"] == last) & (known["span"] == SPAN_UNSTATED), "span"] = (
            min(older) - last
        )
    return known


def _with_stated_widths(spans: pd.Series, widths: NDArray[np.float64]) -> pd.Series:
    """Apply an `age_width` column, in which the open group is null or negative."""
    if np.isnan(widths).all():
        return spans
    return spans.mask(
        spans == SPAN_UNSTATED, np.where((widths >= 1) & (widths < 1000), widths, SPAN_OPEN)
    )


def _whole_numbers(column: pd.Series) -> NDArray[np.float64]:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    numbers = pd.to_numeric(pd.Series(distinct), errors="coerce").to_numpy(
        np.float64, na_value=np.nan
    )
    return np.where(numbers == np.floor(numbers), numbers, np.nan)[codes]
