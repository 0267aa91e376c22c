"""Reading the files of some sources into one set of input tables."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from cohortflow.config.model import KINDS, Kind
from cohortflow.config.source import Source
from cohortflow.errors import InputError
from cohortflow.sources.joining import Hold, Joiner, keep_all_rows
from cohortflow.sources.locating import FileLookup, checksum, file_labels
from cohortflow.sources.meaning.reading import Reading, ReadSettings
from cohortflow.sources.readers import read_files
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.tables.inputs import EVENTS_OF, MOVES
from cohortflow.tables.quality import Findings

Sources = Mapping[Kind, Sequence[Source]]
FileFacts = dict[str, object]


@dataclass(frozen=True)
class InputsAsRead:
    """The contents of some input files, before validation."""

    rows: dict[str, pd.DataFrame]
    """Each table of `tables.inputs.VALIDATED` by name, or as much of it as `hold` gave back."""
    moves: pd.DataFrame
    """The moves are valid already, since they cross locations and so belong in no shard."""
    locations: pd.DataFrame
    files: list[FileFacts]
    """What each file or sheet is and how it was read, for the manifest."""


def read_inputs(
    sources: Sources,
    files_of: FileLookup,
    read_settings: ReadSettings,
    findings: Findings,
    hold: Hold = keep_all_rows,
) -> InputsAsRead:
    """Read every source, the highest precedence first. Downloads have to be in place already."""
    listed = [(kind, source) for kind in KINDS for source in sources.get(kind, [])]
    precedences = [source.precedence for _, source in listed]
    located = [files_of(source) for _, source in listed]
    labels = file_labels([path for files in located for path in files])
    joiners = {kind: Joiner(kind, findings, hold) for kind in KINDS}
    # These two are by source, so that they keep the config's order.
    facts: list[list[FileFacts]] = [[] for _ in listed]
    described_locations: list[list[pd.DataFrame]] = [[] for _ in listed]

    for number in sorted(range(len(listed)), key=lambda number: -precedences[number]):
        kind, source = listed[number]
        readings = _readings(
            located[number], labels, kind, source, read_settings, findings.about(kind)
        )
        for reading, sha256 in readings:
            joiners[kind].add(reading, may_overrule=source.precedence > min(precedences))
            facts[number].append(
                {"kind": kind, "file": reading.file, "sha256": sha256, **reading.facts}
            )
            described_locations[number].append(reading.places)
            # Else its rows would stay in memory while the next file is read.
            del reading

    rows = {name: frame for joiner in joiners.values() for name, frame in joiner.tables().items()}
    names = rows.pop("locations")
    moves = rows.pop("moves")
    if len(moves):
        # Imported late, since pandera is slow to load and no other input needs it here.
        from cohortflow.stages.shared.moves import valid_moves

        moves = valid_moves(moves, findings)
    descriptions = [frame for frames in described_locations for frame in frames if len(frame)]
    return InputsAsRead(
        rows,
        MOVES.stack([moves]),
        _locations(rows, names, descriptions, findings.about("locations")),
        [file for files in facts for file in files],
    )


def require_exposure(rows: Mapping[str, pd.DataFrame]) -> None:
    """Refuse deaths or births that no other input can make into rates."""
    given = {name for name, frame in rows.items() if len(frame)}
    for events in sorted(given & set(EVENTS_OF.values())):
        denominators = {"exposure", "population"}
        if events == "births":
            denominators.add("mothers")
        if not given & denominators:
            raise InputError(
                f"{rows[events]['file'].iloc[0]}: these are {events}, and rates need the people at "
                "risk as well. Give their person-years as exposure, or give a population."
            )


def _readings(
    files: Mapping[Path, Path],
    labels: Mapping[Path, str],
    kind: Kind,
    source: Source,
    read_settings: ReadSettings,
    findings: Findings,
) -> Iterator[tuple[Reading, str]]:
    """Yield each table of one source with its file's SHA-256, which a second thread computes."""
    with ThreadPoolExecutor(1) as thread:
        checksums = {
            readable: thread.submit(checksum, original, source.sha256, readable)
            for original, readable in files.items()
        }
        labelled = {readable: labels[original] for original, readable in files.items()}
        try:
            for path, reading in read_files(labelled, kind, source, read_settings, findings):
                yield replace(reading, precedence=source.precedence), checksums[path].result()
                del reading
        finally:
            # A wrong checksum explains a fault in the reading, so its error comes first.
            for hashing in checksums.values():
                hashing.result()


def _locations(
    rows: Mapping[str, pd.DataFrame],
    names: pd.DataFrame,
    descriptions: list[pd.DataFrame],
    findings: Findings,
) -> pd.DataFrame:
    """Return the `locations` table, for every location that has `rows`.

    A location's name is from the `locations` input (`names`), else from what its data files say
    of it (`descriptions`), else its code.
    """
    names = names.drop_duplicates(["location", "name", "region"])
    message = "An earlier row gives this location another name or region, and is used."
    findings.warn(names[names.duplicated("location")], "duplicate", message, "left_out")
    known = pd.concat([names, *descriptions])
    known = known.reindex(columns=[column.name for column in LOCATIONS.columns])
    aggregates = known["location"][known["is_aggregate"].eq(True)]
    present = pd.concat([frame[["location"]].drop_duplicates() for frame in rows.values()])
    locations = present.drop_duplicates().merge(
        known.drop_duplicates("location"), on="location", how="left"
    )
    locations["name"] = locations["name"].fillna(locations["location"])
    locations["is_aggregate"] = locations["location"].isin(aggregates)
    return LOCATIONS.build([locations])
