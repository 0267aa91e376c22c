"""One table of each kind, saved in many ways, is always read as the same table.

A dialect is a function that saves a table in one way. It returns None for a table that it does not
apply to, such as ages written as dates in a table without ages.
"""

import bz2
import datetime
import gzip
import lzma
import re

import invented
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from saved import archive, rows_of, stored, workbook

import cohortflow as cf

PLACES = ["Côte", "NA", "004"]
YEARS = [2020, 2021]
PEOPLE = invented.population(PLACES, YEARS, ages=invented.ABRIDGED)
TABLES = {
    "mortality": invented.labelled(invented.mortality(PLACES, YEARS)),
    "fertility": invented.labelled(
        invented.fertility(PLACES, YEARS, range(10, 50, 5)), last_open=False
    ),
    "population": invented.labelled(
        PEOPLE.assign(population=(PEOPLE.population * 13 + 7).astype(int))
    ),
    "sex_ratio": pd.DataFrame(
        {"location": PLACES * 2, "year": [2020] * 3 + [2021] * 3, "srb": [1.054, 1.03, 1.1] * 2}
    ),
}
HEADERS = {
    "location": "Country",
    "year": "YEAR",
    "sex": "Gender",
    "age": "Age group",
    "mx": "nMx",
    "asfr": "Fertility rate",
    "population": "Pop",
    "srb": "Sex ratio at birth",
}
DATES = {"1-4": (1, 4), "5-9": (5, 9), "10-14": (10, 14)}


def csv(table, **options):
    return table.to_csv(index=False, **options)


def ages(table, new_labels):
    if "age" not in table:
        return None
    return table.assign(age=table.age.map(lambda age: new_labels.get(age, age)))


def sexes(table, female, male):
    if "sex" not in table:
        return None
    return table.assign(sex=table.sex.map({"female": female, "male": male}))


def across(table, *keys, join=" "):
    """Return the table in wide form, with the labels of `keys` in its header."""
    if not set(keys) <= set(table):
        return None
    *others, measure = table.columns.drop(list(keys))
    wide = table.pivot(index=others, columns=list(keys), values=measure)
    if len(keys) > 1 and join:
        wide.columns = [join.join(map(str, labels)) for labels in wide.columns]
    return wide.reset_index()


def two_header_rows(table):
    """Return a CSV text in which each year stands once, above its two sexes."""
    wide = across(table, "year", "sex", join=None)
    if wide is None:
        return None
    upper = ["" if sex == "male" else year for year, sex in wide.columns]
    lower = [sex for _, sex in wide.columns]
    return csv(pd.DataFrame([upper, lower, *wide.to_numpy().tolist()]), header=False)


def sexes_in_measure_name(table):
    if "sex" not in table:
        return None
    measure = table.columns[-1]
    return across(sexes(table, f"{measure}_f", f"{measure}_m"), "sex")


def spreadsheet_with_dates(table):
    if "age" not in table:
        return None
    dates = {age: datetime.date(2024, month, day) for age, (month, day) in DATES.items()}
    return workbook(Data=rows_of(ages(table, dates)))


def grouped(table, thousands, **options):
    if "population" not in table:
        return None
    text = table.population.map(lambda count: f"{count:,}".replace(",", thousands))
    return csv(table.assign(population=text), **options)


def in_units(table, title=False):
    measure = table.columns[-1]
    factor, unit = {"population": (0.001, "thousands"), "srb": (100, "per 100 girls")}.get(
        measure, (1000, "per 1,000")
    )
    table = table.assign(**{measure: (table[measure] * factor).round(9)})
    if title:
        return f'"The figures ({unit})"\n{csv(table)}'
    return table.rename(columns={measure: f"{measure} ({unit})"})


def merged_cells(table):
    book = openpyxl.Workbook()
    table = table.sort_values("location", kind="stable")
    for row in rows_of(table):
        book.active.append(row)
    rows_per_place = len(table) // len(PLACES)
    for first in range(2, len(table), rows_per_place):
        book.active.merge_cells(f"A{first}:A{first + rows_per_place - 1}")
    return stored(book)


