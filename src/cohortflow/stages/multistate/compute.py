"""The function of the multistate stage."""

from cohortflow.stages.job import Job
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.multistate.analysis import multistate
from cohortflow.stages.multistate.tables import (
    MULTISTATE,
    MULTISTATE_AGES,
    MULTISTATE_PROJECTIONS,
    MULTISTATE_REGIONS,
)
from cohortflow.stages.shared.source_rates import read_source_rates
from cohortflow.tables.inputs import MOVES, POPULATION


def analyse_systems(job: Job) -> str:
    """Find each system's long-run growth and shares, and project its women."""
    moves = job.read(MOVES)
    regions = sorted({*moves["location"], *moves["destination"]})
    is_projected = job.wants(MULTISTATE_PROJECTIONS)
    results = multistate(
        moves,
        job.read(LESLIE, location=regions),
        read_source_rates(job, ["female"], location=regions),
        job.read(POPULATION, location=regions) if is_projected else None,
        job.settings.multistate,
        job.settings.projection,
        job.settings.limits,
        job.findings,
    )
    job.write(MULTISTATE, results.summary)
    job.write(MULTISTATE_REGIONS, results.regions)
    job.write(MULTISTATE_AGES, results.ages)
    job.write(MULTISTATE_PROJECTIONS, results.projections)
    return f"{len(results.summary):,} made"
