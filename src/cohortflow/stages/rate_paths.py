"""The rates of each step of a run of years, from those of the years that were supplied."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from cohortflow.config.model import LeslieSettings, LifeTableSettings
from cohortflow.demography.age_classes import class_ages, mean_rates
from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.demography.life_table import RADIX, life_table, regrouped_rates, separation
from cohortflow.demography.projection import StepRates, step_rates
from cohortflow.demography.rate_path import Blend, blend_death_rates, blend_for, blend_linear
from cohortflow.stages.sex_ratio import share_of_girls
from cohortflow.stages.steps import fertile_when_open, misfit
from cohortflow.tables.batches import Batch, batches, long_table
from cohortflow.tables.quality import Findings


class CannotProject(Exception):
    """These locations cannot be carried through the years. The message says why."""


@dataclass(frozen=True)
class Path:
    """One input's way through the steps."""

    blends: list[Blend]
    tables: dict[int, Batch]
    """The periods that the blends use, by position."""

    @classmethod
    def through(cls, years: Ints, rates: Batch) -> "Path":
        """`rates` has a run for each location, with all of its years."""
        by_year = rates.split("year")
        supplied, tables = np.array(list(by_year)), list(by_year.values())
        has_periods = "period" in rates.frame
        lengths = np.array([table.layout("period")[0] if has_periods else 1 for table in tables])
        blends = [blend_for(supplied, lengths, start, years[1] - years[0]) for start in years[:-1]]
        return cls(blends, {p: tables[p] for blend in blends for p in blend.periods})

    def blended(self, values: dict[int, Floats]) -> Floats:
        """[location, step, ...], from each period's [location, ...]."""
        return np.stack([blend_linear(b, [values[p] for p in b.periods]) for b in self.blends], 1)


@dataclass(frozen=True)
class Course:
    """The paths of locations with one layout of inputs."""

    years: Ints
    """The start of the first step, then the end of each."""
    ages: Ints
    """The lower bounds that every death rate in use shares."""
    classes: Ints
    mortality: dict[str, Path]
    """By sex, women first."""
    fertility: Path

    @classmethod
    def through(
        cls, years: Ints, mortality: dict[str, Batch], fertility: Batch, open_age: int | None = None
    ) -> "Course":
        """The classes reach as far as the death rates do, but not past `open_age`."""
        paths = {sex: Path.through(years, rates) for sex, rates in mortality.items()}
        grids = (table.layout("age") for path in paths.values() for table in path.tables.values())
        ages, step = reduce(np.intersect1d, grids), int(years[1] - years[0])
        if not ages.size:
            raise CannotProject("The death rates of different years have no age in common.")
        open_age = int(ages[-1] if open_age is None else min(ages[-1], open_age))
        if problem := misfit("mortality", ages, step, open_age):
            raise CannotProject(problem)
        return cls(years, ages, class_ages(open_age, step), paths, Path.through(years, fertility))

    def births_when_open(self) -> Bools:
        """[location]."""
        open_age = int(self.classes[-1])
        return np.asarray(
            np.any([fertile_when_open(t, open_age) for t in self.fertility.tables.values()], 0)
        )

    def rates(
        self,
        locations: pd.DataFrame,
        sex_ratio: pd.DataFrame,
        making: LifeTableSettings,
        leslie: LeslieSettings,
    ) -> StepRates:
        nLx = [self._person_years(sex, making) for sex in self.mortality]
        schedules = {
            position: mean_rates(
                t.layout("age"), t.layout("age_width"), t.values("asfr"), self.ages
            )
            for position, t in self.fertility.tables.items()
        }
        steps = pd.DataFrame({"year": self.years[:-1], "period": np.diff(self.years)})
        # The manifest states how every step's sex ratio is filled in, so no finding is kept.
        girls = share_of_girls(long_table(locations, steps), sex_ratio, Findings("sex_ratio"))
        return step_rates(
            self.ages,
            np.stack(nLx, axis=-2),
            self.fertility.blended(schedules),
            girls.reshape(len(locations), len(steps)),
            self.classes,
            RADIX,
            leslie.birth_timing,
        )

    def _person_years(self, sex: str, settings: LifeTableSettings) -> Floats:
        """nLx, [location, step, age], from the life table of each step's death rates."""
        path, share = self.mortality[sex], np.array(float(sex == "female"))
        how = (settings.method, settings.infant_rule)

        def ruled(rates: Floats) -> Floats:
            return separation(self.ages, rates, share, None, *how)[0]

        # What is blended of a(x) is its distance from the method's, which follows the rates.
        mx, shift = {}, {}
        for position, table in path.tables.items():
            ages, mx[position], ax = table.layout("age"), table.values("mx"), table.values("ax")
            if len(ages) > len(self.ages):
                whole = life_table(ages, mx[position], share, ax, *how)
                mx[position], ax = regrouped_rates(ages, whole, self.ages)
            shift[position] = ax - ruled(mx[position])
        step_mx = np.stack(
            [blend_death_rates(b, [mx[p] for p in b.periods]) for b in path.blends], 1
        )
        return life_table(self.ages, step_mx, share, ruled(step_mx) + path.blended(shift), *how).nLx


def by_location(kind: str, rows: pd.DataFrame) -> list[Batch]:
    """Batches in which each run is all that a location has of `kind`."""
    layouts = {
        "mortality": ["year", "period", "sex", "age", "step"],
        "fertility": ["year", "period", "age", "age_width"],
        "population": ["year", "sex", "age"],
        "leslie": ["year", "age", "age_width", "step"],
    }
    return list(batches(rows, ["location"], layouts[kind]))
