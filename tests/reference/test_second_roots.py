"""The fast second root against LAPACK, on real single-age schedules."""

import dense
import invented
import numpy as np
import pandas as pd
import pytest

import cohortflow as cf

pytestmark = pytest.mark.filterwarnings("ignore::cohortflow.DataWarning")


def agreement(leslie):
    fertility, survival = (
        leslie[name].to_numpy().reshape(-1, 101) for name in ("fertility", "survival")
    )
    gap = dense.assert_second_roots(fertility, survival, cf.stable_state(fertility, survival))
    print(f"second roots of {len(fertility):,} matrices: within {gap:.1e} of LAPACK's")
    return len(fertility)


def test_every_latin_american_matrix(reference_data):
    rows = pd.concat(map(pd.read_parquet, (reference_data / "latin_america_1x1").iterdir()))
    women = rows.query("sex == 'f'").drop(columns="country")
    leslie = cf.leslie(cf.life_tables(women), women[["iso3", "year", "age", "fx"]])
    assert agreement(leslie) == 1850


@pytest.mark.parametrize("birth_timing", ["flow", "pulse"])
def test_every_raw_schedule_of_the_hfd(providers, birth_timing):
    births = cf.read("fertility", providers / "hfd/asfrRR.txt")
    table = cf.life_tables(invented.mortality(sexes=["female"], ages=invented.SINGLE))
    keys = births[["location", "year"]].drop_duplicates()
    tables = keys.merge(table.drop(columns=["location", "year"]), how="cross")
    leslie = cf.leslie(tables, births, birth_timing=birth_timing)
    assert np.unique(leslie.step).tolist() == [1]
    assert agreement(leslie) == len(keys) > 2500
