"""The examples that run as they are: ready matrices, and regions that exchange people."""

import invented
import pandas as pd
from command import CHECKOUT, run, tables
from pytest import approx

import cohortflow as cf

EXAMPLES = CHECKOUT / "config/examples"


def test_beetles_need_no_mortality_and_their_cycle_is_reported(tmp_path):
    run(EXAMPLES / "beetles.yaml", "--out", tmp_path, cwd=tmp_path)
    results = tables(tmp_path)
    assert "life_tables" not in results
    assert results["primitivity"].outcome.tolist() == ["cycles", "settles"]
    assert results["primitivity_summary"].to_numpy().tolist() == [[1941, "(no region)", 1, 1, 0]]
    totals = results["projection_totals"].query("scenario == 'baseline'")
    cycling, settling = (own.population.to_numpy() for _, own in totals.groupby("location"))
    assert cycling[:30] == approx([3000, 20_500 / 3, 15_500 / 3] * 10)
    assert settling[-1] == approx(results["stable"].stable_equivalent[1], rel=1e-4)
    page = (tmp_path / "latest/report.html").read_text("utf-8")
    assert (
        "<td>Beetles</td><td>1941</td><td>Cycles</td><td>The first row is positive at age 2 alone"
        in page
    )


def test_two_regions_give_the_librarys_tables_from_any_shards(tmp_path):
    # These two lie in different shards.
    run(EXAMPLES / "two_regions.yaml", "--out", tmp_path, "--set", "shards=2", cwd=tmp_path)
    results = tables(tmp_path)
    births, people = (
        cf.sample(kind).query("location in ('AUS', 'NZL')") for kind in ("fertility", "population")
    )
    moves = cf.read("moves", EXAMPLES / "moves.csv")
    found = cf.multistate(
        results["leslie"],
        moves,
        people,
        life_tables=results["life_tables"],
        fertility=births,
        base_year=2020,
    )
    for name, table in zip(("", "_regions", "_ages", "_projections"), found, strict=True):
        pd.testing.assert_frame_equal(table, results[f"multistate{name}"], check_exact=True)
    assert len(list((tmp_path / ".work/leslie").glob("*/leslie.parquet"))) == 2
    assert "Settles: the fertile ages of AUS, NZL" in (tmp_path / "latest/report.html").read_text(
        "utf-8"
    )


def test_ready_matrices_run_beside_those_made_from_rates(tmp_path):
    invented.mortality("AB").to_csv(tmp_path / "deaths.csv", index=False)
    invented.fertility("AB").to_csv(tmp_path / "births.csv", index=False)
    beetles = invented.leslie_table([0, 0, 6], [0.5, 0.3])
    pd.concat([beetles, beetles.assign(location="C")]).to_csv(tmp_path / "given.csv", index=False)
    flags = "--mortality deaths.csv --fertility births.csv --leslie given.csv --out out"
    done = run(*flags.split(), "--set", "leslie.birth_timing=pulse", cwd=tmp_path)
    leslie = tables(tmp_path / "out")["leslie"]
    assert leslie.groupby("location").birth_timing.first().tolist() == ["pulse", "pulse", "given"]
    assert "given.csv, line 2: A 2020: This location has birth rates too" in done.stdout
