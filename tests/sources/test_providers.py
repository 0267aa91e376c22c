"""Providers' layouts with invented numbers, for the forms that the reference files do not show."""

import invented
import pytest
from ingested import alone, together
from pytest import approx
from saved import archive, hmd, workbook

import cohortflow as cf

pytestmark = invented.IMPLAUSIBLE

HMD_HEADER = "Year Age Female Male Total"
UN_CSV_HEADER = "LocID,ISO3_code,Location,Variant,Time,AgeGrp,AgeGrpStart,AgeGrpSpan"
UN_SHEET_HEADER = [
    "Index",
    "Variant",
    "Region, subregion, country or area *",
    "Location code",
    "Type",
]


def hmd_rates(place="Norway", grouping="1x1", years=("2000",), mx=0.02):
    rows = [f"{year} {age} {mx} {mx} {mx}" for year in years for age in ("0", "1+")]
    return hmd(f"{place}, Death rates (period {grouping}), ", HMD_HEADER, *rows)


def hmd_life_table(sex):
    rows = ["2000 0 0.01 0.01 0.1 1 1 1 1 1", "2000 1+ 0.01 1 100 1 1 1 1 1"]
    return hmd(
        f"Norway, Life tables (period 1x1), {sex}", "Year Age mx qx ax lx dx Lx Tx ex", *rows
    )


@pytest.mark.parametrize(
    ("place", "location"),
    [
        ("The United States of America", "USA"),
        ("France, Total Population", "FRA"),
        ("France, Civilian Population", "FRACNP"),
        ("East Germany", "DEUTE"),
        ("New Zealand -- Non-Maori", "NZL_NM"),
        ("Canada-Quebec", "Canada-Quebec"),
        ("13.Tokyo", "13.Tokyo"),
        ("Georgia", "Georgia"),
    ],
)
def test_hmds_title_names_the_place(read, place, location):
    assert set(read(hmd_rates(place)).location) == {location}


def test_hmds_periods_include_their_last_year(read):
    rows = read(hmd_rates(grouping="1x5", years=["1846-1849", "1850-1854", "2020-2020"]))
    assert dict(zip(rows.year, rows.period, strict=True)) == {1846: 4, 1850: 5, 2020: 1}


def test_of_hmds_zip_the_life_tables_are_read_and_else_the_finest_rates(read):
    members = {
        "NOR/STATS/Mx_1x1.txt": hmd_rates(),
        "NOR/STATS/Mx_1x5.txt": hmd_rates(grouping="1x5", years=["2000-2004"], mx=0.03),
        "NOR/STATS/cMx_1x1.txt": hmd_rates(mx=0.04).replace("period", "cohort"),
        "NOR/STATS/fltper_1x1.txt": hmd_life_table("Females"),
        "NOR/InputDB/NORdeath.txt": "PopName,Area,Year,Sex,Age,Deaths,LDB\nNOR,1,2000,f,0,5,1\n",
        "NOR/DOCS/NORcom.pdf": "%PDF",
    }
    assert set(read(archive(members)).mx) == {0.02}
    rows = read(archive(members | {"NOR/STATS/mltper_1x1.txt": hmd_life_table("Males")}))
    assert rows[["sex", "mx", "ax"]][rows.age == 0].to_numpy().tolist() == [
        ["female", 0.01, 0.1],
        ["male", 0.01, 0.1],
    ]


def test_a_year_opens_after_a_change_of_territory_and_the_one_before_closes_without_it(save):
    counts = {"2000": 100, "2001-": 120, "2001+": 500, "2002": 520}
    people = hmd(
        "Norway, Population size (abridged)",
        HMD_HEADER,
        *(f"{year} 0+ {count} {count} {count}" for year, count in counts.items()),
    )
    deaths = hmd_rates(years=["2000", "2001"], mx=11).replace("Death rates", "Deaths")
    valid, _ = together(mortality=save(deaths, "d"), population=save(people, "p"))
    assert valid["mortality"].query("sex == 'male'").mx.tolist() == approx([22 / 110, 22 / 510])
    assert valid["population"].query("sex == 'male'").population.tolist() == [100, 500, 520]


def un_fertility_csv():
    variants = [("Medium", 2023, 100), ("Medium", 2024, 110), ("High", 2024, 150)]
    return f"{UN_CSV_HEADER},ASFR\n" + "".join(
        f"{place},{variant},{year},20-24,20,5,{rate}\n"
        for place in ("900,,World", "516,NAM,Namibia")
        for variant, year, rate in variants
    )


