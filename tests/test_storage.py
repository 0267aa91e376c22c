"""Working files, their merging into Parquet, blocks of rows, and validation."""

import json

import invented
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaError

import cohortflow as cf
from cohortflow.publishing.outputs import OUTPUTS
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.projection.tables import PROJECTIONS
from cohortflow.tables import blocks, merging, parquet, work
from cohortflow.tables.compact import as_arrow, as_frame, compact
from cohortflow.tables.schema import Column, Table


@pytest.fixture(scope="module")
def projections():
    mortality, fertility = invented.mortality("ABCD"), invented.fertility("ABCD")
    return cf.project(mortality, fertility, invented.population("ABCD")).population


def write_parts(folder, table, frames):
    paths = [folder / f"{number}.arrow" for number in range(len(frames))]
    for path, frame in zip(paths, frames, strict=True):
        work.write_file(path, table, frame)
    return paths


SPLITS = {
    "by shard": lambda rows: rows.location.isin(["B", "D"]),
    "by scenario and location": lambda rows: [rows.scenario, rows.location],
    "one location apart": lambda rows: (rows.location == "C") & (rows.age > 20),
    "within a location": lambda rows: [rows.sex, rows.year % 2],
}


@pytest.mark.parametrize("split", SPLITS.values(), ids=SPLITS)
@pytest.mark.parametrize("rows_per_group", [70, 2000, 10**6])
def test_parts_merge_into_the_same_bytes_however_the_rows_were_split(
    tmp_path, monkeypatch, projections, rows_per_group, split
):
    monkeypatch.setattr(parquet, "ROWS_PER_GROUP", rows_per_group)
    monkeypatch.setattr(merging, "_ROWS_IN_MEMORY", 3000)
    frames = [rows for _, rows in projections.groupby(split(projections))]
    parts = write_parts(tmp_path, PROJECTIONS, [projections.iloc[:0], *reversed(frames)])
    assert merging.merge(parts, tmp_path, PROJECTIONS) == len(projections)
    merged = parquet.path_in(tmp_path, PROJECTIONS)
    pd.testing.assert_frame_equal(pd.read_parquet(merged), projections)
    parquet.write(tmp_path / "whole", PROJECTIONS, projections)
    assert merged.read_bytes() == parquet.path_in(tmp_path / "whole", PROJECTIONS).read_bytes()


@pytest.mark.parametrize("rows_per_group", [10**6, 70], ids=["small table", "large table"])
def test_two_parts_with_the_same_key_are_refused(
    tmp_path, monkeypatch, projections, rows_per_group
):
    monkeypatch.setattr(parquet, "ROWS_PER_GROUP", rows_per_group)
    row = projections.query("location == 'C' and sex == 'male' and age == 10").tail(1)
    parts = write_parts(tmp_path, PROJECTIONS, [projections, row.assign(population=1.0)])
    with pytest.raises(merging.DuplicateKeyError) as raised:
        merging.merge(parts, tmp_path, PROJECTIONS)
    key = f"scenario={row.scenario.item()}, location=C, year={row.year.item()}, sex=male, age=10"
    for expected in ("`projections`", key, *map(str, parts)):
        assert expected in str(raised.value)
    assert not parquet.path_in(tmp_path, PROJECTIONS).exists()


def test_a_table_without_keys_keeps_its_repeated_rows_when_merged(tmp_path):
    rows = frame_of([("a", 1, None, 0.5, True)])
    assert merging.merge(write_parts(tmp_path, ANY, [rows, rows]), tmp_path, ANY) == 2
    assert len(pd.read_parquet(parquet.path_in(tmp_path, ANY))) == 2


def test_merging_no_parts_writes_an_empty_table(tmp_path):
    assert merging.merge([], tmp_path, PROJECTIONS) == 0
    merged = pd.read_parquet(parquet.path_in(tmp_path, PROJECTIONS))
    pd.testing.assert_frame_equal(merged, PROJECTIONS.stack([]))


