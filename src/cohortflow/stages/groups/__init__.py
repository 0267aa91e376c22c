"""Groups of locations, such as regions and the world, as the sums of their members' projections."""

from cohortflow.stages.groups.tables import GROUP_MEMBERS
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.projection.tables import PROJECTION_SUMMARY, PROJECTION_TOTALS, PROJECTIONS
from cohortflow.stages.stage import Stage

STAGE = Stage(
    name="groups",
    compute="cohortflow.stages.groups.compute:sum_groups",
    when=lambda config: config.has_projections and config.groups.are_wanted,
    # The members of one group lie in different shards.
    per_shard=False,
    needs=[LOCATIONS, PROJECTIONS, PROJECTION_TOTALS, PROJECTION_SUMMARY],
    settings=["groups"],
    publishes=[GROUP_MEMBERS, LOCATIONS, PROJECTIONS, PROJECTION_TOTALS, PROJECTION_SUMMARY],
)
