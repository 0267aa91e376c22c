"""The UN's own downloads, and one researcher's Parquet files of its figures."""

import pandas as pd
import pycountry
import pytest
from ingested import alone, together
from same import assert_same

import cohortflow as cf

ISO3 = {int(c.numeric): c.alpha_3 for c in pycountry.countries} | {412: "XKX"}
OURS = {"ISO3_code": "location", "Time": "year", "AgeGrpStart": "age"}


def excerpt(providers, name):
    (path,) = providers.glob(f"wpp/WPP2024_{name}*")
    return path, pd.read_csv(path).rename(columns=OURS)


@pytest.mark.parametrize("name", ["Life_Table_Abridged", "Life_Table_Complete"])
def test_life_tables_give_back_the_uns_own(providers, name):
    path, theirs = excerpt(providers, name)
    theirs = theirs.assign(sex=theirs.Sex.str.lower(), nLx=theirs.Lx).dropna(subset="location")
    rates = cf.read("mortality", path)
    assert_same(rates, theirs, "mx", "ax")
    ours = cf.life_tables(rates)
    gap = assert_same(ours, theirs, "ex", abs=0.0001)
    ours, theirs = (table.query("age < 100") for table in (ours, theirs))
    others = {"qx": 1e-7, "lx": 0.01, "nLx": 0.05}
    print(
        {
            column: f"{assert_same(ours, theirs, column, abs=at):.1e}"
            for column, at in others.items()
        }
    )
    print(f"largest gap in ex, {name}: {gap:.5f}")


def test_thousands_become_people(providers):
    path, theirs = excerpt(providers, "Population")
    theirs = theirs.dropna(subset="location").melt(
        list(OURS.values()), ["PopFemale", "PopMale", "PopTotal"]
    )
    theirs = theirs.assign(sex=theirs.variable.str[3:].str.lower(), population=theirs.value * 1000)
    assert_same(cf.read("population", path), theirs, "population")


def test_the_world_is_read_only_when_asked_for_and_its_sex_ratio_is_per_girl(providers):
    path, theirs = excerpt(providers, "Demographic_Indicators")
    with pytest.raises(cf.InputError, match="`aggregates`"):
        cf.read("sex_ratio", path)
    theirs = theirs.assign(location="900", srb=theirs.SRB / 100).dropna(subset="srb")
    assert_same(cf.read("sex_ratio", path, aggregates="keep"), theirs, "srb")


def test_a_workbook_gives_its_estimates_and_then_its_medium_variant(providers):
    (path,) = providers.glob("wpp/WPP2019*.xlsx")
    sheets = pd.read_excel(
        path, ["ESTIMATES", "MEDIUM VARIANT"], header=16, engine="openpyxl"
    ).values()
    theirs = pd.concat(
        sheet.query("`Country code` < 900").melt("Country code", list(sheet.filter(regex=r"^\d")))
        for sheet in sheets
    )
    theirs = theirs.assign(
        location=theirs["Country code"].map(lambda code: ISO3.get(code, str(code))),
        year=theirs.variable.str[:4].astype(int),
        srb=theirs.value,
    )
    ours = cf.read("sex_ratio", path)
    assert_same(ours, theirs, "srb")
    assert set(ours.period) == {5}


def test_a_sheet_saved_as_csv_keeps_the_countries_with_a_comma_in_their_name(providers):
    (path,) = providers.glob("wpp/WPP2022*.csv")
    rows = [line.split(",") for line in path.read_text("cp1252").splitlines()[17:]]
    # Counted from the right, where no name can shift the cells.
    theirs = pd.DataFrame(
        (cells[-15], int(cells[-10]), age, float(rate) / 1000)
        for cells in rows
        if cells[-12] == "Country/Area" and cells[-1] != "..."
        for age, rate in zip(range(10, 55, 5), cells[-9:], strict=True)
    ).set_axis(["location", "year", "age", "asfr"], axis="columns")
    assert "TWN" in set(theirs.location)
    assert_same(alone("fertility", fertility=path)[0], theirs, "asfr")


