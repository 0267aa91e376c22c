"""Files that cannot be read, or could be read in two ways, and the limits."""

import gzip
import re

import invented
import openpyxl
import pytest
from saved import archive, hmd, rows_of, stored, workbook

import cohortflow as cf
from cohortflow.cli import main

RATES = invented.labelled(invented.mortality(["Côte", "NA", "004"]))
TEXT = RATES.to_csv(index=False)
BOOK = workbook(Data=rows_of(RATES))
WIDE = "location,sex,age,2020,2021\nA,f,0,{0},{0}\nA,f,1+,{1},{1}\n"
PEOPLE = "location;year;sex;age;population\nA;2020;f;0;12.345\nA;2020;f;5;900\n"


def workbook_with_far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    return stored(book)


@pytest.fixture
def check(save, capsys):
    """Return a function that runs `cohortflow check` on some content, for its status and errors."""

    def check(content, kind, *settings):
        words = [word for setting in settings for word in ("--set", setting)]
        return main(["check", str(save(content)), "--as", kind, *words]), capsys.readouterr().err

    return check


# Each case has the file's content, the kind to read it as, and a pattern for the error.
UNREADABLE = {
    "empty": ("", "mortality", "is empty"),
    "only a header": ("location,year,sex,age,mx\n", "mortality", "no rows"),
    "only the UN's header": ("LocID,Variant,Time,AgeGrpStart,mx", "mortality", "no rows"),
    "binary": (bytes(range(256)), "mortality", "binary"),
    "a login page": ("\n<!DOCTYPE html><html>Log in</html>", "mortality", "HTML"),
    "pdf": (b"%PDF-1.7", "mortality", "PDF"),
    "prose": ("just some words", "mortality", "no line is a header"),
    "cut text": (TEXT[: TEXT.rindex(",100+")], "mortality", "line 133: .*cut short"),
    "cut in a quote": (TEXT + '"A,20', "mortality", "line 134: .*cut short"),
    "cut utf-16": (TEXT.encode("utf-16")[:-1], "mortality", "cut short"),
    "cut gzip": (gzip.compress(TEXT.encode())[:200], "mortality", "gzip file is damaged"),
    "cut parquet": (RATES.to_parquet()[:500], "mortality", "Parquet file is damaged"),
    "cut spreadsheet": (BOOK[:2000], "mortality", "spreadsheet or zip file is damaged"),
    "cut old spreadsheet": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1rest", "mortality", "is damaged"),
    "cut R data": (b"RDX3\nX\nbroken", "population", "R data file is damaged"),
    "an empty zip": (archive({}), "mortality", "no files"),
    "an open quote": (TEXT.replace("NA,", '"NA,', 1), "mortality", "line 46: a quotation mark"),
    "mortality as fertility": (TEXT, "fertility", "looks like a mortality table"),
    "mortality as population": (BOOK, "population", "looks like a mortality table"),
    "wide rates as people": (WIDE.format(0.1, 0.2), "population", "look like rates"),
    "HMD's population as mortality": (
        hmd("Norway, Population size (abridged)", "Year Age Female Male Total", "2000 0 1 1 2"),
        "mortality",
        "Population size.*Give it as population",
    ),
    "HMD's cohorts": (
        hmd("Norway, Death rates (cohort 1x1)", "Year Age Female Male Total", "2000 0 1 1 1"),
        "mortality",
        "cohort 1x1.*no input",
    ),
    "HMD's triangles": (
        hmd(
            "Norway, Deaths (Lexis triangle)",
            "Year Age Cohort Female Male Total",
            "2000 0 2000 1 1 2",
        ),
        "mortality",
        "Lexis.*no input",
    ),
}
# Each case also has the setting that makes the file readable.
AMBIGUOUS = {
    "no place": (
        RATES.iloc[:44, 1:].to_csv(),
        "mortality",
        "lacks location.*`constants`",
        "constants.location=A",
    ),
    "odd name": (
        TEXT.replace(",age", ",x1"),
        "mortality",
        "lacks age.*`columns`",
        "columns.age=x1",
    ),
    "two rates": (
        RATES.assign(MX=1).to_csv(),
        "mortality",
        "two columns.*`columns.mx`",
        "columns.mx=mx",
    ),
    "coded sexes": (
        TEXT.replace("female", "2").replace("male", "1"),
        "mortality",
        "line 2: `sex`.*`labels`",
        "labels.sex={1: male, 2: female}",
    ),
    "spanish sexes": (
        "location,year,age,H,M\nA,2020,0,0.1,0.2\n",
        "mortality",
        "`columns`",
        "labels.sex={H: male, M: female}",
    ),
    "deaths per 1,000": (
        invented.mortality(level=1000).to_csv(),
        "mortality",
        "`scale: 0.001`",
        "scale=0.001",
    ),
    "births per 1,000": (
        invented.fertility(level=1000).to_csv(),
        "fertility",
        "`scale: 0.001`",
        "scale=0.001",
    ),
    "boys per 100": ("location,year,srb\nA,2020,105.2", "sex_ratio", "`scale: 0.01`", "scale=0.01"),
    "whole numbers": (WIDE.format(3, 7), "mortality", "`measure: deaths`", "measure=deaths"),
    "a point": (PEOPLE, "population", "could be 12345.*`decimal`", "decimal=."),
    "cyrillic": (
        TEXT.replace("Côte", "Киев").encode("cp1251"),
        "mortality",
        "line 2.*`encoding`",
        "encoding=cp1251",
    ),
    "two sheets": (
        workbook(Low=rows_of(RATES), High=rows_of(RATES)),
        "mortality",
        "Low, High.*`sheet`",
        "sheet=High",
    ),
    "causes": (
        RATES.merge(RATES.location.drop_duplicates().rename("Cause"), how="cross").to_csv(
            index=False
        ),
        "mortality",
        "split by `Cause`.*`filter`",
        "filter.cause=NA",
    ),
    "two units": (
        "People (thousands)\nIn millions\n" + PEOPLE.replace("12.345", "1.5"),
        "population",
        "in doubt. Set `scale`",
        "scale=1000",
    ),
}


