"""The worked example of the UN's projection engine: Canada by single age, with a given ax."""

import pandas as pd
import pytest
from command import run, tables
from pytest import approx

import cohortflow as cf


@pytest.fixture(scope="module")
def canada(reference_data):
    return reference_data / "un_engine_canada"


def test_a_given_ax_gives_the_engines_life_tables(canada):
    theirs = pd.read_csv(canada / "mortality.csv.gz").sort_values(["year", "sex", "age"])
    ours = cf.life_tables(cf.read("mortality", canada / "mortality.csv.gz"), both_sexes=False)
    assert ours.lx.to_numpy() == approx(theirs.lx.to_numpy(), rel=1e-9)
    assert ours.nLx.to_numpy() == approx(theirs.nLx.to_numpy(), rel=1e-9)


def test_seventy_years_are_the_engines_in_every_cell(canada, tmp_path):
    flags = {path.name.split(".")[0].replace("_", "-"): path for path in canada.iterdir()}
    theirs = pd.read_csv(flags.pop("expected-population")).sort_values(["year", "sex", "age"])
    settings = ["--set", "projection.migration_timing=end", "--set", "projection.end_year=2020"]
    run(
        *(f"--{kind}={path}" for kind, path in flags.items()),
        *settings,
        "--out",
        "out",
        cwd=tmp_path,
    )
    ours = tables(tmp_path / "out")["projections"].query("scenario == 'baseline'")
    gap = abs(ours.population.to_numpy() - theirs.population.to_numpy()).max()
    print(f"largest gap from the UN's engine: {gap:.1e} persons in {len(ours):,} cells")
    assert (len(ours), gap < 1e-6) == (71 * 2 * 101, True)