def test_the_data_portals_broad_ages_are_refused_by_name(providers):
    with pytest.raises(cf.InputError, match="broad age groups"):
        cf.read("population", *providers.glob("wpp/unpopulation*"))


@pytest.mark.filterwarnings("ignore::cohortflow.DataWarning")
def test_a_folder_of_parquet_files_serves_as_three_kinds(reference_data):
    folder = reference_data / "latin_america_1x1"
    valid, quality = together(mortality=folder, fertility=folder, population=folder)
    theirs = pd.concat(map(pd.read_parquet, folder.iterdir())).astype({"year": int, "age": int})
    theirs = theirs.rename(columns={"iso3": "location", "fx": "asfr", "pop": "population"})
    theirs["sex"] = theirs.sex.map({"f": "female", "m": "male"})
    assert "error" not in set(quality.severity)
    assert theirs.location.nunique() == 25
    assert_same(valid["mortality"], theirs, "mx")
    assert_same(valid["population"], theirs, "population")
    assert_same(valid["fertility"], theirs.query("sex == 'female'"), "asfr")


@pytest.fixture(scope="module")
def latin_america(reference_data):
    rows = pd.concat(map(pd.read_parquet, (reference_data / "latin_america_1x1").iterdir()))
    return rows.query("sex == 'f'").drop(columns="country")


@pytest.mark.filterwarnings("ignore::cohortflow.DataWarning")
def test_single_ages_give_the_uns_life_expectancy(reference_data, latin_america):
    published = pd.read_csv(reference_data / "wpp2024/published/e0F.txt", sep="\t")
    published = published.assign(location=published.country_code.map(ISO3))
    published = published[published.location.isin(latin_america.iso3)].melt(
        "location", [str(year) for year in range(1950, 2024)], "year", "ex"
    )
    theirs = published.astype({"year": int}).assign(sex="female", age=0)
    ours = cf.life_tables(latin_america).query("age == 0")
    # In these two the file has rates of 1 and more at the top, and its own l and m give our e0.
    odd = "location == 'TTO' and year in (2001, 2011)"
    assert_same(ours.query(odd), theirs.query(odd), "ex", abs=0.0012)
    gap = assert_same(ours.query(f"not ({odd})"), theirs.query(f"not ({odd})"), "ex", abs=0.0001)
    print(f"largest gap in e0, Latin America: {gap:.5f}")


@pytest.mark.parametrize("keeps_ax", [True, False])
@pytest.mark.filterwarnings("ignore::cohortflow.DataWarning")
def test_abridged_and_graduated_again_they_keep_e0_and_nrr(latin_america, keeps_ax):
    single = cf.life_tables(latin_america)
    births = latin_america.query("10 <= age < 55").rename(columns={"iso3": "location"})
    fives = births.groupby(["location", "year", births.age // 5 * 5]).fx.mean().reset_index()
    abridged = cf.life_tables(single, ages="abridged")
    if not keeps_ax:
        # The probabilities alone: so all of a(x) above age 1 comes from the rules.
        abridged = abridged.assign(
            ax=abridged.ax.where(abridged.age.isin([0, 100])), mx=float("nan")
        )[["location", "year", "sex", "age", "mx", "qx", "ax"]]
    again = cf.life_tables(abridged, ages="single")
    gap = assert_same(
        again.query("age == 0"), single.query("age == 0"), "ex", abs=0.02 if keeps_ax else 0.1
    )
    before = cf.stable(cf.leslie(single, births[["location", "year", "age", "fx"]]))
    after = cf.stable(cf.leslie(again, fives, step=1))
    change = (after.nrr / before.nrr - 1).abs().max()
    assert (len(after), change < 0.001) == (25 * 74, True)
    print(f"graduated again, with ax {keeps_ax}: e0 within {gap:.1e}, NRR within {change:.4%}")
