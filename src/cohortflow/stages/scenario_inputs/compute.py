"""Reading the files that scenarios name."""

import pandas as pd

from cohortflow.config.model import Config, LifeTableSettings
from cohortflow.config.scenario import Component, other_inputs
from cohortflow.sources.meaning.reading import Rules
from cohortflow.stages.ingest.files import ingest, require_exposure
from cohortflow.stages.life_tables.making import life_tables
from cohortflow.stages.validate.inputs import valid_inputs
from cohortflow.tables.quality import Findings, require_rows


def read_all(
    config: Config, findings: Findings
) -> tuple[list[pd.DataFrame], list[dict[str, object]]]:
    """A table for each of `other_inputs`, and what each file is for the manifest."""
    tables, files = [], []
    for name, kind, change in other_inputs(config.scenarios):
        own = Findings(kind)
        read = ingest(
            {kind: change.input}, config.data_dir, Rules.of(config), own, config.sources()
        )
        require_exposure(read.rows)
        tables.append(
            ready(name, kind, valid_inputs(read.rows, own), config.life_table, own, findings)
        )
        files += [{**file, "scenario": name} for file in read.files]
    return tables, files


def ready(
    name: str,
    kind: Component,
    valid: dict[str, pd.DataFrame],
    settings: LifeTableSettings,
    own: Findings,
    findings: Findings,
) -> pd.DataFrame:
    """The table as a change takes it. Its `own` findings go to `findings`, with the scenario."""
    table = valid[kind]
    if kind == "mortality":
        table = life_tables(valid, settings.model_copy(update={"both_sexes": False}), own)
    quality = own.to_frame()
    require_rows(len(table), f"scenarios.{name}.{kind}", quality)
    findings.include(quality.assign(message=f"In `{name}`: " + quality["message"]))
    return table