def test_the_uns_chosen_variant_follows_its_estimates(read):
    assert read(un_fertility_csv(), "fertility").asfr.tolist() == [0.1, 0.11]
    assert read(un_fertility_csv(), "fertility", variant="high").asfr.tolist() == [0.1, 0.15]
    with pytest.raises(cf.InputError, match=r"no Hihg variant.*Medium, High"):
        read(un_fertility_csv(), "fertility", variant="Hihg")


def test_aggregates_are_left_out_with_a_note_or_kept_and_marked(save):
    valid, quality = together(fertility=save(un_fertility_csv()))
    assert valid["locations"].location.tolist() == ["NAM"]
    assert "World" in quality.query("check == 'aggregates'").message.item()
    valid, _ = together({"aggregates": "keep"}, fertility=save(un_fertility_csv()))
    marks = valid["locations"][["location", "name", "is_aggregate"]].to_numpy().tolist()
    assert marks == [["900", "World", True], ["NAM", "Namibia", False]]


def test_the_uns_percentages_are_not_taken_for_people(read):
    rows = "".join(
        f"4,AFG,A,Medium,2020,{age},{age},{span},50,50,50\n" for age, span in ((0, 5), (5, -1))
    )
    with pytest.raises(cf.InputError, match="percentages"):
        read(f"{UN_CSV_HEADER},PopMale,PopFemale,PopTotal\n{rows}", "population")


def un_sheet(title, header, *rows, variant="Estimates"):
    """Return the cells of a UN worksheet about Japan, under its sixteen title rows."""
    titles = [[]] * 8 + [["World Population Prospects 2024"], [f"File X/01: {title}"]] + [[]] * 6
    return [
        *titles,
        UN_SHEET_HEADER + header,
        *([1, variant, "Japan", 392, "Country/Area", *row] for row in rows),
    ]


def test_the_uns_workbook_of_people_has_its_sex_and_unit_in_the_title(read):
    title = "Male population by five-year age group, annually for 1950-2100 (thousands)"
    sheets = {
        variant: un_sheet(title, ["Year", "0-4", "5+"], [year, 1.5, size], variant=variant)
        for variant, year, size in (("Estimates", 2023, 7), ("Medium", 2025, 8), ("High", 2025, 9))
    }
    rows = read(workbook(**sheets, NOTES=[["None"]]), "population")
    assert (set(rows.location), set(rows.sex)) == ({"JPN"}, {"male"})
    assert rows.population.tolist() == [1500, 7000, 1500, 8000]
    with pytest.raises(cf.InputError, match="no `variant` Low"):
        read(workbook(**sheets), "population", variant="Low")


def test_the_uns_workbook_of_life_tables_keeps_its_ax(read):
    header = [
        "Year",
        "Age (x)",
        "Age interval (n)",
        "Central death rate m(x,n)",
        "Average number of years lived a(x,n)",
    ]
    sheet = un_sheet(
        "Abridged life table, for females", header, [2020, 0, 1, 0.01, 0.1], [2020, 1, -1, 0.02, 50]
    )
    rows = read(workbook(Estimates=sheet))
    assert rows[["sex", "mx", "ax"]].to_numpy().tolist() == [
        ["female", 0.01, 0.1],
        ["female", 0.02, 50],
    ]


def test_the_data_portals_indicators_serve_their_own_kinds(read):
    rows = [
        ("Fertility rates by age of mother (5-year)", "20-24", 120),
        ("Population by 5-year age groups and sex", "0-4", 700),
        ("Population by 5-year age groups and sex", "5+", 900),
    ]
    text = "IndicatorName,LocationId,Location,Time,Variant,Sex,Age,Value\n" + "".join(
        f"{name},24,Angola,2020,{variant},Female,{age},{value * factor}\n"
        for name, age, value in rows
        for variant, factor in (("Median", 1), ("95% upper bound", 2))
    )
    assert read(text, "fertility")[["location", "asfr"]].to_numpy().tolist() == [["AGO", 0.12]]
    assert read(text, "population").population.tolist() == [700, 900]


def eurostat(dimensions, *rows):
    """Return a TSV download for 1990 and 2020. In `rows`, a bar stands for a tab."""
    lines = [f"{dimensions}\\TIME_PERIOD\t1990 \t2020 ", *(row.replace("|", "\t") for row in rows)]
    return "\n".join(lines) + "\n"


