"""The sample's results in other people's tools."""

import io
import json
import shutil

import dense
import duckdb
import frictionless
import numpy as np
import pandas as pd
import polars
import pyarrow.parquet as pq
import pytest
from command import tables
from pytest import approx

import cohortflow as cf
from cohortflow.cli import main
from cohortflow.commands import spreadsheets


@pytest.fixture(scope="module")
def results(sample_out):
    return tables(sample_out)


def test_every_table_has_the_same_values_in_pandas_duckdb_and_polars(sample_out, results):
    assert len(results) > 25
    for name, ours in results.items():
        path = str(sample_out / f"latest/tables/{name}.parquet")
        for theirs in (duckdb.read_parquet(path).df(), polars.read_parquet(path).to_pandas()):
            pd.testing.assert_frame_equal(theirs.astype(ours.dtypes), ours, check_exact=True)


def test_the_data_package_validates(sample_out, results):
    file = sample_out / "latest/datapackage.json"
    resources = json.loads(file.read_text("utf-8"))["resources"]
    assert {resource["name"] for resource in resources} == set(results)
    report = frictionless.validate(file, limit_rows=500)
    assert report.valid, report.flatten(["taskNumber", "message"])[:3]
    assert len(report.tasks) == len(results)


def test_the_summary_has_each_location_year_once_with_the_other_tables_values(results):
    summary = results["summary"].set_index(["location", "year"])
    assert summary.index.is_unique
    japan = summary.loc["JPN"]
    assert japan.e0_female[2020] == approx(87.73, abs=0.02)
    assert japan.nrr.dropna().tolist() == results["stable"].query("location == 'JPN'").nrr.tolist()
    given = cf.sample("population").query("location == 'JPN' and year == 1950").population.sum()
    last = (
        results["projection_totals"].query("location == 'JPN' and scenario == 'baseline'").iloc[-1]
    )
    assert japan.population[[1950, 2100]].tolist() == approx([given, last.population])
    assert japan.population_from[[2020, 2025, 2030]].tolist() == ["given", "baseline", "baseline"]
    assert japan.is_projected[[2020, 2025]].tolist() == [False, True]


def test_a_run_filters_a_table_without_reading_all_of_it(sample_out, results, tmp_path):
    shutil.copytree(sample_out / "latest", tmp_path / "copy")
    file = tmp_path / "copy/tables/projections.parquet"
    groups = pq.read_metadata(file)
    with file.open("r+b") as damaged:
        damaged.seek(groups.row_group(groups.num_row_groups - 1).column(6).data_page_offset)
        damaged.write(bytes(1000))
    run = cf.open_run(tmp_path / "copy")
    where = {"scenario": "baseline", "location": ["AFG", "ALB"], "year": 2050}
    expected = results["projections"].query("scenario == 'baseline' and year == 2050")
    expected = expected[expected.location.isin(where["location"])][["age", "population"]]
    assert run.table("projections", ["age", "population"], **where).equals(
        expected.reset_index(drop=True)
    )
    with pytest.raises(cf.InputError, match="cohortflow verify"):
        run.table("projections")


def test_a_leslie_matrix_comes_labelled_by_age(sample_out, results):
    matrix = cf.open_run(sample_out).leslie("JPN", 2020)
    rows = results["leslie"].query("location == 'JPN' and year == 2020").set_index("age")
    assert np.array_equal(matrix, dense.matrix(rows.fertility, rows.survival))
    assert (matrix.loc[0, 25], matrix.loc[30, 25]) == (rows.fertility[25], rows.survival[25])


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda run: run.table("stabel"), "Try stable"),
        (lambda run: run.table("stable", yaer=2020), "Try year"),
        (lambda run: run.table("stable", year="2020"), "never '2020'"),
        (lambda run: run.leslie("JPN", 2021), "but for 1950, 1960"),
        (lambda run: run.leslie("JAP", 2020), "JPN"),
        (lambda run: cf.open_run(run.path / "tables"), "there is no run here"),
    ],
)
def test_a_slip_gets_the_nearest_thing_that_there_is(sample_out, ask, words):
    with pytest.raises(cf.InputError, match=words):
        ask(cf.open_run(sample_out / "latest"))


def test_an_export_has_the_chosen_rows_and_their_values(
    sample_out, results, tmp_path, capsysbinary
):
    export = ["export", str(sample_out), "--location", "Japan", "--location", "NAM"]
    assert main(export) == 0
    printed = pd.read_csv(io.BytesIO(capsysbinary.readouterr().out))
    assert set(printed.location) == {"JPN", "NAM"}
    for target in ("csv", "all.xlsx"):
        assert main([*export, "--to", str(tmp_path / target)]) == 0
    sheets = pd.read_excel(tmp_path / "all.xlsx", None, engine="calamine")
    assert set(sheets) == set(results) == {path.stem for path in (tmp_path / "csv").iterdir()}
    for name in ("summary", "life_tables", "primitivity"):
        expected = results[name].query("location in ('JPN', 'NAM')").reset_index(drop=True)
        exact = pd.read_csv(tmp_path / f"csv/{name}.csv", engine="pyarrow")
        pd.testing.assert_frame_equal(exact.astype(expected.dtypes), expected, check_exact=True)
        pd.testing.assert_frame_equal(sheets[name].astype(expected.dtypes), expected, rtol=1e-15)


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("--to mine.csv", "--overwrite"),
        ("--to new.csv --table stable --table leslie", "holds one table"),
        ("--to new.xls", ".csv or .xlsx"),
        ("--to new.xlsx --table stable", "has 2,992 rows, and a sheet holds 1,000"),
        ("--location Jappan", "Try Japan"),
    ],
)
def test_an_export_that_would_lose_something_is_refused(
    sample_out, save, monkeypatch, capsys, words, says
):
    monkeypatch.chdir((mine := save("mine", "mine.csv")).parent)
    monkeypatch.setattr(spreadsheets, "_MAX_ROWS", 1000)
    assert main(["export", str(sample_out), *words.split()]) == 2
    assert says in capsys.readouterr().err
    assert [(path, path.read_text()) for path in mine.parent.iterdir()] == [(mine, "mine")]
