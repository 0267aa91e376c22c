"""The sample, run from a wheel in an awkward folder, and by Snakemake in a checkout."""

import hashlib
import os
import re
import shutil

import dense
import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from balance import assert_balanced
from command import CHECKOUT, checksums, manifest, python, run, tables
from pytest import approx

import cohortflow as cf

AWKWARD = 'l\'été {1} "q" $HOME'
CONTRACT = {
    "life_tables": "location year sex age | period age_width mx ax qx lx dx nLx Tx ex",
    "leslie": "location year age | step fertility survival",
    "stable": "location year | step growth_factor r nrr grr tfr generation_time damping_ratio "
    "momentum",
    "stable_ages": "location year age | stable_share reproductive_value elasticity_fertility "
    "elasticity_survival",
    "primitivity": "location year | irreducible block_size block_primitive imprimitivity_index "
    "exponent verdict",
    "weak_ergodicity": "location | intersection_primitive",
    "projections": "scenario location year sex age | population",
    "projection_totals": "scenario location year | population births deaths net_migration",
    "markov": "location | mean_growth stochastic_growth stochastic_growth_se",
    "locations": "location | name region is_aggregate",
    "changes": "table location year | change",
    "quality": "| severity check location year sex age file line message action",
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder that was empty until an installed wheel ran the sample in it."""
    root = tmp_path_factory.mktemp("wheel") / AWKWARD
    (root / "home").mkdir(parents=True)
    python("-m", "build", "--no-isolation", "--outdir", root, CHECKOUT, cwd=root)
    offline = ("--no-deps", "--no-index", "--disable-pip-version-check")
    python("-m", "pip", "install", *offline, "--target", "site", *root.glob("*.whl"), cwd=root)
    done = run(cwd=root / "home", env=os.environ | {"PYTHONPATH": str(root / "site")})
    (root / "printed").write_text(done.stdout + done.stderr)
    return root / "home"


@pytest.fixture(scope="module")
def out(home):
    return home / "results/sample"


@pytest.fixture(scope="module")
def results(out):
    return tables(out)


def test_the_wheel_carries_the_sample_and_writes_only_results(home, out):
    used = manifest(out)["config"]["inputs"]["mortality"][0]["path"]
    assert used.startswith(str(home.parent / "site"))
    assert [path.name for path in home.iterdir()] == ["results"]


def test_a_person_sees_each_stage_and_then_a_short_summary(home):
    printed = (home.parent / "printed").read_text()
    for words in ("ingest", "life tables", "publish", "187 locations", "Set aside  nothing"):
        assert words in printed
    assert printed.endswith("results/sample/latest/report.html\n")
    assert printed.count("\n") < 24


def test_japans_women_live_as_long_as_the_un_says(results):
    row = results["life_tables"].query("location == 'JPN' and year == 2020 and sex == 'female'")
    assert row.ex.iloc[0] == approx(87.73, abs=0.02)


def test_every_country_is_projected_from_2020_to_2100(results):
    ends = results["projection_totals"].groupby(["scenario", "location"]).year.agg(["min", "max"])
    assert len(ends) == 4 * (187 + 1)
    assert_balanced(results["projections"], results["projection_totals"])
    assert ends.drop_duplicates().to_numpy().tolist() == [[2020, 2100]]


@pytest.mark.parametrize("name", CONTRACT)
def test_each_table_keeps_the_contract(out, results, name):
    keys, values = (part.split() for part in CONTRACT[name].split("|"))
    table, path = results[name], out / f"latest/tables/{name}.parquet"
    assert set(keys + values) <= set(table)
    assert table.equals(table.sort_values(keys))
    assert not (keys and table.duplicated(keys).any())
    stored = pq.read_table(path)
    for column in table.select_dtypes("float"):
        assert pc.all(pc.is_finite(stored[column]), min_count=0).as_py()
    checksum = hashlib.sha256(path.read_bytes()).hexdigest()
    assert manifest(out)["tables"][name] == {"rows": len(table), "sha256": checksum}


@pytest.mark.parametrize(
    ("analyse", "every"), [(dense.eigen_analysis, 1), (dense.matpopmod_analysis, 7)]
)
def test_stable_populations_agree_with_dense_linear_algebra(results, analyse, every):
    dense.assert_agrees(
        results["leslie"], results["stable"], results["stable_ages"], analyse, every
    )


def test_the_manifest_says_which_rates_were_interpolated(out):
    projection = manifest(out)["projection"]
    (path,) = projection["paths"]
    assert "in logs" in projection["interpolated"]
    assert "held" in projection["held"]
    assert path["fertility"] == {
        "supplied": list(range(2020, 2100, 10)),
        "interpolated": list(range(2025, 2100, 10)),
    }


def test_the_wheels_report_has_its_libraries_and_carries_the_caveat(out, sample_out):
    page = (out / "latest/report.html").read_text("utf-8")
    assert page == (sample_out / "latest/report.html").read_text("utf-8")
    for words in ("two revisions", "one year in ten", "are not the UN", "CC BY 3.0 IGO"):
        assert words in page


def test_the_readmes_lines_of_pandas_run(home):
    lines = re.search(
        r"```python\n(.*?)```", (CHECKOUT / "README.md").read_text("utf-8"), re.DOTALL
    )
    assert "nrr" in python("-c", lines[1], cwd=home).stdout


@pytest.mark.filterwarnings("ignore:(?s).*(known to be real|were to leave)")
def test_the_library_gives_the_same_tables(out, results):
    mortality, fertility, population = map(cf.sample, ("mortality", "fertility", "population"))
    life_tables = cf.life_tables(mortality, population)
    leslie = cf.leslie(life_tables, fertility)
    more = {"migration": cf.sample("migration"), "groups": {"everywhere": "187 sample countries"}}
    projection = cf.project(mortality, fertility, population, base_year=2020, **more)
    rates = {"life_tables": life_tables, "fertility": fertility}
    markov = cf.markov(
        leslie, population, last_observed_year=manifest(out)["last_observed_year"], **rates
    )
    assert markov.summary.stochastic_growth.count() == 187
    ours = {
        "markov": markov.summary,
        "markov_quantiles": markov.quantiles,
        "life_tables": life_tables,
        "life_table_summary": cf.life_table_summary(life_tables),
        "leslie": leslie,
        "stable": cf.stable(leslie, population, life_tables),
        "stable_ages": cf.stable_ages(leslie, life_tables),
        "rate_sensitivities": cf.rate_sensitivities(life_tables, fertility),
        "weak_ergodicity": cf.weak_ergodicity(leslie, life_tables, fertility),
        "primitivity_summary": cf.primitivity_summary(results["primitivity"], results["locations"]),
        "primitivity": cf.primitivity(leslie),
        "projections": projection.population,
        "projection_totals": projection.totals,
        "projection_summary": projection.summary,
        "projection_rates": projection.rates,
        "cohorts": projection.cohorts,
        "backtest": projection.backtest,
        "group_members": projection.members,
    }
    for name, table in ours.items():
        pd.testing.assert_frame_equal(table, results[name], check_exact=True)


def test_snakemake_in_a_checkout_gives_the_same_bytes_and_then_rests(out, tmp_path):
    checkout = tmp_path / AWKWARD
    for folder in ("workflow", "profiles"):
        shutil.copytree(CHECKOUT / folder, checkout / folder)
    shutil.copy(CHECKOUT / "Snakefile", checkout)
    first, second = (python("-m", "snakemake", "--cores", "all", cwd=checkout) for _ in range(2))
    assert "report.html" in first.stderr
    assert checksums(checkout / "results/sample") == checksums(out)
    assert "Nothing to be done" in second.stderr
