"""Reading the rates that a job's Leslie matrices were made from."""

from collections.abc import Sequence

import pandas as pd

from cohortflow.stages.job import Job
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.shared.matrix_paths import SourceRates
from cohortflow.tables.columns import SEXES
from cohortflow.tables.inputs import FERTILITY, SEX_RATIO


def read_life_tables(job: Job, **filters: Sequence[str]) -> pd.DataFrame:
    """Return the columns of `life_tables` that the later stages use."""
    return job.read(LIFE_TABLES, ["period", "age_width", "mx", "ax", "nLx"], **filters)


def read_source_rates(
    job: Job, sexes: Sequence[str] = SEXES, **filters: Sequence[str]
) -> SourceRates:
    """Return the life tables of `sexes`, the birth rates and the sex ratios, with their settings.

    The stage has to declare those three tables, and the settings `life_table` and `leslie`.
    """
    return SourceRates(
        read_life_tables(job, sex=sexes, **filters),
        job.read(FERTILITY, None, **filters),
        job.read(SEX_RATIO, None, **filters),
        job.settings.life_table,
        job.settings.leslie,
    )
