"""Reading and validating the files that scenarios name as their `input`."""

from cohortflow.sources.locating import scenario_places
from cohortflow.stages.ingest.tables import INPUT_FILES
from cohortflow.stages.scenario_inputs.tables import SCENARIO_INPUTS
from cohortflow.stages.stage import Stage

STAGE = Stage(
    name="scenario_inputs",
    compute="cohortflow.stages.scenario_inputs.compute:read_scenario_inputs",
    when=lambda config: config.has_projections and bool(config.scenario_sources()),
    per_shard=False,
    settings=["scenario_inputs", "aggregates", "limits", "default_keys", "life_table"],
    sources=scenario_places,
    passes_on=[*SCENARIO_INPUTS.values(), INPUT_FILES],
)
