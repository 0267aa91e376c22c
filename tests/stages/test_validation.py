"""What is set aside, seen through `cohortflow.read` on files."""

import invented
import pandas as pd
import pytest
from invented import SINGLE, labelled

import cohortflow

TABLES = {
    "mortality": invented.mortality("AB", [2020, 2021]),
    "fertility": invented.fertility("AB", [2020, 2021]),
    "population": invented.population("AB", [2020, 2021]),
    "sex_ratio": pd.DataFrame({"location": [*"AABB"], "year": [2020, 2021] * 2, "srb": 1.05}),
}


@pytest.fixture
def read(tmp_path):
    def read(kind, table, edit=None):
        lines = table.to_csv(index=False).splitlines()
        (tmp_path / "t.csv").write_text("\n".join(edit(lines) if edit else lines))
        return cohortflow.read(kind, tmp_path / "t.csv")

    return read


def with_findings(call, *arguments):
    """Return the result of a call, and the warnings and errors that it logs."""
    with pytest.warns(cohortflow.DataWarning) as caught:
        result = call(*arguments)
    return result, caught[0].message.quality.query("severity != 'info'")


def location_years(table):
    return sorted(set(table.location + table.year.astype(str)))


def replace_line(number, *replacements):
    """Return an edit that replaces the line of this number, counted from 1, or else deletes it."""
    return lambda lines: [*lines[: number - 1], *replacements, *lines[number:]]


@pytest.mark.parametrize(
    ("kind", "edit", "check", "line", "message"),
    [
        ("mortality", replace_line(4, "A,2020,female,5,"), "missing_value", 4, "`mx` is missing"),
        ("mortality", replace_line(4, "A,2020,female,5,NA"), "missing_value", 4, "`mx` is missing"),
        ("mortality", replace_line(4, "A,2020,female,5,-0.01"), "negative_value", 4, "-0.01"),
        ("mortality", replace_line(4, "A,2020,female,5,inf"), "impossible_value", 4, "finite"),
        ("mortality", replace_line(4, "A,2020,female,5,0.0l"), "unreadable_cell", 4, '"0.0l"'),
        ("mortality", replace_line(4, "A,2020,femal,5,0.01"), "unreadable_cell", 4, '"femal"'),
        ("mortality", replace_line(4, "A,2020,female,five,0.01"), "unreadable_cell", 4, '"five"'),
        ("mortality", replace_line(4, "A,2020,female,5,0,01"), "ragged_row", 4, "cells"),
        ("mortality", replace_line(4, "A,2020,female,5"), "ragged_row", 4, "cells"),
        ("mortality", replace_line(4, "A,2020,female,1,0.01"), "duplicate", 4, "t.csv, line 3"),
        ("mortality", replace_line(4, "A,2020-2024,female,5,0.01"), "mixed_periods", 4, "period"),
        (
            "mortality",
            replace_line(23, "A,2020,female,100,"),
            "missing_value",
            23,
            "`mx` is missing",
        ),
        ("mortality", replace_line(11), "age_gap", 11, "from 35 to 45"),
        ("mortality", replace_line(22), "age_gap", 22, "from 90 to 100"),
        ("mortality", replace_line(4), "age_gap", 4, "from 1 to 10"),
        ("mortality", replace_line(3), "age_gap", 2, "no row for age 1,"),
        ("mortality", replace_line(2), "age_gap", 2, "no row for age 0,"),
        ("mortality", replace_line(23), "age_gap", 2, "no row for age 100,"),
        ("fertility", replace_line(4, "A,2020,25,-1"), "negative_value", 4, "`asfr` is -1"),
        ("fertility", replace_line(4), "age_gap", 4, "from 20 to 30"),
        ("population", replace_line(2), "age_gap", 2, "age 0-4"),
        ("population", replace_line(3, "A,2020,female,5,-3"), "negative_value", 3, "`population`"),
        ("sex_ratio", replace_line(2, "A,2020,105"), "impossible_value", 2, "boys per girl"),
    ],
)
def test_a_fault_sets_aside_its_location_year_and_no_other(read, kind, edit, check, line, message):
    rows, quality = with_findings(read, kind, TABLES[kind], edit)
    assert location_years(rows) == ["A2021", "B2020", "B2021"]
    (found,) = quality.itertuples()
    assert (found.location, found.year, found.file, found.line) == ("A", 2020, "t.csv", line)
    assert (found.severity, found.check, found.action) == ("error", check, "set_aside")
    assert message in found.message


@pytest.mark.parametrize(
    ("edit", "check", "message"),
    [
        (replace_line(3), "age_gap", "no row for age 1-4"),
        (replace_line(11), "age_gap", "no row for age 40-44"),
        (
            replace_line(4, "A,2020,female,5-14,0.01"),
            "age_overlap",
            "5-14 overlaps the one from 10",
        ),
        (replace_line(20, "A,2020,female,85+,0.1"), "age_overlap", "85+ overlaps"),
        (replace_line(23), "age_gap", "no row for age 100"),
        (lambda lines: [*lines[:10], *lines[23:]], "no_open_group", "35-39"),
    ],
)
def test_labels_show_gaps_and_overlaps(read, edit, check, message):
    rows, quality = with_findings(read, "mortality", labelled(TABLES["mortality"]), edit)
    assert location_years(rows) == ["A2021", "B2020", "B2021"]
    assert quality.check.tolist() == [check]
    assert message in quality.message.iloc[0]


def test_a_row_of_no_known_year_is_reported_and_so_is_the_gap_that_it_leaves(read):
    edit = replace_line(11, "A,2O20,female,40,0.01")
    _, quality = with_findings(read, "mortality", TABLES["mortality"], edit)
    assert sorted(zip(quality.check, quality.line, strict=True)) == [
        ("age_gap", 12),
        ("unreadable_cell", 11),
    ]


def test_an_exact_repeat_is_counted_once(read):
    rows, quality = with_findings(
        read, "fertility", TABLES["fertility"], lambda lines: [*lines, lines[1]]
    )
    assert len(rows) == len(TABLES["fertility"])
    assert quality[["severity", "check", "line"]].to_numpy().tolist() == [
        ["warning", "duplicate", 30]
    ]


def test_a_fertile_age_lost_at_the_edge_is_kept_with_a_warning(read):
    rows, quality = with_findings(read, "fertility", TABLES["fertility"], replace_line(8))
    assert len(location_years(rows)) == 4
    assert quality[["check", "action"]].to_numpy().tolist() == [["age_gap", "kept"]]


@pytest.mark.parametrize(
    "ages",
    [
        (0, 2, 5),
        (20, 25),
        (0, 3, 10, 12, 30),
        (0, 1, *range(5, 86, 10)),
        (0, 1, *range(5, 66, 5), 75, 85),
        (0, 1, 2, 3, 4, *range(5, 91, 5)),
    ],
)
def test_any_deliberate_age_breaks_are_valid(read, ages):
    assert read("mortality", invented.mortality(ages=ages)).age.unique().tolist() == list(ages)


def test_a_location_may_change_its_age_groups_over_the_years(read):
    eras = [
        invented.mortality(years=[1950, 1951], ages=invented.ABRIDGED[:-3]),
        invented.mortality(years=[1960]),
        invented.mortality(years=[2000, 2001, 2002], ages=SINGLE),
    ]
    assert len(location_years(read("mortality", pd.concat(eras)))) == 6


def test_nothing_left_is_an_error_with_the_reasons(read):
    with pytest.raises(cohortflow.InputError, match=r"t\.csv, line 2: A 2020 female: `mx` is -"):
        read("mortality", invented.mortality(level=-1))
