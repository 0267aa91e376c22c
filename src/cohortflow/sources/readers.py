"""Read a source: open each of its files and sheets, and pass it to the reader that recognises it.

Reading has two steps. First every sheet is recognised from its top lines alone, which gives a
`Candidate`. Then only the best candidates are loaded and interpreted, one at a time.
"""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout import table as general_reader
from cohortflow.sources.layout.headings import parse_heading
from cohortflow.sources.layout.long_table import Candidate
from cohortflow.sources.matrices import inputs as matrix_inputs
from cohortflow.sources.meaning.reading import Reading, ReadSettings, interpret
from cohortflow.sources.providers import eurostat, hmd, un_csv, un_package, un_portal, un_sheets
from cohortflow.sources.storage.frames import frame_sheet
from cohortflow.sources.storage.opening import open_sheets
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood, OtherContent
from cohortflow.sources.storage.unpacking import Content, contents
from cohortflow.tables.inputs import MEASURES
from cohortflow.tables.quality import Findings, whole_file

_PROVIDERS: list[Callable[[Sheet, Kind, Mapping], Candidate | None]] = [
    provider.recognise for provider in (hmd, un_csv, un_portal, un_sheets, un_package, eurostat)
]
_MAX_SKIPPED_LISTED = 8


class _Recognised(NamedTuple):
    sheet: Sheet
    candidate: Candidate


def read_frame(frame: pd.DataFrame, kind: Kind) -> Reading:
    """Read a DataFrame as an input of `kind`, just as if its columns had come from a file."""
    sheet = frame_sheet(frame, kind, {"format": "DataFrame"})
    mapping = Mapping()
    read_settings = ReadSettings()
    return _read(_recognise(sheet, kind, mapping, read_settings), kind, mapping, read_settings)


def read_files(
    files: dict[Path, str],
    kind: Kind,
    mapping: Mapping,
    read_settings: ReadSettings,
    findings: Findings,
) -> Iterator[tuple[Path, Reading]]:
    """Yield the path and the reading of each table of `kind` in the files of one source.

    `files` gives each path's name in messages. Where there are several files, as in a folder or
    zip, any that hold something else are skipped and logged in `findings`. It is an error if no
    file can be read.
    """
    unpacked = [
        (path, content)
        for path, file in files.items()
        for content in contents(path, file, mapping.member, read_settings.limits)
    ]
    skipped: list[tuple[str, NotUnderstood]] = []
    tables: list[tuple[Path, _Recognised]] = []
    for path, content in unpacked:
        try:
            for table in _recognise_sheets(content, kind, mapping, read_settings, findings):
                tables.append((path, table))
        except NotUnderstood as reason:
            skipped.append((content.file, reason))

    # For each file that was read, whether it has the variant that the mapping asks for.
    has_variant: dict[str, object] = {}
    for path, table in _best_of_each_series(tables, findings):
        try:
            reading = _read(table, kind, mapping, read_settings)
            has_variant[reading.file] = reading.facts.pop("has_variant", False)
            yield path, reading
            del reading  # Frees this file's rows before the next file is loaded.
        except NotUnderstood as reason:
            skipped.append((table.sheet.file, reason))
    if not has_variant:
        raise _nothing_found_error(skipped, kind)
    for file, error in skipped:
        log = findings.note if isinstance(error, OtherContent) else findings.warn
        log(whole_file(file), "skipped", str(error).removeprefix(file).lstrip(":, "), "left_out")
    # A misspelt variant would otherwise silently leave only the estimates.
    if mapping.variant and not any(has_variant.values()):
        raise InputError(f"{next(iter(has_variant))}: it has no `variant` {mapping.variant}.")


def _recognise(
    sheet: Sheet, kind: Kind, mapping: Mapping, read_settings: ReadSettings
) -> _Recognised:
    """Find the reader for a sheet. A mapping that describes the layout overrules the providers."""
    if kind in matrix_inputs.LAYOUTS:
        return _Recognised(sheet, matrix_inputs.recognise(sheet, kind, mapping))
    if not mapping.columns and not mapping.header_rows:
        for provider in _PROVIDERS:
            if candidate := provider(sheet, kind, mapping):
                return _Recognised(sheet, candidate)
    return _Recognised(
        sheet, general_reader.recognise(sheet, kind, mapping, read_settings.defaults)
    )


