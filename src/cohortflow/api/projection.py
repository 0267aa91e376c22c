"""Projections, their scenarios and their cohorts."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from pydantic import Field

from cohortflow.api.calls import (
    LIMITS,
    InfantRule,
    Method,
    OldAge,
    Step,
    all_locations,
    finished,
    valid_tables,
)
from cohortflow.api.handed_back import conforming
from cohortflow.config.model import (
    LeslieSettings,
    LifeTableSettings,
    ProjectionSettings,
)
from cohortflow.config.problems import checked
from cohortflow.config.scenario import Groups, Scenario, ScenarioName, other_inputs
from cohortflow.config.section import Section
from cohortflow.demography.leslie.matrix import BirthTiming
from cohortflow.demography.projection.cohort_component import MigrationTiming
from cohortflow.errors import InputError
from cohortflow.publishing.outputs import OUTPUTS
from cohortflow.stages.groups import compute as groups_stage
from cohortflow.stages.groups.tables import GROUP_MEMBERS
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables import making
from cohortflow.stages.projection import compute as run
from cohortflow.stages.projection.scenarios import UserScenarios
from cohortflow.stages.projection.tables import COHORT_TRACES
from cohortflow.stages.scenario_inputs import compute as scenario_inputs
from cohortflow.stages.shared.matrix_paths import SourceRates
from cohortflow.stages.shared.membership import Membership
from cohortflow.tables.quality import Findings
from cohortflow.tables.runs import having


class _Pair(NamedTuple):
    population: pd.DataFrame
    """The `projections` table: by scenario, location, year, sex and age."""
    totals: pd.DataFrame
    """The `projection_totals` table."""


class Projection(_Pair):
    """It unpacks as its population and its totals. The other tables are attributes."""

    summary: pd.DataFrame
    rates: pd.DataFrame
    schedules: pd.DataFrame
    cohorts: pd.DataFrame
    traces: pd.DataFrame
    backtest: pd.DataFrame
    members: pd.DataFrame


class _Asked(Section):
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
) -> Projection:
    """Two-sex projections of each location, under the built-in scenarios and any others.

    `scenarios`, `groups` and `trace` are as in a config, but a change's `input` is a DataFrame.
    `locations` gives the regions.
    """
    findings = Findings("projections")
    frames = {"mortality": mortality, "fertility": fertility, "population": population}
    inputs = valid_tables(findings, **frames, migration=migration, sex_ratio=sex_ratio)
    given = {"method": method, "infant_rule": infant_rule, "old_age": old_age, "both_sexes": False}
    tables_settings = checked(LifeTableSettings, given, "call")
    matrices = checked(LeslieSettings, {"step": step, "birth_timing": birth_timing}, "call")
    years = {"base_year": base_year, "end_year": end_year, "trace": trace}
    moving = {"migration_timing": migration_timing, "migration_schedule": migration_schedule}
    settings = checked(ProjectionSettings, years | moving, "call")
    others: list[pd.DataFrame] = []
    asked = checked(
        _Asked, {"scenarios": _without_frames(scenarios, others), "groups": groups}, "call"
    )
    membership = Membership(all_locations(locations, inputs.values()), asked.groups)
    membership.check(asked.scenarios, settings.trace)

    ready = []
    for name, kind, change in other_inputs(asked.scenarios):
        own, frame = Findings(kind), others[int(str(change.input[0].path))]
        valid = valid_tables(own, **{kind: frame})
        ready.append(scenario_inputs.ready(name, kind, valid, tables_settings, own, findings))
    life_tables = making.life_tables(inputs, tables_settings, findings)
    tables = run.projection(
        SourceRates(
            life_tables, inputs["fertility"], inputs["sex_ratio"], tables_settings, matrices
        ),
        inputs["population"],
        None if migration is None else inputs["migration"],
        LESLIE.stack([]),
        UserScenarios(asked.scenarios, membership.locations_of, ready),
        settings,
        LIMITS,
        findings,
    ).tables
    tables = _with_groups(tables, membership.groups, findings)
    result = Projection(finished(tables["projections"], findings), tables["projection_totals"])
    result.summary, result.rates = tables["projection_summary"], tables["projection_rates"]
    result.schedules, result.backtest = tables["projection_schedules"], tables["backtest"]
    result.cohorts, result.traces = tables["cohorts"], tables["cohort_traces"]
    result.members = tables["group_members"]
    return result


def lexis(trace: pd.DataFrame) -> str:
    """A Lexis diagram as SVG, from the rows of `cohort_traces` for one scenario and cohort."""
    # Imported late, since Matplotlib is slow to load.
    from cohortflow.report import lexis as drawing

    rows = conforming(COHORT_TRACES, trace)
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
    """Scenarios in which each `input` names its place among `frames`, to which it is added."""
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


def _with_groups(
    tables: dict[str, pd.DataFrame], wanted: dict[str, list[str]], findings: Findings
) -> dict[str, pd.DataFrame]:
    if not wanted:
        return tables | {GROUP_MEMBERS.name: GROUP_MEMBERS.stack([])}

    def read(scenario: str) -> groups_stage.Parts:
        own = partial(having, column="scenario", labels=[scenario])
        return [(own(tables["projections"]), own(tables["projection_totals"]))]

    summed = groups_stage.groups(wanted, read, tables["projection_summary"], findings)
    both = {
        name: OUTPUTS[name].build([tables[name], summed[name]]) for name in summed if name in tables
    }
    return summed | tables | both
