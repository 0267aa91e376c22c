"""Tidy tables: line numbers, periods, age ranges and number formats."""

import invented
import pandas as pd
import pytest
from pytest import approx

import cohortflow as cf

RATES = invented.labelled(invented.mortality(["Côte", "NA", "004"]))
TEXT = RATES.to_csv(index=False)


def test_a_tidy_file_is_read_as_typed(read):
    rows = read(TEXT)
    assert rows.location.unique().tolist() == ["004", "Côte", "NA"]
    assert rows.age[:22].tolist() == list(invented.ABRIDGED)
    assert rows.age_width[:22].tolist() == [1, 4, *[5] * 19, pd.NA]
    assert rows.mx[:44].tolist() == RATES.mx[:44].tolist()


def test_lines_are_counted_through_titles_blanks_and_long_cells(read):
    text = 'Title\nlocation,year,srb,remark\n\nA,2000,1.05,"a\nb"\nA,2001,x,\n'
    with pytest.warns(cf.DataWarning, match="table, line 6: A 2001"):
        read(text, "sex_ratio")


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        (["2015-2020", "2020-2025"], [5, 5]),
        (["2015-2019", "2020-2024"], [5, 5]),
        (["2020-2021", "2021-2022"], [1, 1]),
        (["2018-2019", "2020-2021"], [2, 2]),
        (["2020-2025"], [5]),
        (["2020–2024"], [5]),
        (["2017-2019", "2018-2020", "2019-2021", "2020-2022"], [3, 3, 3, 3]),
        (["2010", "2020"], [1, 1]),
    ],
)
def test_neighbours_show_how_long_a_period_is(read, labels, periods):
    text = "location,year,srb\n" + "".join(f"A,{label},1.05\n" for label in labels)
    rows = read(text, "sex_ratio")
    assert rows.year.tolist() == [int(label[:4]) for label in labels]
    assert rows.period.tolist() == periods


def test_age_ranges_that_chain_exclude_their_ends(read):
    text = "location,year,sex,age,mx\n" + "".join(
        f"A,2020,f,{age},0.01\n" for age in ("0-1", "1-5", "5-10", "10+")
    )
    assert read(text).age_width.tolist() == [1, 4, 5, pd.NA]


def population_text(separator, *cells):
    """Return a population table whose counts are these cells, each in quotation marks."""
    lines = [separator.join(["location", "year", "sex", "age", "population"])]
    for number, cell in enumerate(cells):
        lines.append(separator.join(["A", "2020", "f", str(5 * number), f'"{cell}"']))
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["1,234,567", "12,345"], [1234567, 12345]),
        (",", ["12,345", "900"], [12345, 900]),
        (",", ["12.345", "900"], [12.345, 900]),
        (";", ["1.234.567", "12.345"], [1234567, 12345]),
        (";", ["1.234,5", "12,345"], [1234.5, 12.345]),
        (";", ["1\u00a0234", "12 345,5"], [1234, 12345.5]),
        (";", ["1.5", "12.345"], [1.5, 12.345]),
    ],
)
def test_a_column_shows_what_its_commas_and_points_mean(read, separator, cells, expected):
    rows = read(population_text(separator, *cells), "population")
    assert rows.population.tolist() == expected


def test_rates_come_from_counts_where_there_is_no_rate(read):
    header = "location,year,sex,age,deaths,exposure"
    assert read(f"{header}\nA,2020,f,0,10,1000\n").mx.tolist() == approx([0.01])
    assert read(f"{header},mx\nA,2020,f,0,10,1000,0.02\n").mx.tolist() == approx([0.02])
