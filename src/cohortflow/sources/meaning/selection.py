"""The parts of a mapping that choose, relabel and complete a table's rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable
from cohortflow.sources.meaning.words import as_text, plain, some, squeezed
from cohortflow.sources.storage.signatures import OtherContent
from cohortflow.tables.quality import Findings, whole_file


def column_named(table: LongTable, name: str, setting: str, file: str) -> str:
    """The column of `table.frame` that the user means by the file's header or by our name."""
    known = {squeezed(own): own for own in table.frame.columns}
    known |= {squeezed(header): own for header, own in table.aliases.items() if own in table.frame}
    if squeezed(name) not in known:
        listed = ", ".join(own.strip("[]") for own in table.frame.columns[:20])
        raise InputError(f"{file}: `{setting}` names `{name}`, but the columns are {listed}.")
    return known[squeezed(name)]


def is_one_of(column: pd.Series, labels: list[str]) -> NDArray[np.bool_]:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    wanted = set(map(plain, labels))
    return np.array([plain(text) in wanted for text in as_text(pd.Series(distinct))], bool)[codes]


def selected(table: LongTable, mapping: Mapping, file: str, findings: Findings) -> LongTable:
    """The rows that `filter` and `exclude` leave, with `labels` and `constants` applied."""
    frame, kept = table.frame, np.ones(len(table.frame), dtype=bool)
    for setting, choices in (("filter", mapping.filter), ("exclude", mapping.exclude)):
        for name, labels in choices.items():
            column = frame[column_named(table, name, setting, file)]
            kept &= is_one_of(column, labels) == (setting == "filter")
            has = f"Its values are {some(column)}."
            if not kept.any():
                raise OtherContent(f"{file}: no row is left after `{setting}` on `{name}`. {has}")
            for label in labels:
                if not is_one_of(column.drop_duplicates(), [label]).any():
                    message = f"`{setting}` names {label}, which `{name}` does not have. {has}"
                    findings.warn(whole_file(file), "unmatched", message, "kept")
    facts = table.facts
    if not kept.all():
        frame, facts = frame[kept], facts | {"rows_filtered_out": int((~kept).sum())}

    for named, replacements in mapping.labels.items():
        role = named if named in frame else table.aliases.get(named, named)
        if role not in frame:
            raise InputError(f"{file}: `labels` names `{role}`, and no column is read as that.")
        text = relabelled = as_text(frame[role])
        for old, new in replacements.items():
            relabelled = relabelled.mask(is_one_of(text, [old]), new)
        frame = frame.assign(**{role: relabelled})
    for key, value in mapping.constants.model_dump(exclude_none=True).items():
        if key in frame:
            # What the file says stays as a column, so that rows which it tells apart are noticed.
            if key != "location" and not is_one_of(frame[key], [str(value)]).all():
                raise InputError(
                    f"{file}: it has a `{key}` of its own, so drop that from `constants`."
                )
            frame = frame.rename(columns={key: f"[{key}]"})
            aliases = {
                header: f"[{key}]" if own == key else own for header, own in table.aliases.items()
            }
            table = replace(table, aliases=aliases | {key: f"[{key}]"})
        frame = frame.assign(**{key: str(value)})
    return replace(table, frame=frame, facts=facts)
