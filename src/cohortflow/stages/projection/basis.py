"""What every scenario of a projection starts from: its years, base population and supplied rates.

Locations whose inputs have the same years, sexes and ages share one `Basis`, and are projected
together as arrays.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Bools, Floats
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.demography.projection.vital_rates import MatrixRates, VitalRates
from cohortflow.stages.shared.death_rates import age_layout
from cohortflow.stages.shared.graduation import graduated_to_steps
from cohortflow.stages.shared.matrix_classes import base_population, class_layout, step_of
from cohortflow.stages.shared.matrix_paths import MatrixPath, SourceRates
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.stages.shared.projection_years import choose_base_year, choose_years
from cohortflow.stages.shared.rate_paths import CannotProject, RatePaths, location_batches
from cohortflow.stages.shared.steps import chosen_steps, step_problem
from cohortflow.tables.batches import Batch, joined
from cohortflow.tables.quality import Findings

Rates = VitalRates | MatrixRates
"""Each step's death and birth rates, or its Leslie matrix where no rates are known."""


@dataclass(frozen=True)
class Basis:
    """The base population and supplied rates of locations that are projected together."""

    locations: pd.DataFrame
    """The `location` of each position on the first axis of the arrays."""
    grid: Grid
    base: Floats
    """The base population, [location, sex, class], in persons."""
    rates: Rates
    usable: Bools
    """A mask [location] of the locations that have not been set aside."""
    populations: Batch
    """The locations' populations in every supplied year, for the backtest."""
    origins: dict[str, object]
    """Which steps have supplied, averaged, interpolated or held rates, for the manifest."""


@dataclass(frozen=True)
class Assumptions:
    """The rates and migration that one scenario assumes for the locations of a `Basis`."""

    rates: Rates
    migrants: Floats
    """The net migrants, [location, step, sex, class], in persons per step."""
    usable: Bools
    """A mask [location] of the locations that can be projected under the scenario."""


@dataclass(frozen=True)
class _Plan:
    """The years, sexes and age classes that some locations' inputs allow a projection to have."""

    rate_paths: RatePaths
    base_by_sex: list[Batch]
    """The base population of each sex that is projected, women first."""
    warnings: dict[str, str]
    """Where the plan falls short of what was asked for: a message by the name of its check."""


