"""The rates of each step of a run of years, from those of the years that were supplied."""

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
from cohortflow.stages.shared.steps import fertile_when_open, misfit
from cohortflow.tables.batches import Batch, batches
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import long_table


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

    def origins(self, years: Ints) -> dict[str, list[int]]:
        """The first years of the steps, by where their rates came from."""
        starts: dict[str, list[int]] = {}
        for blend, year in zip(self.blends, years.tolist(), strict=False):
            starts.setdefault(blend.origin, []).append(year)
        return starts

    def has_begun(self, years: Ints) -> Bools:
        """[step]. Whether it ends after the first supplied year opens."""
        return years[1:] > min(int(table.layout("year")[0]) for table in self.tables.values())

    def birth_rates(self, ages: Ints) -> Floats:
        """[location, step, age], on the groups that start at `ages`."""
        return self.blended(
            {
                at: mean_rates(t.layout("age"), t.layout("age_width"), t.values("asfr"), ages)
                for at, t in self.tables.items()
            }
        )

    def births_from(self, age: int) -> Bools:
        """[location]. Whether any come at or above `age`."""
        return np.asarray(np.any([fertile_when_open(t, age) for t in self.tables.values()], 0))

    def death_rates(
        self, ages: Ints, sex: str, method: Method, infant_rule: InfantRule
    ) -> tuple[Floats, Floats]:
        """The `mx` and `ax_shift` of `DeathRates`, [location, step, age], from life tables."""
        female, mx, shift = np.array(float(sex == "female")), {}, {}
        for at, table in self.tables.items():
            own, mx[at], ax = table.layout("age"), table.values("mx"), table.values("ax")
            if len(own) > len(ages):
                whole = life_table(own, mx[at], female, ax, method, infant_rule)
                mx[at], ax = regrouped_rates(own, whole, ages)
            shift[at] = ax - separation(ages, mx[at], female, None, method, infant_rule)[0]
        by_step = [blend_death_rates(b, [mx[p] for p in b.periods]) for b in self.blends]
        return np.stack(by_step, axis=1), self.blended(shift)


@dataclass(frozen=True)
class RatePaths:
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
    ) -> "RatePaths":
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
        return self.fertility.births_from(int(self.classes[-1]))

    def rates(
        self,
        locations: pd.DataFrame,
        sex_ratio: pd.DataFrame,
        making: LifeTableSettings,
        leslie: LeslieSettings,
    ) -> VitalRates:
        how = (making.method, making.infant_rule)
        by_sex = [path.death_rates(self.ages, sex, *how) for sex, path in self.mortality.items()]
        mx, shift = (np.stack(own, axis=-2) for own in zip(*by_sex, strict=True))
        steps = pd.DataFrame({"year": self.years[:-1], "period": np.diff(self.years)})
        # The manifest states how every step's sex ratio is filled in, so no finding is kept.
        girls = share_of_girls(long_table(locations, steps), sex_ratio, Findings("sex_ratio"))
        return VitalRates(
            DeathRates(self.ages, mx, shift, *how),
            self.fertility.birth_rates(self.ages),
            girls.reshape(len(locations), len(steps)),
            self.classes,
            leslie.birth_timing,
        )


def by_location(kind: str, rows: pd.DataFrame) -> list[Batch]:
    """Batches in which each run is all that a location has of `kind`."""
    layouts = {
        "mortality": ["year", "period", "sex", "age", "step"],
        "fertility": ["year", "period", "age", "age_width"],
        "population": ["year", "sex", "age"],
        "migration": ["year", "period", "sex", "age", "age_width"],
        "leslie": ["year", "age", "age_width", "step"],
    }
    return list(batches(rows, ["location"], layouts[kind]))


def rows_of(
    kind: str, table: pd.DataFrame, locations: pd.DataFrame
) -> Iterator[tuple[Ints, Batch]]:
    """As `by_location`, for some `locations`, with the positions of each batch's among them."""
    index = pd.Index(locations["location"])
    for own in by_location(kind, table[table["location"].isin(index)]):
        yield index.get_indexer(pd.Index(own.heads["location"])), own
