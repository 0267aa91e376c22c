"""The jobs of projections: the scenarios' own inputs, each shard's projections, and groups."""

from functools import partial

from cohortflow.config import model
from cohortflow.config.limits import Limits
from cohortflow.config.scenario import Component, Groups, Scenario, other_inputs
from cohortflow.runner.folders import Job
from cohortflow.stages.groups import compute as stage
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.projection import compute as run
from cohortflow.stages.projection.scenarios import UserScenarios
from cohortflow.stages.projection.tables import (
    COHORT_TRACES,
    PROJECTION_SCHEDULES,
    PROJECTION_SUMMARY,
    PROJECTION_TOTALS,
    PROJECTIONS,
)
from cohortflow.stages.scenario_inputs.compute import read_all
from cohortflow.stages.shared.membership import Membership
from cohortflow.tables import inputs, work
from cohortflow.tables.runs import firsts, having, lasts
from cohortflow.tables.schema import Table


def _stored_as(kind: Component) -> Table:
    return LIFE_TABLES if kind == "mortality" else inputs.RATE_TABLES[kind]


def scenario_inputs(job: Job) -> str:
    config = model.Config.model_validate(job.settings)
    tables, files = read_all(config, job.findings)
    for number, (_, kind, _) in enumerate(other_inputs(config.scenarios)):
        work.write(job.output / str(number), _stored_as(kind), tables[number])
    job.write()
    job.write_facts({"inputs": files})
    return f"{sum(map(len, tables)):,} rows"


def projection(job: Job) -> str:
    settings = model.ProjectionSettings(**job.settings["projection"])
    scenarios = {name: Scenario(**own) for name, own in job.settings["scenarios"].items()}
    membership = Membership(job.read(LOCATIONS), Groups(**job.settings["groups"]))
    membership.check(scenarios, settings.trace)
    population, leslie = job.read(inputs.POPULATION), job.read(LESLIE)
    here = firsts(population, ["location"])["location"].tolist()
    others = [
        work.read([job.inputs[-1] / str(number)], _stored_as(kind), location=here)
        for number, (_, kind, _) in enumerate(other_inputs(scenarios))
    ]
    # The rates of a projection end in an open class, so a closed matrix is used as it stands.
    is_last = lasts(leslie, ["location", "year"])
    is_whole = (leslie["birth_timing"] == "given") | (is_last & leslie["age_width"].notna())
    wishes, has_migration = (
        UserScenarios(scenarios, membership.locations_of, others),
        job.settings["has_migration"],
    )
    projected = run.projection(
        job.behind(job.read_lives(), job.read),
        population,
        job.read(inputs.MIGRATION) if has_migration else None,
        having(leslie, "location", leslie["location"][is_whole].unique()),
        wishes,
        settings,
        Limits(**job.settings["limits"]),
        job.findings,
    )
    unasked = [PROJECTION_SCHEDULES] * (not scenarios) + [COHORT_TRACES] * (not settings.trace)
    job.write(
        *((table, projected.tables[table.name]) for table in run.TABLES if table not in unasked)
    )
    assumed = run.assumptions(settings, wishes, is_closed=not has_migration)
    job.write_facts({"assumptions": assumed, "paths": projected.paths})
    return f"{projected.tables['projection_summary']['location'].nunique():,} made"


def groups(job: Job) -> str:
    wanted = Membership(job.read(LOCATIONS), Groups(**job.settings["groups"])).groups
    everyone = sorted({member for members in wanted.values() for member in members})

    def read(scenario: str) -> stage.Parts:
        for shard in job.inputs[1:]:
            own = partial(work.read, [shard], names=None, scenario=[scenario], location=everyone)
            yield own(PROJECTIONS), own(PROJECTION_TOTALS)

    summary = job.read_across(PROJECTION_SUMMARY, everyone)
    summed = stage.groups(wanted, read, summary, job.findings)
    job.write(*((table, summed[table.name]) for table in stage.TABLES))
    return f"{len(wanted):,} summed"
