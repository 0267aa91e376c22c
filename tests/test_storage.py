import json

import invented
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from pandera.errors import SchemaError

import cohortflow as cf
from cohortflow.tables import parquet
from cohortflow.tables.merging import merge
from cohortflow.tables.outputs import LIFE_TABLES, OUTPUTS, PROJECTIONS


@pytest.mark.parametrize("group", [70, 2000, 10**6])
def test_shards_merge_into_key_order_whatever_the_size_of_a_row_group(tmp_path, group):
    inputs = (
        make("ABCD") for make in (invented.mortality, invented.fertility, invented.population)
    )
    whole = cf.project(*inputs).population
    for shard in ("BD", "", "AC"):
        parquet.write(tmp_path / f"_{shard}", PROJECTIONS, whole[whole.location.isin([*shard])])
    parts = list(tmp_path.glob("_*/*.parquet"))
    assert merge(parts, tmp_path, PROJECTIONS, group) == len(whole)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "projections.parquet"), whole)


def test_a_stored_table_states_its_units_and_format(tmp_path):
    parquet.write(tmp_path, LIFE_TABLES, cf.life_tables(invented.mortality()))
    about = json.loads(pq.read_schema(tmp_path / "life_tables.parquet").metadata[b"cohortflow"])
    assert (about["format_version"], about["units"]["ex"]) == (1, "years")


@pytest.mark.parametrize("fault", [{"qx": 1.2}, {"ex": np.inf}, {"lx": np.nan}, {"age": 0}])
def test_the_schema_stops_an_impossible_result(fault):
    with pytest.raises(SchemaError):
        LIFE_TABLES.build([cf.life_tables(invented.mortality()).assign(**fault)])


@pytest.mark.parametrize("table", OUTPUTS.values(), ids=OUTPUTS)
def test_no_two_columns_differ_by_case_alone(table):
    assert len({column.name.lower() for column in table.columns}) == len(table.columns)
