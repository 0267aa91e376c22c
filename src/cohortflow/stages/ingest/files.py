"""Read every input, a file at a time."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from cohortflow.config.model import KINDS, Kind
from cohortflow.config.source import Source
from cohortflow.errors import InputError
from cohortflow.sources.joining import Hold, Joiner, whole
from cohortflow.sources.locating import checksum, file_labels, files_at, place_of
from cohortflow.sources.meaning.reading import Reading, Rules
from cohortflow.sources.readers import read_files
from cohortflow.stages.ingest.coverage import note_coverage
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.shared.sex_ratio import note_default
from cohortflow.tables.inputs import COUNTED, MOVES
from cohortflow.tables.quality import Findings, whole_file

Sources = Mapping[Kind, Sequence[Source]]


@dataclass(frozen=True)
class Ingested:
    rows: dict[str, pd.DataFrame]
    """Each table of `tables.inputs.VALIDATED`, as read, or as much of it as `hold` gave back."""
    moves: pd.DataFrame
    """Valid already, since they cross locations and so belong in no shard."""
    locations: pd.DataFrame
    files: list[dict[str, object]]
    """What each file or sheet is and how it was read, for the manifest."""


def ingest(
    sources: Sources,
    data_dir: Path,
    rules: Rules,
    findings: Findings,
    others: Sequence[Source] = (),
    hold: Hold = whole,
) -> Ingested:
    """Downloads have to be in place already. `others` are the rest of the run's sources."""
    listed = [(kind, source) for kind in KINDS for source in sources.get(kind, [])]
    everyone = [source for _, source in listed]
    located = [files_at(place_of(source, data_dir, [*everyone, *others])) for source in everyone]
    labels = file_labels([path for paths in located for path in paths])
    joiners = {kind: Joiner(kind, findings, hold) for kind in KINDS}
    lowest = min((source.precedence for source in everyone), default=0)
    told: list[list[tuple[dict[str, object], pd.DataFrame]]] = [[] for _ in listed]
    for number in sorted(range(len(listed)), key=lambda number: -everyone[number].precedence):
        (kind, source), named = listed[number], {path: labels[path] for path in located[number]}
        for reading, sha256 in _readings(named, kind, source, rules, findings.about(kind)):
            joiners[kind].add(reading, may_overrule=source.precedence > lowest)
            facts = {"kind": kind, "file": reading.file, "sha256": sha256, **reading.facts}
            told[number].append((facts, reading.places))
            del reading
    rows = {name: frame for joiner in joiners.values() for name, frame in joiner.tables().items()}
    files = [facts for own in told for facts, _ in own]
    implied = [places for own in told for _, places in own]
    names, moves = rows.pop("locations"), rows.pop("moves")
    if len(moves):
        # Imported late, since validation is slow to load and no other input needs it here.
        from cohortflow.stages.shared.moves import valid_moves

        moves = valid_moves(moves, findings)
    locations = _locations(rows, names, implied, findings.about("locations"))
    return Ingested(rows, MOVES.stack([moves]), locations, files)


def _readings(
    files: dict[Path, str], kind: Kind, source: Source, rules: Rules, findings: Findings
) -> Iterator[tuple[Reading, str]]:
    """Each with its file's checksum, which is taken meanwhile."""
    with ThreadPoolExecutor(1) as beside:
        checksums = {path: beside.submit(checksum, path, source.sha256) for path in files}
        try:
            for path, reading in read_files(files, kind, source, rules, findings):
                yield replace(reading, precedence=source.precedence), checksums[path].result()
                del reading
        finally:
            # A wrong checksum explains a fault in the reading, so its error comes first.
            for hashing in checksums.values():
                hashing.result()


def require_exposure(rows: dict[str, pd.DataFrame]) -> None:
    """Refuse counts that nothing can make into rates."""
    given = {name for name, frame in rows.items() if len(frame)}
    for events in sorted(given & set(COUNTED.values())):
        if not given & {"exposure", "population", *["mothers"] * (events == "births")}:
            raise InputError(
                f"{rows[events]['file'].iloc[0]}: these are {events}, and rates need the people at "
                "risk as well. Give their person-years as exposure, or give a population."
            )


def check_together(rows: dict[str, pd.DataFrame], findings: Findings) -> None:
    """What the inputs of a run lack as a set."""
    require_exposure(rows)
    given = {name for name, frame in rows.items() if len(frame)}
    counts = given & set(COUNTED.values())
    if "mothers" in given and "births" not in given:
        message = "There are no births to divide, so the mothers' exposure is not needed."
        findings.about("exposure").note(whole_file(None), "unmatched", message, "left_out")
    if (
        "population" in given
        and not given & {"fertility", "births", "given_matrices"}
        and not counts
    ):
        message = "A population cannot be projected without fertility, and none was given."
        findings.about("projections").warn(whole_file(None), "unmatched", message, "left_out")
    if "migration" in given and not (
        "population" in given and given & {"fertility", "births", "given_matrices"}
    ):
        message = "Migration is only used in a projection, which needs fertility and a population."
        findings.about("migration").warn(whole_file(None), "unmatched", message, "left_out")
    mothers = pd.concat(rows[name][["location"]] for name in ("fertility", "births"))
    note_default(mothers, rows["sex_ratio"], findings)
    note_coverage(rows, findings)


def _locations(
    rows: dict[str, pd.DataFrame],
    given: pd.DataFrame,
    implied: list[pd.DataFrame],
    findings: Findings,
) -> pd.DataFrame:
    """Every location that has rows, named by the `locations` input, its own files, or its code."""
    given = given.drop_duplicates(["location", "name", "region"])
    message = "An earlier row gives this location another name or region, and is used."
    findings.warn(given[given.duplicated("location")], "duplicate", message, "left_out")
    known = pd.concat([given, *filter(len, implied)]).reindex(
        columns=[c.name for c in LOCATIONS.columns]
    )
    present = pd.concat([frame[["location"]].drop_duplicates() for frame in rows.values()])
    named = present.drop_duplicates().merge(
        known.drop_duplicates("location"), on="location", how="left"
    )
    sums = known["location"][known["is_aggregate"].eq(True)]
    return LOCATIONS.build(
        [
            named.assign(
                name=named["name"].fillna(named["location"]),
                is_aggregate=named["location"].isin(sums),
            )
        ]
    )
