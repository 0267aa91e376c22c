import json

import invented
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandera.errors import SchemaError

import cohortflow as cf
from cohortflow.tables import parquet, runs
from cohortflow.tables.merging import merge
from cohortflow.tables.outputs import LIFE_TABLES, OUTPUTS, PROJECTIONS


@pytest.mark.parametrize("group", [70, 2000, 10**6])
def test_shards_merge_into_key_order_whatever_the_size_of_a_row_group(tmp_path, monkeypatch, group):
    monkeypatch.setattr(parquet, "_FEWEST_IN_A_GROUP", 1000)
    inputs = (
        make("ABCD") for make in (invented.mortality, invented.fertility, invented.population)
    )
    whole = cf.project(*inputs).population
    for shard in ("BD", "", "AC"):
        parquet.write(tmp_path / f"_{shard}", PROJECTIONS, whole[whole.location.isin([*shard])])
    parts = list(tmp_path.glob("_*/*.parquet"))
    assert merge(parts, tmp_path, PROJECTIONS, group) == len(whole)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "projections.parquet"), whole)
    parquet.write(tmp_path / "one", PROJECTIONS, whole)
    merge([tmp_path / "one/projections.parquet"], tmp_path / "again", PROJECTIONS, group)
    merged, again = (tmp_path / own / "projections.parquet" for own in (".", "again"))
    assert merged.read_bytes() == again.read_bytes()


_ROWS = st.tuples(st.sampled_from(["a", "é", "B", None]), st.integers(0, 2), st.integers(0, 3))


@given(st.lists(st.lists(_ROWS, max_size=4).map(lambda run: sorted(run, key=str)), max_size=3))
def test_work_on_runs_gives_what_pandas_does_on_rows(parts):
    keys = ["location", "year", "age"]
    rows = pd.DataFrame([row for part in parts for row in part], columns=keys)
    rows = rows.astype({"location": "str", "year": "int64", "age": "int64"})
    rows["value"] = np.arange(len(rows), dtype=float)
    pd.testing.assert_frame_equal(
        runs.in_order(rows, keys), rows.sort_values(keys, ignore_index=True)
    )
    pd.testing.assert_frame_equal(runs.firsts(rows, keys[:2]), rows.drop_duplicates(keys[:2]))
    if rows.duplicated(keys).any():
        assert runs.in_key_order(rows, keys) is None
    sums = runs.summed(rows, keys[:2], "value")
    assert sums.groupby(keys[:2]).value.sum().equals(rows.groupby(keys[:2]).value.sum())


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