def test_eurostats_open_class_starts_where_each_countrys_ages_end(save):
    ages = {"EL": ["5 bep", "4", "3", "8"], "UK": ["5", "4", ": c", "9 p"], "EU28": ["1"] * 4}
    rows = [
        f"{geo},F,{age},NR|: |{value}"
        for geo, values in ages.items()
        for age, value in zip(["Y_LT1", "Y1", "Y2", "Y_OPEN"], values, strict=True)
    ]
    valid, _ = alone(
        "population", population=save(eurostat("geo,sex,age,unit", *rows), "demo_pjan.tsv")
    )
    assert valid[["location", "age", "population"]].to_numpy().tolist() == [
        ["GBR", 0, 5],
        ["GBR", 1, 4],
        ["GBR", 2, 9],
        ["GRC", 0, 5],
        ["GRC", 1, 4],
        ["GRC", 2, 3],
        ["GRC", 3, 8],
    ]


def test_eurostats_ages_are_completed_years_unless_the_other_kind_is_asked_for(read):
    text = eurostat("age,agedef,geo", "Y20-24,COMPLET,FR|0.1|0.1", "Y20-24,REACH,FR|0.2|0.2")
    assert set(read(text, "fertility").asfr) == {0.1}
    assert set(read(text, "fertility", filter={"agedef": "REACH"}).asfr) == {0.2}
    with pytest.raises(cf.InputError, match="`agedef` is REACH"):
        read(eurostat("age,agedef,geo", "Y20-24,REACH,FR|0.2|0.2"), "fertility")


def test_eurostats_germany_is_the_whole_country_counted_once(read):
    text = eurostat("age,geo", "Y20-24,DE|0.11|0.13", "Y20-24,DE_TOT|0.12|0.13")
    rows = read(text, "fertility")[["location", "year", "asfr"]].to_numpy().tolist()
    assert rows == [["DE", 1990, 0.11], ["DEU", 1990, 0.12], ["DEU", 2020, 0.13]]


def test_eurostats_deaths_are_told_from_its_people_and_its_migrants(read, save):
    counts = {"Y_LT5": 30, "Y5-14": 5, "Y15-69": 900, "Y70-79": 800, "Y_GE80": 2000}
    text = eurostat(
        "sex,age,geo", *(f"F,{age},FR|{count}|{count}" for age, count in counts.items())
    )
    assert alone("deaths", mortality=save(text))[0].deaths[:5].tolist() == list(counts.values())
    with pytest.raises(cf.InputError, match="Eurostat's deaths"):
        read(text, "population")
    with pytest.raises(cf.InputError, match="dataset migr_imm8"):
        cf.read("population", save(text, "estat_migr_imm8.tsv"))


def test_the_death_rates_are_taken_from_eurostats_life_table(read):
    rows = [
        f"{indicator},F,{age},FR|:|{value}"
        for indicator, value in (("LIFEXP", 80), ("DEATHRATE", 0.02))
        for age in ("Y_LT1", "Y_GE1")
    ]
    assert read(eurostat("indic_de,sex,age,geo", *rows)).mx.tolist() == [0.02, 0.02]


def test_the_data_browsers_export_has_a_sheet_for_each_sex(read):
    opening = [
        ["Data extracted on 01/01/2026 10:00:00 from [ESTAT]"],
        ["Dataset:", "People [demo_pjan__custom_1]"],
    ]

    def sheet(sex, size):
        return [
            *opening,
            ["Last updated:", "01/01/2026"],
            [],
            ["Unit of measure", None, "Number"],
            ["Sex", None, sex],
            [],
            ["TIME", "TIME", "2020", None, "2021", None],
            ["GEO (Labels)", "AGE (Labels)"],
            ["Czechia", "Less than 1 year", size, "p", ":", None],
            ["Czechia", "Open-ended age class", 2 * size, None, ":", None],
            [],
            ["Special value"],
            [":", "not available"],
        ]

    book = workbook(
        **{"Summary": opening, "Sheet 1": sheet("Males", 10), "Sheet 2": sheet("Females", 7)}
    )
    rows = read(book, "population")
    assert (set(rows.location), set(rows.year)) == ({"CZE"}, {2020})
    assert rows.population.tolist() == [7, 14, 10, 20]