# The values on both sides of the limits of each narrow integer type.
_EDGES = [edge + off for bits in (7, 15, 31) for edge in (2**bits, -(2**bits)) for off in (-1, 0)]
_INTEGERS = st.sampled_from([0, 2**63 - 1, -(2**63), *_EDGES])
_CELLS = {
    Column("text", "text", "", nullable=True): st.sampled_from(["a", "", "é€", "ab", None]),
    Column("whole", "integer", ""): _INTEGERS,
    Column("width", "integer", "", nullable=True): st.none() | _INTEGERS,
    Column("number", "number", "", nullable=True): st.floats(),
    Column("flag", "boolean", ""): st.booleans(),
}
ANY = Table("any", "", (), tuple(_CELLS))


def frame_of(rows):
    return pd.DataFrame(
        {
            column.name: pd.Series([row[position] for row in rows], dtype=column.dtype)
            for position, column in enumerate(_CELLS)
        }
    )


@given(st.lists(st.lists(st.tuples(*_CELLS.values()), max_size=12), max_size=3), st.integers(0, 9))
def test_compact_parts_join_to_the_rows_that_they_were_made_of(parts, skipped):
    stored = [compact(frame_of(rows), ANY.columns)[skipped:] for rows in parts]
    whole = frame_of([row for rows in parts for row in rows[skipped:]])
    pd.testing.assert_frame_equal(as_frame(stored, ANY.columns), whole, check_exact=True)
    expected = pa.Table.from_pandas(whole).to_pylist()
    assert as_arrow(stored, ANY.columns).to_pylist() == expected


def stored_bytes(folder, frame):
    work.write_file(folder / "rows.arrow", ANY, frame)
    return (folder / "rows.arrow").read_bytes()


@given(st.lists(st.tuples(*_CELLS.values()), min_size=3, max_size=12))
def test_a_working_files_bytes_do_not_depend_on_the_frame_that_its_rows_were_cut_from(
    tmp_path_factory, rows
):
    folder = tmp_path_factory.getbasetemp()
    # Concatenating leaves the text in two Arrow chunks.
    whole = pd.concat([frame_of(rows), frame_of(rows)], ignore_index=True)
    for cut in (slice(1, 3), slice(1, -2), slice(None, None, 3), slice(2, 2)):
        alone = frame_of((rows + rows)[cut])
        assert stored_bytes(folder, whole.iloc[cut]) == stored_bytes(folder, alone)


def test_a_working_files_bytes_do_not_depend_on_how_a_null_came_about(tmp_path):
    plain = frame_of([("a", 1, None, np.nan, True), ("a", 2, 5, 0.5, True)])
    masked = pd.arrays.IntegerArray(np.array([77, 5]), np.array([True, False]))
    other = plain.assign(width=masked, number=[np.copysign(np.nan, -1), 0.5])
    assert stored_bytes(tmp_path, other) == stored_bytes(tmp_path, plain)
    absent = plain.drop(columns="text")
    assert stored_bytes(tmp_path, absent) == stored_bytes(tmp_path, plain.assign(text=None))


def test_an_empty_working_file_and_no_file_at_all_both_read_as_an_empty_table(tmp_path):
    work.write_file(tmp_path / "empty.arrow", ANY, pd.DataFrame())
    for paths in ([tmp_path / "empty.arrow"], []):
        for wanted in ({}, {"text": ["a"]}):
            pd.testing.assert_frame_equal(work.read_files(paths, ANY, None, wanted), ANY.stack([]))


def test_reading_a_missing_working_file_raises(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"lost\.arrow"):
        work.read_files([tmp_path / "lost.arrow"], ANY, None, {})


def test_a_frame_that_was_read_from_a_working_file_can_be_changed(tmp_path):
    path = tmp_path / "rows.arrow"
    work.write_file(path, ANY, frame_of([("a", 2**40, 2**40, 0.5, True)] * 2))
    rows = work.read_files([path], ANY, None, {})
    changed = ("b", 1, 2, 1.5, False)
    for name, value in zip(rows.columns, changed, strict=True):
        rows.loc[0, name] = value
    assert tuple(rows.iloc[0]) == changed


