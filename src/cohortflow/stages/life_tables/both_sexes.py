"""The life table of both sexes together, from the tables of women and of men.

With w the women's share of the person-years at an age, the rate of both is
m = w m(women) + (1 − w) m(men): the deaths of both over the person-years of both.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.stages.shared.death_rates import LIFE_TABLE_KEYS, DeathRates
from cohortflow.stages.shared.regridding import regrouped
from cohortflow.stages.shared.sex_ratio import share_of_girls
from cohortflow.tables.batches import Batch, batches, joined, with_label
from cohortflow.tables.quality import Findings

# What the sexes can be weighted by, the best first, in the words of the finding.
_BY_EXPOSURE = "their exposures"
_BY_POPULATION = "their populations"
_BY_SURVIVORS = "their own survivors, from the sex ratio at birth"


def both_sexes(
    all_rates: list[DeathRates],
    population: pd.DataFrame,
    sex_ratio: pd.DataFrame,
    findings: Findings,
) -> Iterator[DeathRates]:
    """Yield the rates of both sexes for each location-year that has women, men and no total.

    They are on the ages that the two sexes share. The valid `population` and `sex_ratio` weight
    the sexes where there is no exposure, and either may be empty.
    """
    indexes = [_index(rates, number) for number, rates in enumerate(all_rates)]
    populations = list(batches(population, LIFE_TABLE_KEYS, ["age"]))
    sides = [
        with_label(indexes, "sex", "total"),
        with_label(indexes, "sex", "female"),
        with_label(indexes, "sex", "male"),
        with_label(populations, "sex", "female"),
        with_label(populations, "sex", "male"),
    ]
    weightings = []
    for keys, lined_up in joined(sides, ["location", "year"]):
        total_index, female_index, male_index, female_population, male_population = lined_up
        if total_index or not female_index or not male_index:
            continue
        women = _look_up(all_rates, female_index)
        men = _look_up(all_rates, male_index)
        if women.ages[0] != men.ages[0]:
            message = "The two sexes' tables start at different ages, so they have no total."
            findings.note(keys, "both_sexes", message, "left_out")
            continue
        shared_ages = np.intersect1d(women.ages, men.ages)
        women, men = regrouped(women, shared_ages), regrouped(men, shared_ages)
        share, weighting = _share_of_women(
            women, men, female_population, male_population, sex_ratio
        )
        weightings.append(keys[["location"]].assign(weighting=weighting))
        yield _combined(women, men, share)
    if weightings:
        used = pd.concat(weightings).drop_duplicates()
        messages = [
            f"For a total, the sexes are weighted by {weighting}."
            for weighting in used["weighting"]
        ]
        findings.note(used, "both_sexes", messages, "kept")


def _index(rates: DeathRates, number: int) -> Batch:
    """Return a batch with one row for each table of `rates`, so that tables can be joined by key.

    `number` is the position of `rates` in the list in which `_look_up` will search.
    """
    positions = np.arange(len(rates.metadata))
    return Batch(rates.metadata.assign(number=number), positions[:, None])


def _look_up(all_rates: list[DeathRates], index: Batch) -> DeathRates:
    return all_rates[int(index.layout("number")[0])].select(index.rows[:, 0])


def _share_of_women(
    women: DeathRates,
    men: DeathRates,
    female_population: Batch | None,
    male_population: Batch | None,
    sex_ratio: pd.DataFrame,
) -> tuple[Floats, pd.Series]:
    """Return the women's share of the person-years, [table, age], and what each is based on."""
    # The findings are discarded, because the Leslie matrices report a sex ratio that is filled in.
    girls = share_of_girls(women.metadata, sex_ratio, Findings("sex_ratio"))[:, None]
    share = _share(girls * women.life_table.nLx, (1 - girls) * men.life_table.nLx, otherwise=girls)
    weighting = _BY_SURVIVORS
    if female_population and male_population:
        female_years = _person_years(women, female_population)
        male_years = _person_years(men, male_population)
        share = _share(female_years, male_years, otherwise=share)
        weighting = _BY_POPULATION
    has_exposure = women.has_exposure & men.has_exposure
    share_of_exposure = _share(women.exposure, men.exposure, otherwise=share)
    share = np.where(has_exposure[:, None], share_of_exposure, share)
    return share, pd.Series(np.where(has_exposure, _BY_EXPOSURE, weighting))


def _share(women: Floats, men: Floats, otherwise: Floats) -> Floats:
    return np.where(women + men > 0, ratio(women, women + men), otherwise)


def _person_years(rates: DeathRates, population: Batch) -> Floats:
    """Return the population on the ages of the life tables, [table, age].

    A wider group of the population is shared out in proportion to the life table's L. The result
    is NaN if the population has no group that starts at the tables' first age, and at ages
    that so few survive to that the division by L overflows.
    """
    ages = rates.ages
    nLx = rates.life_table.nLx
    population_ages = population.layout("age")
    shared_ages = np.intersect1d(ages, population_ages)
    if not len(shared_ages) or shared_ages[0] != ages[0]:
        return np.full_like(nLx, np.nan)
    counts = sum_into_classes(population_ages, population.values("population"), shared_ages)
    with np.errstate(over="ignore"):
        per_year_lived = ratio(counts, sum_into_classes(ages, nLx, shared_ages), undefined=0.0)
    per_year_lived[np.isinf(per_year_lived)] = np.nan
    return nLx * per_year_lived[:, np.searchsorted(shared_ages, ages, side="right") - 1]


def _combined(women: DeathRates, men: DeathRates, share_of_women: Floats) -> DeathRates:
    """Return the rates of both sexes, with a(x) as the mean over the deaths of both."""
    female_deaths = share_of_women * women.mx
    male_deaths = (1 - share_of_women) * men.mx
    mx = female_deaths + male_deaths
    ax = ratio(female_deaths * women.life_table.ax + male_deaths * men.life_table.ax, mx)
    if women.settings.method == "constant_hazard":
        # Counted people are no cohort, so their total has a constant hazard of its own.
        ax[women.has_exposure & men.has_exposure] = np.nan
    ax[:, -1] = np.nan
    metadata = women.metadata.assign(sex="total", method="combined", closure="combined")
    both = replace(women, metadata=metadata, mx=mx, ax=ax, exposure=women.exposure + men.exposure)
    same_period = women.metadata["period"] == men.metadata["period"]
    return both.select(same_period.to_numpy())
