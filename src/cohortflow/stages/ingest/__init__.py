"""Reading every input file, and dealing its rows into shards."""

from cohortflow.sources.locating import input_places
from cohortflow.stages.ingest.tables import (
    INPUT_FILES,
    LOCATIONS,
    PROVIDERS_LAST_OBSERVED,
    ROWS_AS_READ,
)
from cohortflow.stages.stage import Stage
from cohortflow.tables.inputs import MOVES

STAGE = Stage(
    name="ingest",
    compute="cohortflow.stages.ingest.compute:ingest",
    per_shard=False,
    settings=["inputs", "aggregates", "limits", "default_keys"],
    sources=input_places,
    publishes=[LOCATIONS],
    passes_on=[MOVES, INPUT_FILES, PROVIDERS_LAST_OBSERVED],
    deals=ROWS_AS_READ,
)
