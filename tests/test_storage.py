import json
from itertools import groupby

import invented
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandera.errors import SchemaError

import cohortflow as cf
from cohortflow.publishing.outputs import OUTPUTS
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.projection.tables import PROJECTIONS
from cohortflow.tables import merging, parquet, runs, texts, work
from cohortflow.tables.compact import as_arrow, as_frame, compact, compact_parts
from cohortflow.tables.schema import Column, Table


@pytest.mark.parametrize("group", [70, 2000, 10**6])
def test_shards_merge_into_key_order_whatever_the_size_of_a_row_group(tmp_path, monkeypatch, group):
    monkeypatch.setattr(parquet, "ROWS_PER_GROUP", group)
    monkeypatch.setattr(merging, "_ROWS_IN_MEMORY", 3000)
    inputs = (
        make("ABCD") for make in (invented.mortality, invented.fertility, invented.population)
    )
    whole = cf.project(*inputs).population
    for shard in ("BD", "", "AC"):
        work.write(tmp_path / f"_{shard}", PROJECTIONS, whole[whole.location.isin([*shard])])
    assert merging.merge(list(tmp_path.glob("_*/*")), tmp_path, PROJECTIONS) == len(whole)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "projections.parquet"), whole)
    parquet.write(tmp_path / "one", PROJECTIONS, whole)
    merged, again = (tmp_path / own / "projections.parquet" for own in (".", "one"))
    assert merged.read_bytes() == again.read_bytes()


_EDGES = [edge + off for bits in (7, 15, 31) for edge in (2**bits, -(2**bits)) for off in (-1, 0)]
_WHOLE = st.sampled_from([0, 2**63 - 1, -(2**63), *_EDGES])
_CELLS = {
    Column("text", "text", "", nullable=True): st.sampled_from(["a", "", "é€", "ab", None]),
    Column("whole", "integer", ""): _WHOLE,
    Column("width", "integer", "", nullable=True): st.none() | _WHOLE,
    Column("number", "number", "", nullable=True): st.floats(),
    Column("flag", "boolean", ""): st.booleans(),
}
ANY = Table("any", "", (), tuple(_CELLS))


def frame_of(rows):
    return pd.DataFrame(
        {
            own.name: pd.Series([row[n] for row in rows], dtype=own.dtype)
            for n, own in enumerate(_CELLS)
        }
    )


@given(st.lists(st.lists(st.tuples(*_CELLS.values()), max_size=12), max_size=3), st.integers(0, 9))
def test_compact_parts_join_to_the_rows_that_they_were_made_of(parts, skipped):
    stored = [compact(frame_of(rows), ANY.columns)[skipped:] for rows in parts]
    whole = frame_of([row for rows in parts for row in rows[skipped:]])
    pd.testing.assert_frame_equal(as_frame(stored, ANY.columns), whole, check_exact=True)
    expected = pa.Table.from_pandas(whole).to_pylist()
    assert as_arrow(stored, ANY.columns).to_pylist() == expected


@given(st.lists(st.tuples(*_CELLS.values()), min_size=3, max_size=12))
def test_a_parts_bytes_are_those_of_its_rows_alone(rows):
    rows = [row for row in rows for _ in range(2)]
    places = [slice(1, len(rows) - 3), np.arange(0, len(rows), 3)]
    for at, part in zip(places, compact_parts(frame_of(rows), ANY.columns, places), strict=True):
        alone = compact(frame_of(rows).iloc[at], ANY.columns)
        assert part.equals(alone)
        assert part.serialize() == alone.serialize()


@pytest.mark.parametrize("distinct", [127, 128, 129, 40_000])
def test_a_work_table_keeps_any_number_of_texts_and_is_filtered_by_them(tmp_path, distinct):
    whole = frame_of([(f"t{n}", n, None, n / 3, True) for n in range(distinct)] * 2)
    work.write(tmp_path, ANY, whole)
    pd.testing.assert_frame_equal(work.read([tmp_path], ANY), whole)
    some = work.read([tmp_path, tmp_path / "none"], ANY, text=[f"t{distinct - 1}", "t3", "other"])
    assert some.whole.tolist() == [3, distinct - 1] * 2
    assert work.read([tmp_path], ANY, text=[]).dtypes.equals(whole.dtypes)


@given(st.lists(st.tuples(st.sampled_from(["a", "é", "", None]), st.integers(0, 3)), min_size=1))
def test_remembered_runs_of_text_are_those_of_its_cells(pairs):
    values, lengths = zip(*pairs, strict=True)
    cells = [value for value, times in pairs for _ in range(times)]
    made = texts.repeated(texts.Runs(pa.array(values, pa.large_string()), np.array(lengths)))
    twice = pd.concat([pd.Series(made)] * 2).array
    for column, own in ((made, cells), (twice, cells * 2)):
        assert pa.array(column).to_pylist() == own
        found = texts.runs_of(column)
        expected = [(value, len(list(run))) for value, run in groupby(own)]
        assert list(zip(found.values.to_pylist(), found.lengths, strict=True)) == expected


def test_the_runs_of_a_text_column_are_found_anew_after_it_is_changed():
    rows = pd.DataFrame({"location": texts.constant("A", 3)})
    assert runs.run_starts(rows, ["location"]).tolist() == [0]
    rows.loc[2, "location"] = "B"
    assert runs.run_starts(rows, ["location"]).tolist() == [0, 2]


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
    pd.testing.assert_frame_equal(
        runs.having(rows, "location", "aB"), rows[rows.location.isin([*"aB"])]
    )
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