DIALECTS = {
    "parquet": lambda table: table.to_parquet(),
    "parquet with an index": lambda table: table.set_index(["location", "year"]).to_parquet(),
    "parquet of floats": lambda table: table.astype(
        {"year": float, "location": "category"}
    ).to_parquet(),
    "gzip": lambda table: gzip.compress(csv(table).encode()),
    "bzip2": lambda table: bz2.compress(csv(table).encode()),
    "xz": lambda table: lzma.compress(csv(table).encode()),
    "zip": lambda table: archive({"in/t.csv": csv(table), "__MACOSX/._t.csv": b"\0\5"}),
    "byte-order mark": lambda table: csv(table).encode("utf-8-sig"),
    "utf-16 with tabs": lambda table: csv(table, sep="\t").encode("utf-16"),
    "utf-16 without a mark": lambda table: csv(table).encode("utf-16-le"),
    "cp1252": lambda table: csv(table).encode("cp1252"),
    "crlf": lambda table: csv(table, lineterminator="\r\n"),
    "cr": lambda table: csv(table, lineterminator="\r"),
    "bars": lambda table: csv(table, sep="|"),
    "aligned with spaces": lambda table: table.to_string(index=False, float_format=str),
    "a declared separator": lambda table: "sep=;\n" + csv(table, sep=";"),
    "decimal comma": lambda table: csv(table, sep=";", decimal=","),
    "quoted decimal comma": lambda table: csv(table, decimal=","),
    "thousands with commas": lambda table: grouped(table, ","),
    "thousands with points": lambda table: grouped(table, ".", sep=";"),
    "thousands with spaces": lambda table: grouped(table, "\u00a0", sep="\t"),
    "all quoted": lambda table: csv(table, quoting=1),
    "row numbers": lambda table: table.to_csv(),
    "row numbers from R": lambda table: table.set_axis(table.index + 1).to_csv(
        sep=" ", index_label=False
    ),
    "spaces around cells": lambda table: csv(table).replace(",", " , "),
    "usual names": lambda table: table.rename(columns=HEADERS),
    "shuffled": lambda table: table.sample(frac=1, random_state=1).iloc[:, ::-1],
    "titles, blanks and notes": lambda table: (
        f"Table 3: by country, year, sex, age\n\n{csv(table)}\n,,\nSource: "
        "invented, 2024\n* provisional"
    ),
    "blank rows within": lambda table: csv(table).replace("\nNA", "\n\nNA"),
    "a total row": lambda table: csv(table) + "Total" + "," * (table.shape[1] - 1) + "12\n",
    "two files pasted together": lambda table: csv(table[:3]) + csv(table[3:]),
    "a remark over two lines": lambda table: table.assign(remark="one\ntwo"),
    "a unit in the header": in_units,
    "a unit in the title": lambda table: in_units(table, title=True),
    "letters for sexes": lambda table: sexes(table, "F", "M"),
    "words for sexes": lambda table: sexes(table, "Women", "Men"),
    "sexes across": lambda table: across(table, "sex"),
    "sexes in the measure's name": sexes_in_measure_name,
    "years across": lambda table: across(table, "year"),
    "years across, from R": lambda table: across(
        table.assign(year="X" + table.year.astype(str)), "year"
    ),
    "ages across": lambda table: across(table, "age"),
    "years and sexes across": lambda table: across(table, "sex", "year"),
    "two header rows": two_header_rows,
    "words in ages": lambda table: ages(
        table, {"0": "<1", "1-4": "1–4 years", "20-24": "20 to 24", "100+": "100 and over"}
    ),
    "ages as American dates": lambda table: ages(
        table, {"1-4": "04-Jan", "5-9": "09-May", "10-14": "14-Oct"}
    ),
    "ages as British dates": lambda table: ages(
        table, {"1-4": "01-Apr", "5-9": "05-Sep", "10-14": "Oct-14"}
    ),
    "ages as whole dates": lambda table: ages(
        table, {"1-4": "01/04/2024", "5-9": "05.09.2024", "10-14": "2014-10-01"}
    ),
    "ages as serial numbers": lambda table: ages(
        table, {"1-4": "45295", "5-9": "45421", "10-14": "45579"}
    ),
    "a spreadsheet": lambda table: workbook(Data=rows_of(table)),
    "a spreadsheet with more": lambda table: workbook(
        About=[["Made up"]],
        Data=[[], [None, "Title"], *([None, *row] for row in rows_of(table)), [], ["Notes"]],
    ),
    "a spreadsheet with dates": spreadsheet_with_dates,
    "a spreadsheet with merged cells": merged_cells,
    "a sheet for each year": lambda table: workbook(
        **{str(year): rows_of(rows.drop(columns="year")) for year, rows in table.groupby("year")}
    ),
}
CASES = [
    pytest.param(kind, saved, id=f"{kind}, {name}")
    for name, dialect in DIALECTS.items()
    for kind, table in TABLES.items()
    if (saved := dialect(table)) is not None
]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    for kind, table in TABLES.items():
        table.to_csv(folder / kind, index=False)
    return {kind: cf.read(kind, folder / kind) for kind in TABLES}


