"""A table of both sexes together, from that of each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.stages.shared.death_rates import TABLE, Rates
from cohortflow.stages.shared.regridding import regrouped
from cohortflow.stages.shared.sex_ratio import share_of_girls
from cohortflow.tables.batches import Batch, batches, joined, with_label
from cohortflow.tables.quality import Findings

_PER_YEAR = ["location", "year"]
_WEIGHTS = (
    "their exposures",
    "their populations",
    "their own survivors, from the sex ratio at birth",
)


def both_sexes(
    made: list[Rates], population: pd.DataFrame, sex_ratio: pd.DataFrame, findings: Findings
) -> Iterator[Rates]:
    """For each year of the tables `made` that has women and men, and no total."""
    heads = [
        own.heads.assign(part=n, table=np.arange(len(own.heads))) for n, own in enumerate(made)
    ]
    tables = [Batch(own, own[["table"]].to_numpy()) for own in heads]
    counted = list(batches(population, TABLE, ["age"]))
    sides = [with_label(own, "sex", sex) for own in (tables, counted) for sex in ("female", "male")]
    used = []
    for keys, (total, *sexes) in joined([with_label(tables, "sex", "total"), *sides], _PER_YEAR):
        pair = [made[own.layout("part")[0]].select(own.rows[:, 0]) for own in sexes[:2] if own]
        if total or len(pair) < 2:
            continue
        if pair[0].ages[0] != pair[1].ages[0]:
            message = "The two sexes' tables start at different ages, so they have no total."
            findings.note(keys, "both_sexes", message, "left_out")
            continue
        shared = np.intersect1d(pair[0].ages, pair[1].ages)
        pair = [regrouped(own, shared) for own in pair]
        share, basis = _share_of_women(pair, [own for own in sexes[2:] if own], sex_ratio)
        used.append(keys[["location"]].assign(basis=basis))
        yield _combined(pair, share)
    if used:
        bases = pd.concat(used).drop_duplicates()
        messages = [
            f"For a total, the sexes are weighted by {_WEIGHTS[b]}." for b in bases["basis"]
        ]
        findings.note(bases, "both_sexes", messages, "kept")


def _share_of_women(
    pair: list[Rates], people: list[Batch], sex_ratio: pd.DataFrame
) -> tuple[Floats, pd.Series]:
    """Their share of the person-years, [table, age], and each table's place in `_WEIGHTS`."""
    women, men = pair
    # The matrices report a sex ratio that had to be filled in.
    girls = share_of_girls(women.heads, sex_ratio, Findings("sex_ratio"))[:, None]
    share = _share(girls * women.table.nLx, (1 - girls) * men.table.nLx, girls)
    if len(people) == 2:
        share = _share(_person_years(women, people[0]), _person_years(men, people[1]), share)
    counted = women.has_counts & men.has_counts
    share = np.where(counted[:, None], _share(women.exposure, men.exposure, share), share)
    return share, pd.Series(np.where(counted, 0, 1 if len(people) == 2 else 2))


def _share(women: Floats, men: Floats, otherwise: Floats) -> Floats:
    return np.where(women + men > 0, ratio(women, women + men), otherwise)


def _person_years(rates: Rates, people: Batch) -> Floats:
    """The population on the table's ages. A wider group is shared out as the table's L is."""
    ages, nLx = rates.ages, rates.table.nLx
    shared = np.intersect1d(ages, people.layout("age"))
    if not len(shared) or shared[0] != ages[0]:
        return np.full_like(nLx, np.nan)
    counts = sum_into_classes(people.layout("age"), people.values("population"), shared)
    per_year_lived = ratio(counts, sum_into_classes(ages, nLx, shared), undefined=0.0)
    return nLx * per_year_lived[:, np.searchsorted(shared, ages, side="right") - 1]


def _combined(pair: list[Rates], share: Floats) -> Rates:
    """m is the deaths of both over the person-years of both, and a the mean among those deaths."""
    women, men = pair
    hers, his = share * women.mx, (1 - share) * men.mx
    ax = ratio(hers * women.table.ax + his * men.table.ax, hers + his)
    if women.settings.method == "constant_hazard":
        # Counted people are no cohort, so their total has a constant hazard of its own.
        ax[women.has_counts & men.has_counts] = np.nan
    ax[:, -1] = np.nan
    heads = women.heads.assign(sex="total", method="combined", closure="combined")
    same_period = (women.heads["period"] == men.heads["period"]).to_numpy()
    exposure = women.exposure + men.exposure
    return replace(women, heads=heads, mx=hers + his, ax=ax, exposure=exposure).select(same_period)
