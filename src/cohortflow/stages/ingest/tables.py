"""What reading the input files gives."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cohortflow.stages.stage import Record
from cohortflow.tables import columns as shared
from cohortflow.tables.inputs import AS_READ, VALIDATED
from cohortflow.tables.quality import QUALITY, Findings
from cohortflow.tables.schema import Column, Table

LOCATIONS = Table(
    "locations",
    "Every location in the inputs",
    (shared.LOCATION,),
    (
        shared.NAME,
        shared.REGION,
        Column("is_aggregate", "boolean", "Whether it is known to be a sum of other locations"),
    ),
)
READING_FINDINGS = replace(
    QUALITY,
    name="reading_findings",
    description="What the readers found. Validation sets aside the location-years at fault",
)
ROWS_AS_READ = [*(AS_READ[name] for name in VALIDATED), READING_FINDINGS]
"""All that validation starts from."""

INPUT_FILES = Record("input_files", "What each file or sheet is, and how it was read")
PROVIDERS_LAST_OBSERVED = Record(
    "providers_last_observed", "The years up to which providers say that their rates are observed"
)


def rows_as_read(rows: Mapping[str, pd.DataFrame], findings: Findings) -> dict[Table, pd.DataFrame]:
    """Return each of `ROWS_AS_READ`, from rows by table name and the findings of their readers."""
    tables = {AS_READ[name]: rows.get(name, AS_READ[name].stack([])) for name in VALIDATED}
    return tables | {READING_FINDINGS: findings.to_frame()}
