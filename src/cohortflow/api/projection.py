"""Projections, their scenarios and their cohorts."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from pydantic import Field

from cohortflow.api.calls import (
    AgeGroups,
    InfantRule,
    Method,
    OldAge,
    Step,
    all_locations,
    finished,
    read_frames,
    start_run,
)
from cohortflow.api.handed_back import conforming
from cohortflow.config.model import (
    LeslieSettings,
    LifeTableSettings,
    ProjectionSettings,
)
from cohortflow.config.problems import checked
from cohortflow.config.scenario import Groups, Scenario, ScenarioName, changes_with_inputs
from cohortflow.config.section import Section
from cohortflow.demography.leslie.matrix import BirthTiming
from cohortflow.demography.projection.cohort_component import MigrationTiming
from cohortflow.errors import InputError
from cohortflow.stages import groups as groups_stage
from cohortflow.stages import leslie, life_tables, projection
from cohortflow.stages.groups.tables import GROUP_MEMBERS
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.memory import MemoryRun
from cohortflow.stages.projection import tables
from cohortflow.stages.projection.compute import matrices_to_project
from cohortflow.stages.scenario_inputs.compute import valid_scenario_input
from cohortflow.stages.scenario_inputs.tables import SCENARIO_INPUTS
from cohortflow.tables.inputs import RATE_TABLES
from cohortflow.tables.quality import Findings


class _PopulationAndTotals(NamedTuple):
    population: pd.DataFrame
    """The `projections` table: by scenario, location, year, sex and age."""
    totals: pd.DataFrame
    """The `projection_totals` table."""


class Projection(_PopulationAndTotals):
    """The tables of `project`. It unpacks as `population, totals`; the rest are attributes."""

    summary: pd.DataFrame
    rates: pd.DataFrame
    schedules: pd.DataFrame
    cohorts: pd.DataFrame
    traces: pd.DataFrame
    backtest: pd.DataFrame
    members: pd.DataFrame


class _ScenariosAndGroups(Section):
    scenarios: dict[ScenarioName, Scenario] = Field({})
    groups: Groups = Groups()


def project(
    mortality: pd.DataFrame,
    fertility: pd.DataFrame,
    population: pd.DataFrame,
    sex_ratio: pd.DataFrame | None = None,
    *,
    migration: pd.DataFrame | None = None,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    groups: Mapping[str, Any] | None = None,
    locations: pd.DataFrame | None = None,
    base_year: int | None = None,
    end_year: int | None = None,
    migration_timing: MigrationTiming = "even",
    migration_schedule: Mapping[int, float] | None = None,
    trace: Sequence[Mapping[str, Any]] | Mapping[str, Any] = (),
    step: Step = "auto",
    birth_timing: BirthTiming = "flow",
    method: Method = "auto",
    infant_rule: InfantRule = "andreev_kingkade",
    old_age: OldAge = "auto",
    ages: AgeGroups | Sequence[int] = "as_given",
    open_age: int | None = None,
    pool_years: int = 1,
    both_sexes: bool = False,
) -> Projection:
    """Return two-sex projections of each location, under the built-in scenarios and any others.

    `scenarios`, `groups` and `trace` are as in a config, but a change's `input` is a DataFrame.
    `locations` gives the regions. The keywords from `method` on are those of `life_tables`, but no
    projection uses the table of `both_sexes`, so by default it is not made.
    """
    run = start_run(
        mortality=mortality,
        fertility=fertility,
        population=population,
        migration=migration,
        sex_ratio=sex_ratio,
    )
    for_life_tables = {
        "method": method,
        "infant_rule": infant_rule,
        "old_age": old_age,
        "ages": ages,
        "open_age": open_age,
        "pool_years": pool_years,
        "both_sexes": both_sexes,
    }
    for_projection = {
        "base_year": base_year,
        "end_year": end_year,
        "trace": trace,
        "migration_timing": migration_timing,
        "migration_schedule": migration_schedule,
    }
    life_table_settings = checked(LifeTableSettings, for_life_tables, "call")
    scenario_frames: list[pd.DataFrame] = []
    given = {"scenarios": _without_frames(scenarios, scenario_frames), "groups": groups}
    asked = checked(_ScenariosAndGroups, given, "call")
    run.settings |= {
        "life_table": life_table_settings,
        "leslie": checked(LeslieSettings, {"step": step, "birth_timing": birth_timing}, "call"),
        "projection": checked(ProjectionSettings, for_projection, "call"),
        "scenarios": asked.scenarios,
        "groups": asked.groups,
        "has_migration": migration is not None,
    }
    inputs = [run.tables[table] for table in RATE_TABLES.values()]
    run.tables[LOCATIONS] = all_locations(locations, inputs)
    _add_scenario_inputs(run, asked.scenarios, scenario_frames, life_table_settings)

    run.run(life_tables.STAGE, [LIFE_TABLES])
    _run_leslie_stage(run)
    run.run(projection.STAGE, tables.PROJECTION_TABLES)
    if asked.groups.are_wanted:
        run.run(groups_stage.STAGE)

    by_age = finished(run.tables[tables.PROJECTIONS], tables.PROJECTIONS.name, run.findings)
    result = Projection(by_age, run.tables[tables.PROJECTION_TOTALS])
    result.summary = run.tables[tables.PROJECTION_SUMMARY]
    result.rates = run.tables[tables.PROJECTION_RATES]
    result.schedules = run.tables[tables.PROJECTION_SCHEDULES]
    result.cohorts = run.tables[tables.COHORTS]
    result.traces = run.tables[tables.COHORT_TRACES]
    result.backtest = run.tables[tables.BACKTEST]
    result.members = run.tables.get(GROUP_MEMBERS, GROUP_MEMBERS.stack([]))
    return result


def lexis(trace: pd.DataFrame) -> str:
    """Return a Lexis diagram as SVG, from one scenario's rows of `cohort_traces` for one cohort."""
    # Imported late, since Matplotlib is slow to load.
    from cohortflow.report import lexis as drawing

    rows = conforming(tables.COHORT_TRACES, trace)
    if len(rows[["scenario", "location", "born"]].drop_duplicates()) > 1:
        raise InputError(
            "This holds several traces. Choose one, by its scenario, location and born."
        )
    return (
        drawing.lexis(rows)
        .replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
        .replace("xlink:", "")
    )