def test_a_filter_drops_null_text_and_may_use_a_column_that_is_not_read(tmp_path):
    paths = [tmp_path / "some.arrow", tmp_path / "all_null.arrow"]
    work.write_file(paths[0], ANY, frame_of([("a", 1, 1, 0.5, True), (None, 2, 1, 0.5, True)]))
    work.write_file(paths[1], ANY, frame_of([(None, 3, 1, 0.5, True)]))
    rows = work.read_files(paths, ANY, ["whole"], {"text": ["a"]})
    assert rows.to_dict("list") == {"whole": [1]}


@pytest.mark.parametrize("distinct", [127, 128, 129, 40_000])
def test_a_working_file_keeps_any_number_of_texts_and_is_filtered_by_them(tmp_path, distinct):
    whole = frame_of([(f"t{n}", n, None, n / 3, True) for n in range(distinct)] * 2)
    paths = write_parts(tmp_path, ANY, [whole])
    pd.testing.assert_frame_equal(work.read_files(paths, ANY, None, {}), whole)
    some = work.read_files(paths, ANY, None, {"text": [f"t{distinct - 1}", "t3", "other"]})
    assert some.whole.tolist() == [3, distinct - 1] * 2
    assert work.read_files(paths, ANY, None, {"text": []}).dtypes.equals(whole.dtypes)


_ROWS = st.tuples(st.sampled_from(["a", "é", "B", None]), st.integers(0, 2), st.integers(0, 3))


@given(st.lists(st.lists(_ROWS, max_size=4).map(lambda block: sorted(block, key=str)), max_size=3))
def test_working_by_blocks_gives_what_pandas_gives_row_by_row(parts):
    keys = ["location", "year", "age"]
    rows = pd.DataFrame([row for part in parts for row in part], columns=keys)
    rows = rows.astype({"location": "str", "year": "int64", "age": "int64"})
    rows["value"] = np.arange(len(rows), dtype=float)
    pd.testing.assert_frame_equal(
        blocks.sorted_by(rows, keys), rows.sort_values(keys, ignore_index=True)
    )
    pd.testing.assert_frame_equal(
        blocks.first_of_each(rows, keys[:2]), rows.drop_duplicates(keys[:2])
    )
    if rows.duplicated(keys).any():
        assert blocks.sorted_by_blocks(rows, keys) is None
    pd.testing.assert_frame_equal(
        blocks.rows_with(rows, "location", "aB"), rows[rows.location.isin([*"aB"])]
    )
    sums = blocks.block_sums(rows, keys[:2], "value")
    assert sums.groupby(keys[:2]).value.sum().equals(rows.groupby(keys[:2]).value.sum())


def test_a_stored_table_states_its_units_and_format(tmp_path):
    parquet.write(tmp_path, LIFE_TABLES, cf.life_tables(invented.mortality()))
    metadata = json.loads(pq.read_schema(tmp_path / "life_tables.parquet").metadata[b"cohortflow"])
    assert (metadata["format_version"], metadata["units"]["ex"]) == (1, "years")


@pytest.mark.parametrize("fault", [{"qx": 1.2}, {"ex": np.inf}, {"lx": np.nan}, {"age": 0}])
def test_the_schema_stops_an_impossible_result(fault):
    with pytest.raises(SchemaError):
        LIFE_TABLES.validated(cf.life_tables(invented.mortality()).assign(**fault))


@pytest.mark.parametrize(
    "setting",
    [{"validation_enabled": False}, {"validation_depth": ValidationDepth.SCHEMA_ONLY}],
    ids=["off", "schema only"],
)
@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ({"population": -5000.0}, "impossible population"),
        ({"population": np.nan}, "null"),
        ({"sex": "neither"}, "impossible sex"),
        ({"age": 0}, "not unique"),
    ],
)
def test_validation_is_complete_however_pandera_is_configured(
    projections, setting, fault, complaint
):
    one_table = projections.head(3)
    with config_context(**setting):
        assert len(PROJECTIONS.validated(one_table)) == 3
        with pytest.raises(SchemaError, match=complaint):
            PROJECTIONS.validated(one_table.assign(**fault))


@pytest.mark.parametrize("table", OUTPUTS.values(), ids=OUTPUTS)
def test_no_two_columns_differ_by_case_alone(table):
    assert len({column.name.lower() for column in table.columns}) == len(table.columns)
