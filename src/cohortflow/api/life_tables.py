"""Life tables, and what is derived from them."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from cohortflow.api.calls import (
    AgeGroups,
    InfantRule,
    Method,
    OldAge,
    finished,
    for_caller,
    start_run,
)
from cohortflow.api.handed_back import checked_life_tables
from cohortflow.config.model import (
    LifeTableSettings,
)
from cohortflow.config.problems import checked
from cohortflow.errors import InputError
from cohortflow.stages import life_tables as life_tables_stage
from cohortflow.stages.life_tables.decomposition import contributions
from cohortflow.stages.life_tables.summary import summary
from cohortflow.stages.life_tables.tables import LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.stages.shared.graduation import graduated_to_steps
from cohortflow.tables.batches import Batch
from cohortflow.tables.inputs import RATE_TABLES


def life_tables(
    mortality: pd.DataFrame,
    population: pd.DataFrame | None = None,
    sex_ratio: pd.DataFrame | None = None,
    *,
    method: Method = "auto",
    infant_rule: InfantRule = "andreev_kingkade",
    old_age: OldAge = "auto",
    ages: AgeGroups | Sequence[int] = "as_given",
    open_age: int | None = None,
    pool_years: int = 1,
    both_sexes: bool = True,
) -> pd.DataFrame:
    """Return a period life table for each location, year and sex of a mortality or life table.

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
    settings = checked(LifeTableSettings, given, "call")
    run = start_run(mortality=mortality, population=population, sex_ratio=sex_ratio)
    run.settings["life_table"] = settings
    run.run(life_tables_stage.STAGE, [LIFE_TABLES])
    return finished(run.tables[LIFE_TABLES], LIFE_TABLES.name, run.findings)


def life_table_summary(life_tables: pd.DataFrame) -> pd.DataFrame:
    """Return each table's life expectancy, child and adult mortality, and spread of deaths."""
    return LIFE_TABLE_SUMMARY.validated(summary(checked_life_tables(life_tables)))


def decompose(start: pd.DataFrame, end: pd.DataFrame) -> pd.DataFrame:
    """Split the life expectancy of the table `end`, less that of `start`, by age group."""
    pair = [checked_life_tables(table, just_one=True) for table in (start, end)]
    if pair[0]["age"].iloc[0] != pair[1]["age"].iloc[0]:
        raise InputError("The two life tables should start at the same age.")
    found = contributions(*(Batch(table, np.arange(len(table))[None]) for table in pair))
    if found is None:
        raise InputError("Nobody is alive at the first age of the life table `start`.")
    parts = found.layout.assign(contribution=found.columns["contribution"][0])
    return parts.astype({"age_width": "Int64"})


def graduate(kind: Literal["fertility", "population"], table: pd.DataFrame) -> pd.DataFrame:
    """Return the table by single ages, keeping each group's total. `life_tables` does mortality."""
    if kind not in ("fertility", "population"):
        raise InputError(f"The kind is {kind!r}. It should be fertility or population.")
    run = start_run(**{kind: table})
    valid = run.tables[RATE_TABLES[kind]]
    steps = pd.Series(1, valid["location"].unique())
    by_single_ages = RATE_TABLES[kind].validated(
        graduated_to_steps(kind, valid, steps, run.findings.about(kind))
    )
    return finished(for_caller(by_single_ages), kind, run.findings)