def _without_frames(part: object, frames: list[pd.DataFrame], depth: int = 0) -> object:
    """Return scenarios with each `input` moved to `frames`, and its place there as its path."""
    if isinstance(part, list | tuple):
        return [_without_frames(item, frames, depth) for item in part]
    if not isinstance(part, Mapping):
        return part
    if depth < 2 or "input" not in part:
        return {key: _without_frames(value, frames, depth + 1) for key, value in part.items()}
    if not isinstance(part["input"], pd.DataFrame):
        raise InputError("A change's `input` should be a DataFrame, such as `read` gives.")
    frames.append(part["input"])
    return {**part, "input": [{"path": str(len(frames) - 1)}]}


def _run_leslie_stage(run: MemoryRun) -> None:
    """Make the matrices, and log the findings only of the locations that are projected by them.

    The other locations are projected from their rates, so a year without a matrix costs nothing.
    """
    log = Findings(LESLIE.name)
    run.run(leslie.STAGE, [LESLIE], log)
    quality = log.unsorted()
    projected = matrices_to_project(run.tables[LESLIE])["location"]
    run.findings.include(quality[quality["location"].isin(projected)])


def _add_scenario_inputs(
    run: MemoryRun,
    scenarios: dict[str, Scenario],
    frames: list[pd.DataFrame],
    settings: LifeTableSettings,
) -> None:
    """Give the run the tables that the scenario_inputs stage would make from files."""
    for number, (scenario, component, change) in enumerate(changes_with_inputs(scenarios)):
        as_read = read_frames({component: frames[int(str(change.input[0].path))]})
        rows = valid_scenario_input(scenario, component, as_read, settings, run.findings)
        table = SCENARIO_INPUTS[component]
        earlier = run.tables.get(table, table.stack([]))
        run.tables[table] = table.stack([earlier, rows.assign(change=number)])
