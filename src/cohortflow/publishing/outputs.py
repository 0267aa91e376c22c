"""The published tables. A column may be added to one, but never renamed or removed."""

from cohortflow.publishing.tables import CHANGES, SUMMARY
from cohortflow.stages import STAGES
from cohortflow.stages.primitivity.tables import PRIMITIVITY_SUMMARY
from cohortflow.stages.stage import Stage, WiringError
from cohortflow.tables.quality import QUALITY
from cohortflow.tables.schema import Table


def tables_by_name(stages: list[Stage]) -> dict[str, Table]:
    """Return every table that a run with these stages may publish, by its name."""
    from_stages = [table for stage in stages for table in stage.publishes]
    tables: dict[str, Table] = {}
    for table in (SUMMARY, *from_stages, PRIMITIVITY_SUMMARY, QUALITY, CHANGES):
        if tables.setdefault(table.name, table) != table:
            raise WiringError(f"Two different published tables are named `{table.name}`.")
    return tables


OUTPUTS = tables_by_name(STAGES)