@pytest.mark.parametrize("case", UNREADABLE)
def test_a_file_that_cannot_be_read_gets_status_2_with_its_name_and_the_cause(check, case):
    content, kind, expected = UNREADABLE[case]
    status, message = check(content, kind)
    assert status == 2
    assert re.match(f"error: table.*{expected}", message)


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_a_doubt_names_the_setting_that_settles_it(check, case):
    content, kind, expected, setting = AMBIGUOUS[case]
    status, message = check(content, kind)
    assert status == 2
    assert re.match(f"error: table.*{expected}", message)
    assert check(content, kind, f"inputs.{kind}.{setting}") == (0, "")


def test_one_stray_byte_does_not_spoil_the_accents_of_a_utf8_file(read):
    with pytest.raises(cf.InputError, match="line 46: the byte 0xe9"):
        read(TEXT.encode().replace(b"NA", b"N\xe9", 1))


@pytest.mark.parametrize(
    ("content", "limit", "low", "high"),
    [
        (gzip.compress(TEXT.encode()), "unpacked_bytes", 1000, 10_000),
        (archive({"t.csv": TEXT}), "unpacked_bytes", 3000, 10_000),
        (BOOK, "unpacked_bytes", 20_000, 1_000_000),
        (TEXT, "line_length", 20, 50),
        (TEXT, "columns", 4, 5),
        (BOOK, "columns", 4, 5),
        (RATES.to_parquet(), "columns", 4, 5),
        (TEXT, "age", 99, 100),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_limit_refuses_by_name_until_it_is_raised(check, content, limit, low, high):
    status, message = check(content, "mortality", f"limits.{limit}={low}")
    assert status == 2
    assert f"--set limits.{limit}=" in message
    assert check(content, "mortality", f"limits.{limit}={high}")[0] == 0


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (workbook_with_far_cell, "unpacked_bytes"),
        (lambda: gzip.compress(b"a" * 10**6) * 1000, "line_length"),
    ],
)
def test_a_small_file_that_would_fill_the_memory_is_refused(check, make, limit):
    assert f"limits.{limit}" in check(make(), "mortality")[1]


def test_the_library_takes_the_same_limits(read):
    with pytest.raises(cf.InputError, match="limit of 4"):
        read(TEXT, limits={"columns": 4})


def test_nothing_in_a_zip_is_written_anywhere(save, tmp_path, monkeypatch):
    path = save(archive({"../../escaped.csv": TEXT}), "a/b/rates.zip")
    monkeypatch.chdir(path.parent)
    assert len(cf.read("mortality", path)) == len(RATES)
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]
