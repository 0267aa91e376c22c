"""All of World Population Prospects 2024, against the UN's own results."""

import warnings

import dense
import pandas as pd
import pycountry
import pytest
import rdata
from balance import assert_balanced
from command import CHECKOUT, manifest, run, tables
from pytest import approx

from cohortflow.config.loading import load_config

CONFIG = CHECKOUT / "config/wpp2024.yaml"


@pytest.fixture(scope="module")
def wpp(reference_data):
    return reference_data / "wpp2024"


@pytest.fixture(scope="module")
def out(wpp, tmp_path_factory):
    # With a file missing, the run would go to the network for it.
    assert all((wpp / "input" / s.file_name).exists() for s in load_config([CONFIG]).sources())
    folder = tmp_path_factory.mktemp("wpp")
    run(CONFIG, "--data-dir", wpp / "input", cwd=folder)
    return folder / "results/wpp2024"


@pytest.fixture(scope="module")
def results(out):
    return tables(out)


def published(*paths):
    """The countries of some wide files, as a series by location and first year."""
    wide = pd.concat([pd.read_csv(p, sep="\t", index_col="country_code") for p in paths], axis=1)
    codes = {int(country.numeric): country.alpha_3 for country in pycountry.countries}
    wide = wide.filter(regex=r"^\d{4}-").rename(index=codes | {412: "XKX"})
    return wide.rename(columns=lambda period: int(period[:4])).stack()


def test_the_config_names_each_file_by_its_pinned_address_and_checksum(wpp):
    pinned = pd.read_csv(wpp / "downloads.tsv", sep="\t").set_index("url").sha256
    sources = load_config([CONFIG]).sources()
    assert [source.sha256 for source in sources] == [pinned[source.url] for source in sources]
    assert {source.url for source in sources} == set(pinned.index)


def test_every_country_and_period_has_a_matrix_and_none_is_set_aside(out, results):
    assert len(results["stable"]) == 7080
    assert results["stable"].location.nunique() == (~results["locations"].is_aggregate).sum() == 236
    doubts = results["quality"].query("severity != 'info'")
    assert set(doubts.action) == {"kept", "replaced"}
    assert set(doubts.query("action == 'replaced'").check) == {"emigration_capped"}
    assert {"KHM", "RWA"} <= set(doubts.query("check == 'jump'").location)
    assert manifest(out)["last_observed_year"] == 2023
    assert results["locations"].set_index("location").loc["JPN"].tolist() == [
        "Japan",
        "Asia",
        False,
    ]


@pytest.mark.parametrize(("sex", "letter"), [("female", "F"), ("male", "M")])
def test_every_life_expectancy_is_the_uns(wpp, results, sex, letter):
    names = (f"e0{letter}5.txt", f"e0{letter}projMedium5.txt")
    theirs = published(*(wpp / "published" / name for name in names))
    ours = (
        results["life_tables"].query("age == 0 and sex == @sex").set_index(["location", "year"]).ex
    )
    gaps = (ours - theirs[ours.index].to_numpy()).abs()
    print(f"largest gap in e0, {sex}: {gaps.max():.1e}")
    assert gaps.count() == 7080
    assert gaps.max() < 0.0001


def test_total_fertility_comes_back(wpp, results):
    theirs = published(wpp / "input/tfr5.txt", wpp / "input/tfrprojMed5.txt")
    ours = results["stable"].set_index(["location", "year"]).tfr
    assert ours.to_numpy() == approx(theirs[ours.index].to_numpy(), abs=1e-6)


def test_every_matrix_is_reducible_with_a_primitive_block(results):
    verdicts = results["primitivity"]
    assert (verdicts.block_primitive & ~verdicts.irreducible).sum() == 7080


def test_qatars_women_have_their_known_momentum(results):
    qatar = results["stable"].query("location == 'QAT' and year == 2020")
    assert qatar.momentum.item() == approx(1.445, abs=0.0005)


@pytest.mark.parametrize("analyse", [dense.eigen_analysis, dense.matpopmod_analysis])
def test_every_stable_population_agrees_with_dense_linear_algebra(results, analyse):
    gap = dense.assert_agrees(results["leslie"], results["stable"], results["stable_ages"], analyse)
    print(f"largest gap from {analyse.__name__}: {gap:.1e}")


