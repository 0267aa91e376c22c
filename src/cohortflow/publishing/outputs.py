"""The published tables. A column may be added to one, but never renamed or removed."""

from cohortflow.publishing.tables import CHANGES, SUMMARY
from cohortflow.stages import STAGES
from cohortflow.stages.primitivity.tables import PRIMITIVITY_SUMMARY
from cohortflow.tables.quality import QUALITY

_FROM_STAGES = [table for stage in STAGES for table in stage.publishes]

OUTPUTS = {
    table.name: table for table in (SUMMARY, *_FROM_STAGES, PRIMITIVITY_SUMMARY, QUALITY, CHANGES)
}