def _read(table: _Recognised, kind: Kind, mapping: Mapping, read_settings: ReadSettings) -> Reading:
    return interpret(
        table.candidate.read(), table.sheet, kind, mapping, read_settings, Findings(kind)
    )


def _recognise_sheets(
    content: Content, kind: Kind, mapping: Mapping, read_settings: ReadSettings, findings: Findings
) -> list[_Recognised]:
    """Return the sheets of one file that hold a table of `kind`."""
    tables = []
    rejected: list[tuple[Sheet, NotUnderstood]] = []
    for sheet in open_sheets(content, mapping):
        try:
            tables.append(_recognise(sheet, kind, mapping, read_settings))
        except NotUnderstood as reason:
            if mapping.sheet:
                raise
            rejected.append((sheet, reason))
    if not tables:
        if not rejected:
            raise NotUnderstood(f"{content.file}: it has no sheet that is not hidden.")
        # The largest sheet is the likeliest to be the table that was meant.
        _, error = max(rejected, key=lambda pair: sum(map(len, pair[0].top)))
        raise error

    unread_names = [sheet.name for sheet, _ in rejected]
    are_alternatives = len(tables) > 1 and any(table.candidate.stands_alone for table in tables)
    if are_alternatives and not mapping.sheet:
        named = [table for table in tables if _is_named_after_measure(table.sheet, kind)]
        if len(named) != 1:
            raise InputError(
                f"{content.file}: several sheets could be the {kind} table: "
                f"{', '.join(str(table.sheet.name) for table in tables[:12])}. "
                "Name one or more in `sheet`."
            )
        unread_names += [table.sheet.name for table in tables if table is not named[0]]
        tables = named
    if unread_names:
        message = f"These sheets are not read as {kind}: {', '.join(map(str, unread_names))}."
        findings.note(whole_file(content.file), "skipped", message, "left_out")
    return tables


def _is_named_after_measure(sheet: Sheet, kind: Kind) -> bool:
    heading = parse_heading(sheet.name or "")
    return heading is not None and heading.role == MEASURES.get(kind)


def _best_of_each_series(
    tables: Sequence[tuple[Path, _Recognised]], findings: Findings
) -> list[tuple[Path, _Recognised]]:
    """Drop the tables whose data another table has in a better form, with a note for each."""
    sexes_by_series: dict[str, dict[tuple[int, ...], set[str | None]]] = {}
    for _, (_, candidate) in tables:
        if candidate.series:
            sexes_by_rank = sexes_by_series.setdefault(candidate.series, {})
            sexes_by_rank.setdefault(candidate.rank, set()).add(candidate.sex)
    best_ranks = {series: _best_rank(sexes) for series, sexes in sexes_by_series.items()}
    best = []
    for path, table in tables:
        candidate = table.candidate
        if candidate.series and candidate.rank != best_ranks[candidate.series]:
            message = "Another file has the same data in a finer or more finished form."
            findings.note(whole_file(table.sheet.file), "skipped", message, "left_out")
        else:
            best.append((path, table))
    return best


def _best_rank(sexes_by_rank: dict[tuple[int, ...], set[str | None]]) -> tuple[int, ...]:
    """Return the lowest rank that covers both sexes, or the lowest of all if none does.

    A sex of None stands for a file that is not limited to one sex.
    """
    complete = [
        rank
        for rank, sexes in sexes_by_rank.items()
        if None in sexes or {"female", "male"} <= sexes
    ]
    return min(complete or sexes_by_rank)


def _nothing_found_error(skipped: list[tuple[str, NotUnderstood]], kind: Kind) -> InputError:
    reasons = [reason for _, reason in skipped]
    if len(reasons) == 1:
        return reasons[0]
    # A file that was not understood is likelier to be the one meant, so those come first.
    reasons.sort(key=lambda reason: isinstance(reason, OtherContent))
    lines = [f"None of these is a {kind} table:"]
    lines += [f"  {reason}" for reason in reasons[:_MAX_SKIPPED_LISTED]]
    if len(reasons) > _MAX_SKIPPED_LISTED:
        lines.append(f"  … and {len(reasons) - _MAX_SKIPPED_LISTED} more")
    return InputError("\n".join(lines))
