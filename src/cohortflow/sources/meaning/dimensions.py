"""Columns beyond the keys, such as marital status: summing over them, and noticing them."""

from collections.abc import Sequence

import pandas as pd

from cohortflow.errors import InputError
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.units import COUNTS
from cohortflow.sources.meaning.words import TOTAL, as_text, plain, some
from cohortflow.tables.quality import Findings, whole_file


def summed(
    rows: pd.DataFrame,
    keys: Sequence[str],
    measures: Sequence[str],
    over: Sequence[str],
    file: str,
    findings: Findings,
) -> pd.DataFrame:
    """A row for each of `keys`, with its counts added up. One missing part makes the sum so."""
    if rates := [name for name in measures if name not in COUNTS]:
        raise InputError(
            f"{file}: `sum_over` adds up counts, and `{rates[0]}` is not one. Use `filter`."
        )
    for name in over:
        parts = as_text(rows[name].drop_duplicates())
        if len(parts) > 1 and (
            totals := [
                part
                for part in parts
                if TOTAL.fullmatch(plain(part))
                or (name == "sex" and labels.sexes([part]).get(part) == "total")
            ]
        ):
            raise InputError(
                f"{file}: `{_header(name)}` has {totals[0]} among its values, so `sum_over` would "
                "count people twice. Keep that alone with `filter`, or drop it with `exclude`."
            )
    refuse_hidden(rows, [*keys, *over], measures, file)
    repeats = rows.duplicated([*keys, *over, *measures])
    findings.warn(
        _places(rows[repeats]),
        "duplicate",
        "The row repeats an earlier one, and is counted once.",
        "left_out",
    )
    rows = rows[~repeats]
    first = rows.groupby([*keys, *over], dropna=False)["line"].transform("first")
    conflicts = rows.duplicated([*keys, *over])
    messages = [
        f"The row has the same keys as line {line}, but differs from it. Remove one."
        for line in first[conflicts]
    ]
    findings.set_aside(_places(rows[conflicts]), "duplicate", messages)

    cells = rows.groupby(list(keys), sort=False, dropna=False)
    sums = (
        cells[list(measures)].sum(skipna=False).join(cells[["file", "line"]].first()).reset_index()
    )
    sizes = cells.size().to_numpy()
    most = pd.Series(sizes).groupby([sums["location"], sums["year"]]).transform("max")
    short = sums[sizes < most].drop_duplicates(["location", "year"])
    message = f"Some ages lack a row for a value of `{_header(over[0])}`. It is counted as zero."
    findings.warn(_places(short), "sum_incomplete", message, "kept")
    return sums


def refuse_hidden(
    rows: pd.DataFrame, keys: Sequence[str], measures: Sequence[str], file: str
) -> None:
    """Refuse rows that share their keys because some other column tells them apart."""
    others = [name for name in rows.columns if name not in {*keys, *measures, "file", "line"}]
    if not others or not (repeats := rows.duplicated(list(keys)).sum()):
        return
    categories = [name for name in others if 1 < rows[name].nunique(dropna=False) <= len(rows) / 3]
    left = {name: rows.duplicated([*keys, name]).sum() for name in categories}
    if left and (repeats - min(left.values())) * 5 >= len(rows):
        name = min(left, key=lambda name: (left[name], rows[name].nunique()))
        raise InputError(
            f"{file}: its rows are split by `{_header(name)}` ({some(rows[name])}). Choose a value "
            f"with `filter`, or add them up with `sum_over`, or say in `columns` what it is."
        )


def womens_rows(rows: pd.DataFrame, measure: str, file: str, findings: Findings) -> pd.DataFrame:
    """In a fertility table, a `sex` column may be the parent's or the child's."""
    text = as_text(rows["sex"])
    sexes = text.map(labels.sexes(text.unique()))
    with_births = set(sexes[rows[measure] > 0].fillna("other"))
    if with_births <= {"female"} or with_births == {"total"}:
        kept = sexes.isin(with_births or {"female"})
        if not kept.all():
            message = "The rows of the other sexes have no births."
            findings.note(whole_file(file), "not_data", message, "left_out")
        return rows[kept].drop(columns="sex")
    raise InputError(
        f"{file}: its `{measure}` is split by `sex` ({some(rows['sex'])}), and fertility counts "
        "the children of both. If that is the child's sex, set `sum_over: sex`. "
        "If it is the parent's, or there is a total, choose with `filter`."
    )


def _places(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[["location", "year", "file", "line"]].drop_duplicates(["location", "year"])


def _header(name: str) -> str:
    return name.strip("[]")
