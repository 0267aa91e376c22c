"""The function of the scenario_inputs stage."""

import pandas as pd

from cohortflow.config.model import LifeTableSettings
from cohortflow.config.scenario import Component
from cohortflow.sources.meaning.reading import ReadSettings
from cohortflow.stages import life_tables, validate
from cohortflow.stages.ingest.tables import INPUT_FILES, rows_as_read
from cohortflow.stages.job import Job
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.memory import MemoryRun
from cohortflow.stages.scenario_inputs.tables import SCENARIO_INPUTS
from cohortflow.stages.shared.input_files import read_inputs, require_exposure
from cohortflow.tables.inputs import RATE_TABLES
from cohortflow.tables.quality import Findings, require_rows
from cohortflow.tables.schema import Table


def read_scenario_inputs(job: Job) -> str:
    """Make a valid table for each change that has an `input`."""
    settings = job.settings
    read_settings = ReadSettings.of(settings)
    row_count = 0
    for number, (scenario, component, sources) in enumerate(settings.scenario_inputs):
        reading_findings = Findings(component)
        inputs = read_inputs({component: sources}, job.files_of, read_settings, reading_findings)
        require_exposure(inputs.rows)
        as_read = rows_as_read(inputs.rows, reading_findings)
        rows = valid_scenario_input(scenario, component, as_read, settings.life_table, job.findings)
        job.write(SCENARIO_INPUTS[component], rows.assign(change=number))
        job.write_record(INPUT_FILES, [file | {"scenario": scenario} for file in inputs.files])
        row_count += len(rows)
    changed = {component for _, component, _ in settings.scenario_inputs}
    for component, table in SCENARIO_INPUTS.items():
        if component not in changed:
            job.write(table, table.stack([]))
    return f"{row_count:,} rows"


def valid_scenario_input(
    scenario: str,
    component: Component,
    as_read: dict[Table, pd.DataFrame],
    settings: LifeTableSettings,
    findings: Findings,
) -> pd.DataFrame:
    """Return a change's input as a valid table, or for mortality as life tables.

    It goes through the same stages as a run's main inputs. Its findings name the scenario.
    """
    run = MemoryRun({"life_table": settings.model_copy(update={"both_sexes": False})})
    run.tables |= as_read
    run.run(validate.STAGE)
    if component == "mortality":
        run.run(life_tables.STAGE, [LIFE_TABLES])
    rows = run.tables[LIFE_TABLES if component == "mortality" else RATE_TABLES[component]]
    quality = run.findings.to_frame()
    require_rows(len(rows), f"scenarios.{scenario}.{component}", quality)
    findings.include(quality.assign(message=f"In `{scenario}`: " + quality["message"]))
    return rows
