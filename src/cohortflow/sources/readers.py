"""Reading a source: each of its files and sheets, by the reader that recognises it."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout import table as general
from cohortflow.sources.layout.headings import heading
from cohortflow.sources.layout.long_table import Offer
from cohortflow.sources.matrices import inputs as matrix_inputs
from cohortflow.sources.meaning.reading import Reading, Rules, interpret
from cohortflow.sources.providers import eurostat, hmd, un_csv, un_package, un_portal, un_sheets
from cohortflow.sources.storage.frames import frame_sheet
from cohortflow.sources.storage.opening import sheets_of
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood, OtherContent
from cohortflow.sources.storage.unpacking import Content, contents
from cohortflow.tables.inputs import MEASURES
from cohortflow.tables.quality import Findings, whole_file

_PROVIDERS: list[Callable[[Sheet, Kind, Mapping], Offer | None]] = [
    provider.offer for provider in (hmd, un_csv, un_portal, un_sheets, un_package, eurostat)
]
_MOST_SKIPPED_NAMED = 8

Found = tuple[Sheet, Offer]


def read_frame(frame: pd.DataFrame, kind: Kind) -> Reading:
    sheet, rules = frame_sheet(frame, kind, {"format": "DataFrame"}), Rules()
    return _read((sheet, _offer(sheet, kind, Mapping(), rules)), kind, Mapping(), rules)


def read_files(
    files: dict[Path, str], kind: Kind, mapping: Mapping, rules: Rules, findings: Findings
) -> Iterator[tuple[Path, Reading]]:
    """The files of one source, each with its name in messages, read one at a time.

    Where there are several, as in a folder or zip, those of another kind are skipped.
    """
    packed = [
        (path, c)
        for path, file in files.items()
        for c in contents(path, file, mapping.member, rules.limits)
    ]
    skipped: list[tuple[str, NotUnderstood]] = []
    offered: list[tuple[Path, Found]] = []
    for path, content in packed:
        try:
            offered += [(path, found) for found in _offers(content, kind, mapping, rules, findings)]
        except NotUnderstood as reason:
            skipped.append((content.file, reason))
    best = _best([found for _, found in offered], findings)
    has_variant: dict[str, object] = {}
    for path, found in offered:
        try:
            if any(found is chosen for chosen in best):
                reading = _read(found, kind, mapping, rules)
                has_variant[reading.file] = reading.facts.pop("has_variant", False)
                yield path, reading
                del reading
        except NotUnderstood as reason:
            skipped.append((found[0].file, reason))
    if not has_variant:
        raise _nothing_found(skipped, kind)
    for file, why in skipped:
        log = findings.note if isinstance(why, OtherContent) else findings.warn
        log(whole_file(file), "skipped", str(why).removeprefix(file).lstrip(":, "), "left_out")
    # A misspelt variant would otherwise leave the estimates alone, with no word.
    if mapping.variant and not any(has_variant.values()):
        raise InputError(f"{next(iter(has_variant))}: it has no `variant` {mapping.variant}.")


def _offer(sheet: Sheet, kind: Kind, mapping: Mapping, rules: Rules) -> Offer:
    """A mapping that describes the layout overrules the providers."""
    if kind in matrix_inputs.LAYOUTS:
        return matrix_inputs.offer(sheet, kind, mapping)
    if not mapping.columns and not mapping.header_rows:
        for provider in _PROVIDERS:
            if offer := provider(sheet, kind, mapping):
                return offer
    return general.offer(sheet, kind, mapping, rules.defaults)


def _read(found: Found, kind: Kind, mapping: Mapping, rules: Rules) -> Reading:
    sheet, offer = found
    return interpret(offer.read(), sheet, kind, mapping, rules, Findings(kind))


def _offers(
    content: Content, kind: Kind, mapping: Mapping, rules: Rules, findings: Findings
) -> list[Found]:
    """The sheets of one file that hold a table of `kind`."""
    found, reasons = [], []
    for sheet in sheets_of(content, mapping):
        try:
            found.append((sheet, _offer(sheet, kind, mapping, rules)))
        except NotUnderstood as reason:
            if mapping.sheet:
                raise
            reasons.append((sheet, reason))
    if not found:
        if not reasons:
            raise NotUnderstood(f"{content.file}: it has no sheet that is not hidden.")
        # The largest sheet is the likeliest to be the table that was meant.
        raise max(reasons, key=lambda pair: sum(map(len, pair[0].top)))[1]
    others = [sheet.name for sheet, _ in reasons]
    if len(found) > 1 and not mapping.sheet and any(offer.stands_alone for _, offer in found):
        named = [
            f for f in found if (h := heading(f[0].name or "")) and h.role == MEASURES.get(kind)
        ]
        if len(named) != 1:
            raise InputError(
                f"{content.file}: several sheets could be the {kind} table: "
                f"{', '.join(str(sheet.name) for sheet, _ in found[:12])}. "
                "Name one or more in `sheet`."
            )
        others, found = others + [f[0].name for f in found if f is not named[0]], named
    if others:
        message = f"These sheets are not read as {kind}: {', '.join(map(str, others))}."
        findings.note(whole_file(content.file), "skipped", message, "left_out")
    return found


def _best(offered: Sequence[Found], findings: Findings) -> list[Found]:
    """Of each series, the offers in its best form that has both sexes, if any form has."""
    forms: dict[str, dict[tuple[int, ...], set[str | None]]] = {}
    for _, offer in offered:
        if offer.series:
            forms.setdefault(offer.series, {}).setdefault(offer.rank, set()).add(offer.sex)
    chosen = {
        series: min(
            ranks, key=lambda r: (None not in ranks[r] and not {"female", "male"} <= ranks[r], r)
        )
        for series, ranks in forms.items()
    }
    best = []
    for found in offered:
        sheet, offer = found
        if offer.series and offer.rank != chosen[offer.series]:
            message = "Another file has the same data in a finer or more finished form."
            findings.note(whole_file(sheet.file), "skipped", message, "left_out")
        else:
            best.append(found)
    return best


def _nothing_found(skipped: list[tuple[str, NotUnderstood]], kind: Kind) -> InputError:
    if len(skipped) == 1:
        return skipped[0][1]
    reasons = sorted((why for _, why in skipped), key=lambda why: isinstance(why, OtherContent))
    lines = [f"  {why}" for why in reasons[:_MOST_SKIPPED_NAMED]]
    more = len(reasons) - len(lines)
    return InputError(
        "\n".join(
            [f"None of these is a {kind} table:", *lines, *[f"  … and {more} more"] * bool(more)]
        )
    )