def bases(
    source_rates: SourceRates,
    population: pd.DataFrame,
    matrices: pd.DataFrame,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> Iterator[Basis]:
    """Yield a `Basis` for each batch of locations that can be projected, and report the others.

    `matrices` has the rows of `leslie` for the locations whose women are to be projected from the
    matrices themselves. All other locations are projected from `source_rates`.
    """
    steps = chosen_steps(
        source_rates.life_tables, source_rates.fertility, population, source_rates.leslie_settings
    )
    steps = matrices.groupby("location")["step"].first().combine_first(steps)
    inputs = {
        "mortality": source_rates.life_tables,
        "fertility": source_rates.fertility,
        "population": population,
    }
    sides = [
        location_batches(kind, graduated_to_steps(kind, table, steps, findings))
        for kind, table in inputs.items()
    ]
    sides.append(location_batches("leslie", matrices))
    for locations, (mortality, fertility, populations, leslie) in joined(sides, ["location"]):
        try:
            if leslie is not None and populations is not None:
                yield _from_matrices(locations, leslie, populations, settings, limits, findings)
            elif mortality is not None and fertility is not None and populations is not None:
                plan = _plan(mortality, fertility, populations, settings, limits)
                yield _from_rates(locations, plan, populations, source_rates, findings)
            else:
                needed = {"population": populations}
                if leslie is None:
                    needed = {"mortality": mortality, "fertility": fertility} | needed
                missing = " or ".join(kind for kind, batch in needed.items() if batch is None)
                message = f"There is no valid {missing} for this location, so no projection."
                findings.warn(locations, "unmatched", message, "left_out")
        except CannotProject as reason:
            findings.set_aside(locations, "cannot_project", str(reason))


def _plan(
    mortality: Batch,
    fertility: Batch,
    populations: Batch,
    settings: ProjectionSettings,
    limits: Limits,
) -> _Plan:
    """Plan a projection from batches that hold all years and sexes, or raise `CannotProject`."""
    step = step_of(mortality)
    mortality_by_sex = mortality.split("sex")
    populations_by_sex = populations.split("sex")
    if "female" not in mortality_by_sex or "female" not in populations_by_sex:
        missing = "death rates" if "female" not in mortality_by_sex else "population"
        raise CannotProject(f"A projection needs the {missing} of women, apart from men.")
    rates_end = min(_year_after(mortality_by_sex["female"]), _year_after(fertility))
    base_year = choose_base_year(populations_by_sex["female"].layout("year"), rates_end, settings)

    warnings = {}
    base = {"female": populations_by_sex["female"].split("year")[base_year]}
    men_by_year = populations_by_sex["male"].split("year") if "male" in populations_by_sex else {}
    if "male" in mortality_by_sex and base_year in men_by_year:
        base["male"] = men_by_year[base_year]
    else:
        warnings["women_only"] = (
            "Men lack death rates or a population, so women alone are projected."
        )

    years, year_warnings = choose_years(base_year, step, settings, limits)
    warnings |= year_warnings
    open_age = min(int(counts.layout("age")[-1]) for counts in base.values())
    projected_mortality = {sex: mortality_by_sex[sex] for sex in base}
    rate_paths = RatePaths.through(years, projected_mortality, fertility, open_age)
    for counts in base.values():
        if problem := step_problem(
            "population", counts.layout("age"), step, int(rate_paths.classes[-1])
        ):
            raise CannotProject(problem)
    if open_age // step < rate_paths.ages[-1] // step:
        warnings["open_age"] = (
            f"The population ends at {open_age}+, so older death rates are pooled."
        )
    return _Plan(rate_paths, list(base.values()), warnings)


def _year_after(rates: Batch) -> int:
    """Return the year that directly follows the last period of `rates`."""
    return int((rates.layout("year") + rates.layout("period")).max())


def _from_rates(
    locations: pd.DataFrame,
    plan: _Plan,
    populations: Batch,
    source_rates: SourceRates,
    findings: Findings,
) -> Basis:
    rate_paths = plan.rate_paths
    years, classes = rate_paths.years, rate_paths.classes
    usable = ~rate_paths.has_births_in_open_class()
    message = f"There are births in the open class, {classes[-1]}+. Give the older ages apart."
    findings.set_aside(locations[~usable], "fertile_open_class", message)
    for check, message in plan.warnings.items():
        findings.warn(locations[usable], check, message, "kept")
    base_by_sex = [
        sum_into_classes(counts.layout("age"), counts.values("population"), classes)
        for counts in plan.base_by_sex
    ]
    return Basis(
        locations=locations,
        grid=Grid(years, list(rate_paths.mortality), age_layout(classes)),
        base=np.stack(base_by_sex, axis=1),
        rates=rate_paths.vital_rates(
            locations,
            source_rates.sex_ratio,
            source_rates.life_table_settings,
            source_rates.leslie_settings,
        ),
        usable=usable,
        populations=populations,
        origins={
            "mortality": {sex: path.origins(years) for sex, path in rate_paths.mortality.items()},
            "fertility": rate_paths.fertility.origins(years),
        },
    )


def _from_matrices(
    locations: pd.DataFrame,
    matrices: Batch,
    populations: Batch,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> Basis:
    step = step_of(matrices)
    populations_by_sex = populations.split("sex")
    if "female" not in populations_by_sex:
        raise CannotProject("A Leslie matrix projects females, so the population needs that `sex`.")
    women = populations_by_sex["female"]
    warnings = {}
    if len(populations_by_sex) > 1:
        warnings["women_only"] = "A given matrix projects females alone."

    rates_end = matrices.layout("year")[-1] + step
    base_year = choose_base_year(women.layout("year"), rates_end, settings)
    years, year_warnings = choose_years(base_year, step, settings, limits)
    warnings |= year_warnings
    path = MatrixPath.of_entries(years, matrices)
    base = base_population(women.split("year")[base_year], step, path.matrices.in_step(0), findings)
    for check, message in warnings.items():
        findings.warn(locations, check, message, "kept")
    return Basis(
        locations=locations,
        grid=Grid(years, ["female"], class_layout(step, path.matrices.survival)),
        base=np.nan_to_num(base[:, None]),
        rates=MatrixRates(*path.matrices),
        usable=np.isfinite(base[:, 0]),
        populations=populations,
        origins={"matrices": path.rate_paths[0].origins(years)},
    )
