"""`cohortflow life-table`: the `life_tables` table as CSV on standard output."""

import sys
from dataclasses import replace

from cohortflow.commands.spreadsheets import write_csv
from cohortflow.config.model import Config
from cohortflow.sources.meaning.reading import Rules
from cohortflow.stages.ingest.files import check_together, ingest
from cohortflow.stages.life_tables.making import life_tables
from cohortflow.stages.validate.inputs import valid_inputs
from cohortflow.tables.quality import Findings, describe, refuse_errors, require_rows
from cohortflow.terminal import escape_controls

_SUPPLIED = {"location": "unnamed", "year": "0", "sex": "total"}


def life_table(config: Config) -> None:
    findings = Findings("life_tables")
    rules = replace(Rules.of(config), defaults=_SUPPLIED)
    read = ingest(config.inputs.by_kind(), config.data_dir, rules, findings)
    check_together(read.rows, findings)
    tables = life_tables(valid_inputs(read.rows, findings), config.life_table, findings)
    quality = findings.to_frame()
    require_rows(len(tables), "life_tables", quality)
    if config.validation.on_invalid == "fail":
        refuse_errors(quality)

    for facts in read.files:
        if isinstance(supplied := facts.get("supplied"), dict):
            taken = ", ".join(f"{key} {value}" for key, value in supplied.items())
            print(
                escape_controls(f"{facts['file']} lacks some keys, so it is given: {taken}."),
                file=sys.stderr,
            )
    if len(serious := quality[quality["severity"] != "info"]):
        print(escape_controls(f"Left out or in doubt:\n{describe(serious)}"), file=sys.stderr)
    write_csv(tables, sys.stdout.buffer)
