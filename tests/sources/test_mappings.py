"""Mappings, age totals and collections of files."""

import invented
import pytest
from ingested import alone, together
from pytest import approx
from saved import archive

import cohortflow as cf
from cohortflow.sources.storage import unpacking

KEY_HEADERS = "location,year,sex,age"
BY_STATUS = f"{KEY_HEADERS},status,population\n" + "".join(
    f"A,2020,f,{age},{status},{count}\n"
    for age, status, count in [(0, "single", 10), (0, "wed", 0), (5, "single", 20), (5, "wed", 3)]
)


def population_text(counts_by_age):
    rows = "".join(f"A,2020,f,{age},{count}\n" for age, count in counts_by_age.items())
    return f"{KEY_HEADERS},population\n{rows}"


def test_counts_are_summed_over_a_column_or_filtered_by_it(read):
    assert read(BY_STATUS, "population", sum_over="status").population.tolist() == [10, 23]
    assert read(BY_STATUS, "population", filter={"Status": "WED"}).population.tolist() == [0, 3]
    assert read(BY_STATUS, "population", exclude={"status": "wed"}).population.tolist() == [10, 20]


def test_regions_are_summed_into_one_location(read):
    text = BY_STATUS.replace("status", "region").replace("A,", "").replace("location,", "")
    rows = read(text, "population", sum_over="region", constants={"location": "All"})
    assert rows[["location", "population"]].to_numpy().tolist() == [["All", 10], ["All", 23]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BY_STATUS.replace("wed", "Total"), "count people twice"),
        (BY_STATUS.replace(",3\n", ",\n"), "`population` is missing"),
        (BY_STATUS + "A,2020,f,5,wed,4\n", "line 6.*same keys as line 5"),
        (BY_STATUS.replace("status", "state of things"), "names `status`, but the columns are"),
    ],
)
def test_a_sum_that_would_be_wrong_is_not_made(read, text, message):
    with pytest.raises(cf.InputError, match=message):
        read(text, "population", sum_over="status")


def test_a_sum_counts_a_repeat_once_and_warns_of_a_missing_part(read):
    with pytest.warns(cf.DataWarning, match="counted once"):
        rows = read(BY_STATUS + "A,2020,f,5,wed,3\n", "population", sum_over="status")
    assert rows.population[1] == 23
    with pytest.warns(cf.DataWarning, match="lack a row for a value of `status`"):
        read(BY_STATUS.replace("A,2020,f,5,wed,3\n", ""), "population", sum_over="status")


def test_rates_are_never_summed(read):
    with pytest.raises(cf.InputError, match="adds up counts"):
        read(BY_STATUS.replace("population", "mx"), sum_over="status")


def test_a_filter_that_drops_the_oldest_does_not_make_the_rest_open(read):
    with pytest.raises(cf.InputError, match="closed group 5-9"):
        read(population_text({"0": 1, "5": 2, "10": 3}), "population", exclude={"age": 10})


def test_each_measure_may_have_its_own_scale(read):
    text = f"{KEY_HEADERS},deaths,exposure\nA,2020,f,0,20,1\n"
    assert read(text, scale={"exposure": 1000}).mx.tolist() == [0.02]
    with pytest.raises(cf.InputError, match="should name the measures"):
        read(text, scale=1000)


def test_a_title_about_another_column_does_not_rescale_the_rates(read):
    rates = invented.mortality()
    assert read("Survivors per 100,000\n" + rates.to_csv()).mx.tolist() == rates.mx.tolist()


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        (population_text({"0": 5}), {"counted_on": "31 December"}),
        ("People on 31 December\n" + population_text({"0": 5}), {}),
        (population_text({"0": 5}).replace("2020", "31.12.2020"), {}),
    ],
)
def test_the_last_day_of_a_year_opens_the_next(read, text, mapping):
    assert read(text, "population", **mapping).year.tolist() == [2021]


def test_unknown_ages_are_spread_in_proportion_and_recorded(save):
    text = population_text({"0-4": 30, "5+": 70, "Not stated": 10, "Total": 110})
    rows, quality = alone("population", population=save(text))
    assert rows.population.tolist() == approx([33, 77])
    assert quality[["check", "line", "action"]].to_numpy().tolist() == [
        ["unknown_age", 4, "replaced"]
    ]


def test_ages_that_miss_their_total_are_kept_with_a_warning(read):
    with pytest.warns(cf.DataWarning, match="sum to 100, but the file's total is 101"):
        assert len(read(population_text({"0-4": 30, "5+": 70, "All ages": 101}), "population")) == 2


def test_groups_that_hold_other_groups_are_counted_once(read):
    text = population_text({"0": 1, "1-4": 4, "0-4": 5, "5-9": 6, "10+": 9, "5+": 15})
    assert read(text, "population").population.tolist() == [1, 4, 6, 9]


@pytest.mark.parametrize(
    ("labels", "first", "widths"),
    [(["Under 20", "20-24", "25+"], 15, [5, 5, 5]), (["-14 years", "15", "16+"], 14, [1, 1, 1])],
)
def test_the_edge_ages_of_mothers_are_as_wide_as_their_neighbours(read, labels, first, widths):
    text = "location,year,age,asfr\n" + "".join(f"A,2020,{age},0.2\n" for age in labels)
    rows = read(text, "fertility")
    assert (rows.age[0], rows.age_width.tolist()) == (first, widths)


def test_a_folder_glob_or_zip_gives_its_tables_of_the_kind_and_lists_the_rest(save, tmp_path):
    files = {f"{place}.csv": invented.mortality(place).to_csv() for place in "AB"}
    files |= {"births.csv": invented.fertility().to_csv(), "C.csv": "<html>Log in</html>"}
    for name, text in files.items():
        save(text, f"data [1]/{name}")
    for source in (tmp_path / "data [1]", tmp_path / "data [1]/*.csv", save(archive(files))):
        valid, quality = together(mortality=source)
        assert set(valid["mortality"].location) == {"A", "B"}
        skipped = zip(quality.file.str[-5:], quality.severity, strict=True)
        assert sorted(skipped) == [("C.csv", "warning"), ("s.csv", "info")]
    assert set(cf.read("mortality", tmp_path / "table", member="B*").location) == {"B"}


def test_names_with_numbers_or_combining_accents_still_join(save):
    names = "location,name\n" + "".join(
        f"{letter}o\u0302,Region {number} of 3\n" for number, letter in enumerate("ABC")
    )
    rates = invented.mortality(["Aô"]).to_csv()
    valid, _ = together(mortality=save(rates, "m"), locations=save(names))
    assert valid["locations"].name.tolist() == ["Region 0 of 3"]


def test_a_file_is_the_same_when_it_is_read_in_many_chunks(read, monkeypatch):
    rates = invented.mortality(["A", "Côte"]).assign(remark='a "b"\nc')
    rates.loc[50, "mx"] = -1
    content = ("Title\n" + rates.to_csv(index=False)).replace("\n", "\r\n").encode("cp1252")
    monkeypatch.setattr(unpacking, "_FIRST_CHUNK_BYTES", 7)
    monkeypatch.setattr(unpacking, "_CHUNK_BYTES", 61)
    with pytest.warns(cf.DataWarning, match="line 103: Côte 2020"):
        assert read(content).mx.tolist() == rates.mx[:44].tolist()
