"""Apply a mapping's `filter`, `exclude`, `labels` and `constants` to a long table."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable
from cohortflow.sources.meaning.words import alphanumeric, as_text, fold_text, list_labels
from cohortflow.sources.storage.signatures import OtherContent
from cohortflow.tables.quality import Findings, whole_file


def apply_mapping(table: LongTable, mapping: Mapping, file: str, findings: Findings) -> LongTable:
    """Return the rows that `filter` and `exclude` leave, with `labels` and `constants` applied."""
    table = _filtered(table, mapping, file, findings)
    table = _relabelled(table, mapping, file)
    return _with_constants(table, mapping, file)


def column_named(table: LongTable, name: str, setting: str, file: str) -> str:
    """Return the column of `table.frame` that `name` means, by the file's header or by our name.

    `setting` is the setting in which the user wrote the name, for the error if there is no match.
    """
    columns = {alphanumeric(column): column for column in table.frame.columns}
    for header, column in table.aliases.items():
        if column in table.frame:
            columns[alphanumeric(header)] = column
    if alphanumeric(name) not in columns:
        listed = ", ".join(column.strip("[]") for column in table.frame.columns[:20])
        raise InputError(f"{file}: `{setting}` names `{name}`, but the columns are {listed}.")
    return columns[alphanumeric(name)]


def _filtered(table: LongTable, mapping: Mapping, file: str, findings: Findings) -> LongTable:
    kept = np.ones(len(table.frame), dtype=bool)
    for setting, choices in (("filter", mapping.filter), ("exclude", mapping.exclude)):
        for name, labels in choices.items():
            column = table.frame[column_named(table, name, setting, file)]
            is_listed = _is_one_of(column, labels)
            kept &= is_listed if setting == "filter" else ~is_listed
            hint = f"Its values are {list_labels(column)}."
            if not kept.any():
                raise OtherContent(f"{file}: no row is left after `{setting}` on `{name}`. {hint}")
            for label in labels:
                if not _is_one_of(column.drop_duplicates(), [label]).any():
                    message = f"`{setting}` names {label}, which `{name}` does not have. {hint}"
                    findings.warn(whole_file(file), "unmatched", message, "kept")
    if kept.all():
        return table
    facts = table.facts | {"rows_filtered_out": int((~kept).sum())}
    return replace(table, frame=table.frame[kept], facts=facts)


def _relabelled(table: LongTable, mapping: Mapping, file: str) -> LongTable:
    frame = table.frame
    for name, replacements in mapping.labels.items():
        role = name if name in frame else table.aliases.get(name, name)
        if role not in frame:
            raise InputError(f"{file}: `labels` names `{role}`, and no column is read as that.")
        # Matching against the original text lets two labels be swapped.
        original = as_text(frame[role])
        relabelled = original
        for old, new in replacements.items():
            relabelled = relabelled.mask(_is_one_of(original, [old]), new)
        frame = frame.assign(**{role: relabelled})
    return replace(table, frame=frame)


def _with_constants(table: LongTable, mapping: Mapping, file: str) -> LongTable:
    frame = table.frame
    aliases = table.aliases
    for key, value in mapping.constants.model_dump(exclude_none=True).items():
        if key in frame:
            if key != "location" and not _is_one_of(frame[key], [str(value)]).all():
                raise InputError(
                    f"{file}: it has a `{key}` of its own, so drop that from `constants`."
                )
            # What the file says stays as a column, so that rows which it tells apart are noticed.
            renamed = f"[{key}]"
            frame = frame.rename(columns={key: renamed})
            aliases = {
                header: renamed if column == key else column for header, column in aliases.items()
            }
            aliases[key] = renamed
        frame = frame.assign(**{key: str(value)})
    return replace(table, frame=frame, aliases=aliases)


def _is_one_of(column: pd.Series, labels: list[str]) -> NDArray[np.bool_]:
    """Return a mask of the cells that equal one of `labels`, ignoring case and accents."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    wanted = set(map(fold_text, labels))
    return np.array([fold_text(text) in wanted for text in as_text(pd.Series(distinct))], bool)[
        codes
    ]