def test_women_follow_each_periods_matrix(results):
    matrices = dense.by_year(results["leslie"].query("year >= 2020"), "fertility", "survival")
    women = results["projections"].query("scenario == 'zero_migration' and sex == 'female'")
    counts = dense.by_year(women, "population")
    assert len(matrices) == 236 * 16
    for (location, year), vectors in matrices.items():
        expected = dense.matrix(*vectors) @ counts[location, year][0]
        assert counts[location, year + 5][0] == approx(expected, rel=1e-12)


@pytest.fixture(scope="module")
def errors(wpp, results):
    """Ours over the UN's, less 1, by scenario, location and year, and the UN's medium variant."""
    with warnings.catch_warnings(action="ignore"):
        (cells,) = rdata.read_rda(wpp / "published/popprojAge5dt.rda").values()
    names = {900: "World", 903: "Africa", 935: "Asia", 908: "Europe", 909: "Oceania", 412: "XKX"}
    names |= {904: "Latin America and the Caribbean", 905: "Northern America"}
    names |= {int(country.numeric): country.alpha_3 for country in pycountry.countries}
    keys = [cells.country_code.map(names).rename("location"), cells.year.astype(int)]
    theirs = 1000 * cells.groupby(keys)[["pop", "pop_high", "pop_low"]].sum()
    ours = results["projection_totals"].set_index(["scenario", "location", "year"]).population
    variants = {"baseline": "pop", "high": "pop_high", "low": "pop_low"}
    gaps = {name: (ours[name] / theirs[column] - 1).dropna() for name, column in variants.items()}
    return pd.concat(gaps), theirs["pop"]


@pytest.mark.parametrize(
    ("scenario", "bound"), [("baseline", 0.0015), ("high", 0.005), ("low", 0.005)]
)
def test_the_world_is_the_uns_in_2050_and_2100(errors, scenario, bound):
    gaps = errors[0][scenario]["World"][[2050, 2100]]
    print(f"the world under {scenario}: {gaps[2050]:+.3%} in 2050, {gaps[2100]:+.3%} in 2100")
    assert gaps.abs().max() < bound


def test_countries_over_a_million_are_the_uns_in_2100(results, errors):
    gaps, sizes = (series.xs(2100, level="year") for series in (errors[0]["baseline"], errors[1]))
    places = results["locations"].set_index("location").is_aggregate
    base = results["projection_summary"].query("scenario == 'baseline'").set_index("location")
    assert len(gaps) == len(places) == 236 + 7
    for when, size in (("2020", base.base_population), ("2100", sizes)):
        large = gaps[places.index[~places & (size[places.index] > 1e6)]].abs()
        print(
            f"{len(large)} over a million in {when}: "
            f"median {large.median():.3%}, worst {large.max():.2%}"
        )
        assert (large.median() <= 0.002, large.max() <= 0.025) == (True, True)
    assert gaps[places.index[places]].abs().max() < 0.01


def test_every_step_balances_and_no_cell_is_negative(results):
    assert_balanced(results["projections"], results["projection_totals"])


def test_the_countries_hold_the_worlds_people_in_2020_and_qatar_its_momentum(results):
    summary = results["projection_summary"].query("scenario == 'baseline'").set_index("location")
    assert summary.base_population["World"] == approx(7.887e9, rel=1e-4)
    assert summary.momentum["QAT"] == approx(0.813, abs=0.0005)
    assert set(summary.members_missing.dropna()) == {0}


def test_every_country_has_a_chain_of_its_observed_periods_alone(results):
    markov = results["markov"]
    assert len(markov) == markov.stochastic_growth.count() == 236
    assert set(zip(markov.first_year, markov.end_year, strict=True)) == {(1950, 2020)}
    assert (markov.stochastic_growth < markov.mean_growth + 4 * markov.stochastic_growth_se).all()


def test_the_report_can_be_mailed_with_nothing_thinned(out):
    page = (out / "latest/report.html").read_bytes()
    assert len(page) <= 15_000_000
    assert b'id="thinned"' not in page
