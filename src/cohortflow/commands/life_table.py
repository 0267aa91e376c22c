"""`cohortflow life-table`: the `life_tables` table as CSV on standard output."""

import sys

from cohortflow.commands.spreadsheets import write_csv
from cohortflow.config.model import Config
from cohortflow.sources.locating import files_in_place
from cohortflow.stages import ingest, life_tables, validate
from cohortflow.stages.ingest.tables import INPUT_FILES
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.memory import MemoryRun
from cohortflow.tables.quality import describe, refuse_errors, require_rows
from cohortflow.terminal import escape_controls

_DEFAULT_KEYS = {"location": "unnamed", "year": "0", "sex": "total"}


def life_table(config: Config) -> None:
    """Run the first three stages in memory. What was assumed or left out goes to standard error."""
    settings = dict(config) | {"default_keys": _DEFAULT_KEYS}
    run = MemoryRun(settings, files_in_place(config.data_dir, config.inputs.all()))
    run.run(ingest.STAGE)
    run.run(validate.STAGE)
    run.run(life_tables.STAGE, [LIFE_TABLES])
    quality = run.findings.to_frame()
    require_rows(len(run.tables[LIFE_TABLES]), LIFE_TABLES.name, quality)
    if config.validation.on_invalid == "fail":
        refuse_errors(quality)

    for file in run.records[INPUT_FILES]:
        if "supplied" in file:
            keys = ", ".join(f"{key} {value}" for key, value in file["supplied"].items())
            _warn(f"{file['file']} lacks some keys, so it is given: {keys}.")
    serious = quality[quality["severity"] != "info"]
    if len(serious):
        _warn(f"Left out or in doubt:\n{describe(serious)}")
    write_csv(run.tables[LIFE_TABLES], sys.stdout.buffer)


def _warn(message: str) -> None:
    print(escape_controls(message), file=sys.stderr)
