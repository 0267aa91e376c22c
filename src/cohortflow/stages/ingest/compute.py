"""The function of the ingest stage, and its checks on the inputs as a set."""

from collections import Counter

import pandas as pd

from cohortflow.sources.meaning.reading import ReadSettings
from cohortflow.stages.ingest.coverage import note_coverage
from cohortflow.stages.ingest.tables import (
    INPUT_FILES,
    LOCATIONS,
    PROVIDERS_LAST_OBSERVED,
    READING_FINDINGS,
)
from cohortflow.stages.job import Job
from cohortflow.stages.shared.input_files import read_inputs, require_exposure
from cohortflow.stages.shared.sex_ratio import note_default_sex_ratio
from cohortflow.tables.batches import outline
from cohortflow.tables.inputs import AS_READ, EVENTS_OF, MOVES, VALIDATED
from cohortflow.tables.quality import Findings, whole_file
from cohortflow.tables.schema import Table


def ingest(job: Job) -> str:
    """Read the inputs one file at a time, so that only an outline of the rows stays in memory."""
    row_counts = Counter[str]()

    def hand_on(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
        job.write(table, rows)
        row_counts[table.name] += len(rows)
        return outline(rows)

    settings = job.settings
    read_settings = ReadSettings.of(settings)
    # These findings go on to validation, which acts on them and then publishes them.
    findings = Findings("inputs")
    inputs = read_inputs(settings.inputs.by_kind(), job.files_of, read_settings, findings, hand_on)
    check_together(inputs.rows, findings)

    for name in VALIDATED.keys() - row_counts.keys():
        job.write(AS_READ[name], AS_READ[name].stack([]))
    job.write(READING_FINDINGS, findings.to_frame())
    job.write(LOCATIONS, inputs.locations)
    job.write(MOVES, inputs.moves)
    job.write_record(INPUT_FILES, inputs.files)
    last_observed_years = {
        file["last_observed_year"]: None
        for file in inputs.files
        if "last_observed_year" in file and file["kind"] in EVENTS_OF
    }
    job.write_record(PROVIDERS_LAST_OBSERVED, list(last_observed_years))
    return f"{row_counts.total():,} rows"


def check_together(rows: dict[str, pd.DataFrame], findings: Findings) -> None:
    """Report each input that cannot be used for want of another, and the gaps between them."""
    require_exposure(rows)
    given = {name for name, frame in rows.items() if len(frame)}
    has_counts = bool(given & set(EVENTS_OF.values()))
    has_fertility = bool(given & {"fertility", "births", "given_matrices"})
    if "mothers" in given and "births" not in given:
        message = "There are no births to divide, so the mothers' exposure is not needed."
        findings.about("exposure").note(whole_file(None), "unmatched", message, "left_out")
    if "population" in given and not has_fertility and not has_counts:
        message = "A population cannot be projected without fertility, and none was given."
        findings.about("projections").warn(whole_file(None), "unmatched", message, "left_out")
    if "migration" in given and not ("population" in given and has_fertility):
        message = "Migration is only used in a projection, which needs fertility and a population."
        findings.about("migration").warn(whole_file(None), "unmatched", message, "left_out")
    with_births = pd.concat(rows[name][["location"]] for name in ("fertility", "births"))
    note_default_sex_ratio(with_births, rows["sex_ratio"], findings)
    note_coverage(rows, findings)
