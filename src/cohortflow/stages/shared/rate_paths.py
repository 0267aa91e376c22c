"""Rates for each step of a span of years, from the years or periods that were supplied.

A step takes the rates of the periods that fall in it, averaged if there are several. A step
between supplied periods is interpolated, and a step before or after all of them holds the nearest.
The weights come from `cohortflow.demography.projection.rate_path`; this module applies them to
batches of tables.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from cohortflow.config.model import LeslieSettings, LifeTableSettings
from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.demography.leslie.age_classes import class_ages, mean_rates
from cohortflow.demography.life_tables.life_table import (
    Method,
    life_table,
    regrouped_rates,
    separation,
)
from cohortflow.demography.life_tables.separation import InfantRule
from cohortflow.demography.projection.rate_path import (
    Blend,
    blend_death_rates,
    blend_for,
    blend_linear,
)
from cohortflow.demography.projection.vital_rates import DeathRates, VitalRates
from cohortflow.stages.shared.sex_ratio import share_of_girls
from cohortflow.stages.shared.steps import has_births_in_open_class, step_problem
from cohortflow.tables.batches import Batch, batches
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import long_table

_LAYOUT_COLUMNS = {
    "mortality": ["year", "period", "sex", "age", "step"],
    "fertility": ["year", "period", "age", "age_width"],
    "population": ["year", "sex", "age"],
    "migration": ["year", "period", "sex", "age", "age_width"],
    "leslie": ["year", "age", "age_width", "step"],
}
"""For each kind of table, the columns in which locations must agree to share a batch."""


class CannotProject(Exception):
    """Some locations cannot be carried through the years. The message tells the user why."""


@dataclass(frozen=True)
class RatePath:
    """How each step gets its values of one input, for a batch of locations.

    Methods that take `years` need those that the path was made with: the start of the first step,
    and then the end of each step.
    """

    blends: list[Blend]
    """For each step, the supplied periods that it draws on, and their weights."""
    tables: dict[int, Batch]
    """The rows of each period that some step draws on, by its position among those supplied."""

    @classmethod
    def through(cls, years: Ints, rates: Batch) -> "RatePath":
        """Return the path through `years` of `rates`, a batch from `location_batches`."""
        by_year = rates.split("year")
        first_years = np.array(list(by_year))
        tables = list(by_year.values())
        has_periods = "period" in rates.frame
        lengths = np.array([table.layout("period")[0] if has_periods else 1 for table in tables])
        step = years[1] - years[0]
        blends = [blend_for(first_years, lengths, start, step) for start in years[:-1]]
        return cls(blends, {period: tables[period] for blend in blends for period in blend.periods})

    def blended(self, values: dict[int, Floats]) -> Floats:
        """Blend `values` [location, ...], keyed like `tables`, into [location, step, ...]."""
        by_step = [
            blend_linear(blend, [values[period] for period in blend.periods])
            for blend in self.blends
        ]
        return np.stack(by_step, axis=1)

    def origins(self, years: Ints) -> dict[str, list[int]]:
        """Return the steps' first years, under `supplied`, `averaged`, `interpolated` or `held`."""
        starts: dict[str, list[int]] = {}
        for blend, year in zip(self.blends, years.tolist(), strict=False):
            starts.setdefault(blend.origin, []).append(year)
        return starts

    def has_begun(self, years: Ints) -> Bools:
        """Return a mask [step] of the steps that end after the first supplied period starts."""
        return years[1:] > min(int(table.layout("year")[0]) for table in self.tables.values())

    def birth_rates(self, ages: Ints) -> Floats:
        """Return births per woman-year, [location, step, age], in the groups starting at `ages`."""
        asfr = {
            period: mean_rates(
                table.layout("age"), table.layout("age_width"), table.values("asfr"), ages
            )
            for period, table in self.tables.items()
        }
        return self.blended(asfr)

    def has_births_from(self, age: int) -> Bools:
        """Return a mask [location] of the locations with births at or above `age` in any step."""
        by_period = [has_births_in_open_class(table, age) for table in self.tables.values()]
        return np.asarray(np.any(by_period, axis=0))

    def death_rates(
        self, ages: Ints, sex: str, method: Method, infant_rule: InfantRule
    ) -> tuple[Floats, Floats]:
        """Return the `mx` and `ax_shift` of `DeathRates`, each [location, step, age], for one sex.

        The path must be of life tables that have every lower bound in `ages`. A finer table is
        regrouped, keeping its l and L. `ax_shift` is how far, in years, a table's a(x) lies from
        the a(x) that `method` gives for its death rates.
        """
        is_female = np.array(float(sex == "female"))
        mx_by_period = {}
        ax_shift_by_period = {}
        for period, table in self.tables.items():
            table_ages = table.layout("age")
            mx, ax = table.values("mx"), table.values("ax")
            if len(table_ages) > len(ages):
                finer = life_table(table_ages, mx, is_female, ax, method, infant_rule)
                mx, ax = regrouped_rates(table_ages, finer, ages)
            method_ax = separation(ages, mx, is_female, None, method, infant_rule)[0]
            mx_by_period[period] = mx
            ax_shift_by_period[period] = ax - method_ax
        mx_by_step = [
            blend_death_rates(blend, [mx_by_period[period] for period in blend.periods])
            for blend in self.blends
        ]
        return np.stack(mx_by_step, axis=1), self.blended(ax_shift_by_period)


