"""The function of the projection stage."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cohortflow.config.model import Config
from cohortflow.config.scenario import changes_with_inputs
from cohortflow.demography.arrays import Bools
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.job import Job
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.projection.basis import Basis, bases
from cohortflow.stages.projection.migration import Migrants, migrants
from cohortflow.stages.projection.scenario_tables import scenario_tables
from cohortflow.stages.projection.scenarios import BUILT_IN, UserScenarios
from cohortflow.stages.projection.tables import (
    PROJECTION_ASSUMPTIONS,
    PROJECTION_TABLES,
    PROJECTIONS,
    RATE_ORIGINS,
)
from cohortflow.stages.scenario_inputs.tables import SCENARIO_INPUTS
from cohortflow.stages.shared.membership import Membership
from cohortflow.stages.shared.projection_years import DEFAULT_HORIZON_YEARS
from cohortflow.stages.shared.source_rates import read_source_rates
from cohortflow.stages.shared.table_writer import TableWriter
from cohortflow.tables.blocks import is_last_of_block, rows_with
from cohortflow.tables.inputs import MIGRATION, POPULATION

CELLS_AT_ONCE = 1_500_000
"""How many combinations of location, year, sex and age are projected together, for one scenario."""

_MIGRATION_TIMINGS = {
    "even": "half of a step's net migrants come before its births and deaths, and half after",
    "end": "a step's net migrants come after its births and deaths",
}


def project_locations(job: Job) -> str:
    """Project every location that has rates and a population, under every scenario."""
    settings = job.settings
    findings = job.findings.about(PROJECTIONS.name)
    membership = Membership(job.read(LOCATIONS), settings.groups)
    membership.check(settings.scenarios, settings.projection.trace)
    migration = job.read(MIGRATION)
    writer = TableWriter(job, PROJECTION_TABLES)
    rate_origins = []
    projected_count = 0

    for basis in _bases(job):
        net_migrants = migrants(
            migration, basis.locations, basis.grid, settings.projection, findings
        )
        for is_among, origins in _rate_origins(basis, net_migrants):
            locations = basis.locations[is_among & basis.usable]
            if settings.has_migration and "migration" not in origins:
                message = "There is no valid migration for this location, so it is taken as zero."
                findings.warn(locations, "unmatched", message, "replaced")
            if len(locations):
                rate_origins.append({"locations": list(locations["location"]), **origins})
                projected_count += len(locations)
        user_scenarios = UserScenarios(
            settings.scenarios, membership.locations_of, _read_scenario_inputs(job, basis)
        )
        for table, rows in scenario_tables(
            basis, net_migrants.by_cell, user_scenarios, settings.projection, findings
        ):
            writer.add(table, rows)

    writer.finish()
    job.write_record(RATE_ORIGINS, rate_origins)
    job.write_record(PROJECTION_ASSUMPTIONS, [_assumptions_in_words(settings)])
    return f"{projected_count:,} made"


def _bases(job: Job) -> Iterator[Basis]:
    """Yield what the projections start from, for a few locations with one layout at a time."""
    settings = job.settings
    source_rates = read_source_rates(job)
    population = job.read(POPULATION)
    leslie = job.read(LESLIE)
    tables = (source_rates.life_tables, source_rates.fertility, population, leslie)
    locations = sorted({location for table in tables for location in table["location"].unique()})
    batch_size = _locations_at_once(population, leslie, settings)
    fixed_matrices = matrices_to_project(leslie)

    for start in range(0, len(locations), batch_size):
        batch = locations[start : start + batch_size]
        rates_of_batch = replace(
            source_rates,
            life_tables=rows_with(source_rates.life_tables, "location", batch),
            fertility=rows_with(source_rates.fertility, "location", batch),
        )
        yield from bases(
            rates_of_batch,
            rows_with(population, "location", batch),
            rows_with(fixed_matrices, "location", batch),
            settings.projection,
            settings.limits,
            job.findings.about(PROJECTIONS.name),
        )


def _locations_at_once(population: pd.DataFrame, leslie: pd.DataFrame, settings: Config) -> int:
    """Return how many locations stay within `CELLS_AT_ONCE`, at the finest step that any has."""
    if population.empty:
        return CELLS_AT_ONCE
    step = leslie["step"].min() if len(leslie) else 1
    years = DEFAULT_HORIZON_YEARS
    if settings.projection.end_year is not None:
        earliest_base_year = settings.projection.base_year or population["year"].min()
        years = max(settings.projection.end_year - earliest_base_year, 0)
    cells_per_location = (years // step + 1) * 2 * (population["age"].max() // step + 1)
    return max(int(CELLS_AT_ONCE // cells_per_location), 1)


def matrices_to_project(leslie: pd.DataFrame) -> pd.DataFrame:
    """Return the matrices of the locations whose projection cannot be made from rates.

    A ready-made matrix has no rates. A matrix whose last class is closed has them, but a
    projection from rates always ends in an open class.
    """
    is_closed = is_last_of_block(leslie, ["location", "year"]) & leslie["age_width"].notna()
    is_fixed = (leslie["birth_timing"] == "given") | is_closed
    return rows_with(leslie, "location", leslie["location"][is_fixed].unique())


def _read_scenario_inputs(job: Job, basis: Basis) -> list[pd.DataFrame]:
    """Return these locations' rows of the input of each change that has one."""
    changes = changes_with_inputs(job.settings.scenarios)
    locations = basis.locations["location"].tolist()
    components = {component for _, component, _ in changes}
    tables = {name: job.read(SCENARIO_INPUTS[name], location=locations) for name in components}
    inputs = []
    for number, (_, component, _) in enumerate(changes):
        rows = tables[component]
        inputs.append(rows[rows["change"] == number].drop(columns="change").reset_index(drop=True))
    return inputs


def _rate_origins(
    basis: Basis, net_migrants: Migrants
) -> Iterator[tuple[Bools, dict[str, object]]]:
    """Yield masks of the locations, each with where its steps' rates and migrants came from."""
    origins = basis.grid.span() | basis.origins
    has_no_migration = np.ones(len(basis.locations), dtype=bool)
    for rows, path in net_migrants.paths:
        has_no_migration[rows] = False
        is_among = np.isin(np.arange(len(basis.locations)), rows)
        yield is_among, origins | {"migration": path.origins(basis.grid.years)}
    yield has_no_migration, origins


def _assumptions_in_words(settings: Config) -> dict[str, object]:
    migration = "none: the population is closed"
    if settings.has_migration:
        migration = _MIGRATION_TIMINGS[settings.projection.migration_timing]
    user_scenarios = {
        name: f"{scenario.based_on}, with the config's changes"
        for name, scenario in settings.scenarios.items()
    }
    return {
        "migration": migration,
        "supplied": "a step takes the rates of the years or periods within it, averaged if several",
        "interpolated": "between supplied years, death rates are interpolated in logs, and "
        "fertility, migration and the sex ratio linearly",
        "held": "after the last supplied year, and before the first, rates are held",
        "scenarios": BUILT_IN | user_scenarios,
    }