@pytest.mark.parametrize("kind", TABLES)
def test_the_clean_table_has_the_values_that_were_written(clean, kind):
    written = TABLES[kind].sort_values(["location", "year"], kind="stable")
    measure = written.columns[-1]
    assert clean[kind][measure].tolist() == written[measure].tolist()


@pytest.mark.parametrize(("kind", "saved"), CASES)
def test_a_table_is_the_same_however_it_was_saved(read, clean, kind, saved):
    content = csv(saved) if isinstance(saved, pd.DataFrame) else saved
    pd.testing.assert_frame_equal(read(content, kind), clean[kind], rtol=1e-12)


def test_a_semicolon_in_every_rows_location_is_not_taken_for_the_separator(read):
    table = invented.mortality(["0;4"])
    assert read(csv(table)).mx.tolist() == table.mx.tolist()


@invented.IMPLAUSIBLE
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    places=st.lists(
        st.from_regex(r"[A-Zé0][a-zñ ,;'\"=]{0,8}[a-z4]", fullmatch=True),
        min_size=1,
        max_size=3,
        unique=True,
    ),
    years=st.lists(st.integers(1800, 2100), min_size=2, max_size=3, unique=True),
    grid=st.sampled_from([(0, 1, 5, 10), invented.ABRIDGED, tuple(range(12))]),
    rates=st.lists(st.floats(1e-6, 2), min_size=1, max_size=7),
    layout=st.sampled_from([None, "year", "sex", "age"]),
    dialect=st.sampled_from(
        [(",", "."), (",", ","), (";", ","), (";", "."), ("\t", ","), ("|", ".")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([0, 1]),
    pack=st.sampled_from([bytes, gzip.compress, bz2.compress]),
    decorated=st.booleans(),
)
def test_a_random_table_in_a_random_dialect_comes_back(
    read, places, years, grid, rates, layout, dialect, encoding, line_end, quoting, pack, decorated
):
    table = invented.mortality(sorted(places), sorted(years), ages=grid)
    table["mx"] = [rates[row % len(rates)] + 0.001 for row in range(len(table))]
    shown = invented.labelled(table) if decorated else table
    if layout:
        shown = across(shown, layout)
    if decorated:
        shown = shown.rename(columns=HEADERS)
    separator, decimal = dialect
    text = csv(shown, sep=separator, decimal=decimal, quoting=quoting)
    if decorated:
        text = f"Death rates\n\n{text}\nSource: invented\n"
    rows = read(pack(re.sub("\n", line_end, text).encode(encoding)))
    assert rows[list(table)].to_numpy().tolist() == table.to_numpy().tolist()
