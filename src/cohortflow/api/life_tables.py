"""Life tables, and what is derived from them."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from cohortflow.api.calls import InfantRule, Method, OldAge, finished, tidy, valid_tables
from cohortflow.api.handed_back import checked_life_tables
from cohortflow.config.model import (
    LifeTableSettings,
)
from cohortflow.config.problems import checked
from cohortflow.errors import InputError
from cohortflow.stages.life_tables import making
from cohortflow.stages.life_tables.decomposition import contributions
from cohortflow.stages.life_tables.summary import summary
from cohortflow.stages.shared.graduation import on_steps
from cohortflow.tables.batches import Batch
from cohortflow.tables.inputs import RATE_TABLES
from cohortflow.tables.quality import Findings


def life_tables(
    mortality: pd.DataFrame,
    population: pd.DataFrame | None = None,
    sex_ratio: pd.DataFrame | None = None,
    *,
    method: Method = "auto",
    infant_rule: InfantRule = "andreev_kingkade",
    old_age: OldAge = "auto",
    ages: Literal["as_given", "single", "abridged"] | Sequence[int] = "as_given",
    open_age: int | None = None,
    pool_years: int = 1,
    both_sexes: bool = True,
) -> pd.DataFrame:
    """A period life table for each location, year and sex of a mortality or life table.

    `population` and `sex_ratio` weight the sexes in a total that has no exposure.
    """
    given = {
        "method": method,
        "infant_rule": infant_rule,
        "old_age": old_age,
        "ages": ages,
        "open_age": open_age,
        "pool_years": pool_years,
        "both_sexes": both_sexes,
    }
    settings, findings = checked(LifeTableSettings, given, "call"), Findings("life_tables")
    inputs = valid_tables(findings, mortality=mortality, population=population, sex_ratio=sex_ratio)
    return finished(making.life_tables(inputs, settings, findings), findings)


def life_table_summary(life_tables: pd.DataFrame) -> pd.DataFrame:
    """Life expectancy, child and adult mortality and the spread of deaths, for each table."""
    return summary(checked_life_tables(life_tables))


def decompose(start: pd.DataFrame, end: pd.DataFrame) -> pd.DataFrame:
    """Each age group's part in the life expectancy of one table, `end`, less that of `start`."""
    pair = [checked_life_tables(table, just_one=True) for table in (start, end)]
    if pair[0]["age"].iloc[0] != pair[1]["age"].iloc[0]:
        raise InputError("The two life tables should start at the same age.")
    found = contributions(*(Batch(table, np.arange(len(table))[None]) for table in pair))
    if found is None:
        raise InputError("Nobody is alive at the first age of the life table `start`.")
    parts = found.layout.assign(contribution=found.columns["contribution"][0])
    return parts.astype({"age_width": "Int64"})


def graduate(kind: Literal["fertility", "population"], table: pd.DataFrame) -> pd.DataFrame:
    """The table by single ages, with each group's total kept. For mortality, see `life_tables`."""
    if kind not in ("fertility", "population"):
        raise InputError(f"The kind is {kind!r}. It should be fertility or population.")
    findings = Findings(kind)
    valid = valid_tables(findings, **{kind: table})[kind]
    single = on_steps(kind, valid, pd.Series(1, valid["location"].unique()), findings)
    return finished(tidy(RATE_TABLES[kind].build([single])), findings)