@dataclass(frozen=True)
class RatePaths:
    """The mortality and fertility paths of locations whose inputs have the same years and ages."""

    years: Ints
    """The start of the first step, and then the end of each step."""
    ages: Ints
    """The lower bounds of the age groups that all the life tables in use have in common."""
    classes: Ints
    """The lower bounds of the age classes, which are one step wide. The last class is open."""
    mortality: dict[str, RatePath]
    """The path of each sex, women first."""
    fertility: RatePath

    @classmethod
    def through(
        cls, years: Ints, mortality: dict[str, Batch], fertility: Batch, open_age: int | None = None
    ) -> "RatePaths":
        """Return the paths through `years` of life tables, by sex, and of birth rates.

        The classes reach as far as the life tables do, but not past `open_age`. Raises
        `CannotProject` if the life tables' common ages do not make classes of one step.
        """
        paths = {sex: RatePath.through(years, tables) for sex, tables in mortality.items()}
        grids = [table.layout("age") for path in paths.values() for table in path.tables.values()]
        ages = reduce(np.intersect1d, grids)
        if not ages.size:
            raise CannotProject("The death rates of different years have no age in common.")
        step = int(years[1] - years[0])
        open_age = int(ages[-1] if open_age is None else min(ages[-1], open_age))
        if problem := step_problem("mortality", ages, step, open_age):
            raise CannotProject(problem)
        classes = class_ages(open_age, step)
        return cls(years, ages, classes, paths, RatePath.through(years, fertility))

    def has_births_in_open_class(self) -> Bools:
        """Return a mask [location] of the locations with births in the open class in any step."""
        return self.fertility.has_births_from(int(self.classes[-1]))

    def vital_rates(
        self,
        locations: pd.DataFrame,
        sex_ratio: pd.DataFrame,
        life_table_settings: LifeTableSettings,
        leslie_settings: LeslieSettings,
    ) -> VitalRates:
        """Return the death rates, birth rates and fraction of births that are girls, by step.

        `locations` has a row for each location of the paths, in their order.
        """
        method, infant_rule = life_table_settings.method, life_table_settings.infant_rule
        by_sex = [
            path.death_rates(self.ages, sex, method, infant_rule)
            for sex, path in self.mortality.items()
        ]
        mx = np.stack([mx for mx, _ in by_sex], axis=-2)
        ax_shift = np.stack([ax_shift for _, ax_shift in by_sex], axis=-2)
        steps = pd.DataFrame({"year": self.years[:-1], "period": np.diff(self.years)})
        # The manifest states how every step's sex ratio is filled in, so no finding is kept.
        girls = share_of_girls(long_table(locations, steps), sex_ratio, Findings("sex_ratio"))
        return VitalRates(
            DeathRates(self.ages, mx, ax_shift, method, infant_rule),
            self.fertility.birth_rates(self.ages),
            girls.reshape(len(locations), len(steps)),
            self.classes,
            leslie_settings.birth_timing,
        )


def location_batches(kind: str, table: pd.DataFrame) -> list[Batch]:
    """Batch together the locations of a sorted table that have the same years, sexes and ages.

    Each item of a batch is all the rows of one location. `kind` is `mortality`, `fertility`,
    `population`, `migration` or `leslie`.
    """
    return list(batches(table, ["location"], _LAYOUT_COLUMNS[kind]))


def batches_with_positions(
    kind: str, table: pd.DataFrame, locations: pd.DataFrame
) -> Iterator[tuple[Ints, Batch]]:
    """Yield pairs of some positions in `locations`, and those locations' batch of `table`."""
    index = pd.Index(locations["location"])
    for batch in location_batches(kind, table[table["location"].isin(index)]):
        yield index.get_indexer(pd.Index(batch.heads["location"])), batch
