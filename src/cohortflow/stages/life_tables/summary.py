"""Summary measures of each life table: life expectancy, mortality by age, and the age at death.

The measures are defined in `demography.life_tables.longevity`.
"""

import pandas as pd

from cohortflow.demography.life_tables import longevity
from cohortflow.stages.life_tables.tables import LIFE_TABLE_SUMMARY
from cohortflow.stages.shared.death_rates import LIFE_TABLE_KEYS
from cohortflow.stages.shared.plausibility import FEWEST_PERSON_YEARS
from cohortflow.tables.batches import batches


def summary(life_tables: pd.DataFrame) -> pd.DataFrame:
    """Return the `life_table_summary` table, with a row for each of the `life_tables`."""
    parts = []
    for batch in batches(life_tables, LIFE_TABLE_KEYS, ["age"]):
        ages = batch.layout("age")
        ax = batch.values("ax")
        lx = batch.values("lx")
        dx = batch.values("dx")
        ex = batch.values("ex")
        disparity = longevity.life_disparity(ages, ax, lx, dx, ex)
        exposure = batch.values("exposure").sum(axis=-1)
        parts.append(
            batch.heads.assign(
                e0=longevity.at_age(ages, ex, 0),
                e0_se=longevity.at_age(ages, batch.values("ex_se"), 0),
                e65=longevity.at_age(ages, ex, 65),
                infant_mortality=longevity.chance_of_dying(ages, lx, 0, 1),
                under_five_mortality=longevity.chance_of_dying(ages, lx, 0, 5),
                adult_mortality=longevity.chance_of_dying(ages, lx, 15, 60),
                median_age_at_death=longevity.median_age_at_death(ages, lx, ex),
                modal_age_at_death=longevity.modal_age_at_death(ages, dx),
                life_disparity=disparity,
                entropy=disparity / ex[:, 0],
                exposure=exposure,
                too_small=exposure < FEWEST_PERSON_YEARS,
            )
        )
    return LIFE_TABLE_SUMMARY.build(parts)
