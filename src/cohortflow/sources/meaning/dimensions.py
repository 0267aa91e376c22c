"""Handle columns that split the rows beyond their keys, such as marital status."""

from collections.abc import Sequence

import pandas as pd

from cohortflow.errors import InputError
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.units import COUNTS
from cohortflow.sources.meaning.words import TOTAL, as_text, fold_text, list_labels
from cohortflow.tables.quality import Findings, whole_file


def sum_over(
    rows: pd.DataFrame,
    keys: Sequence[str],
    measures: Sequence[str],
    dimensions: Sequence[str],
    file: str,
    findings: Findings,
) -> pd.DataFrame:
    """Return one row for each combination of `keys`, with the counts summed over `dimensions`.

    A missing value makes its sum missing. An absent row counts as zero, with a warning.
    """
    if rates := [name for name in measures if name not in COUNTS]:
        raise InputError(
            f"{file}: `sum_over` adds up counts, and `{rates[0]}` is not one. Use `filter`."
        )
    for name in dimensions:
        _refuse_total_among_parts(rows[name], name, file)
    all_keys = [*keys, *dimensions]
    refuse_extra_dimension(rows, all_keys, measures, file)

    is_repeat = rows.duplicated([*all_keys, *measures])
    message = "The row repeats an earlier one, and is counted once."
    findings.warn(_location_years(rows[is_repeat]), "duplicate", message, "left_out")
    rows = rows[~is_repeat]
    first_lines = rows.groupby(all_keys, dropna=False)["line"].transform("first")
    is_conflict = rows.duplicated(all_keys)
    messages = [
        f"The row has the same keys as line {line}, but differs from it. Remove one."
        for line in first_lines[is_conflict]
    ]
    findings.set_aside(_location_years(rows[is_conflict]), "duplicate", messages)

    groups = rows.groupby(list(keys), sort=False, dropna=False)
    sums = groups[list(measures)].sum(skipna=False)
    sums = sums.join(groups[["file", "line"]].first()).reset_index()
    part_counts = groups.size().to_numpy()
    most_parts = pd.Series(part_counts).groupby([sums["location"], sums["year"]]).transform("max")
    incomplete = sums[part_counts < most_parts]
    message = (
        f"Some ages lack a row for a value of `{_header(dimensions[0])}`. It is counted as zero."
    )
    findings.warn(_location_years(incomplete), "sum_incomplete", message, "kept")
    return sums


def refuse_extra_dimension(
    rows: pd.DataFrame, keys: Sequence[str], measures: Sequence[str], file: str
) -> None:
    """Raise `InputError` if many rows share their keys and another column tells them apart.

    The column must have few distinct values, and must explain the repeats in at least a fifth of
    the rows. Other repeats are left for validation to report as duplicates.
    """
    others = [name for name in rows.columns if name not in {*keys, *measures, "file", "line"}]
    if not others:
        return
    repeats = rows.duplicated(list(keys)).sum()
    if not repeats:
        return
    categories = [name for name in others if 1 < rows[name].nunique(dropna=False) <= len(rows) / 3]
    unexplained = {name: rows.duplicated([*keys, name]).sum() for name in categories}
    if unexplained and (repeats - min(unexplained.values())) * 5 >= len(rows):
        name = min(unexplained, key=lambda name: (unexplained[name], rows[name].nunique()))
        raise InputError(
            f"{file}: its rows are split by `{_header(name)}` ({list_labels(rows[name])}). "
            "Choose a value with `filter`, or add them up with `sum_over`, or say in `columns` "
            "what it is."
        )


def select_mothers(rows: pd.DataFrame, measure: str, file: str, findings: Findings) -> pd.DataFrame:
    """Return the rows of a fertility table that have births, without the `sex` column.

    The column may be the parent's sex or the child's. So the table is refused unless all births
    are in the rows of women, or all are in the rows of both sexes together.
    """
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
        f"{file}: its `{measure}` is split by `sex` ({list_labels(rows['sex'])}), and "
        "fertility counts the children of both. If that is the child's sex, set `sum_over: sex`. "
        "If it is the parent's, or there is a total, choose with `filter`."
    )


def _refuse_total_among_parts(column: pd.Series, name: str, file: str) -> None:
    parts = as_text(column.drop_duplicates())
    if len(parts) <= 1:
        return
    for part in parts:
        is_both_sexes = name == "sex" and labels.sexes([part]).get(part) == "total"
        if TOTAL.fullmatch(fold_text(part)) or is_both_sexes:
            raise InputError(
                f"{file}: `{_header(name)}` has {part} among its values, so `sum_over` would "
                "count people twice. Keep that alone with `filter`, or drop it with `exclude`."
            )


def _location_years(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[["location", "year", "file", "line"]].drop_duplicates(["location", "year"])


def _header(name: str) -> str:
    """Return the file's header for a column that the long table names `[header]`."""
    return name.strip("[]")
