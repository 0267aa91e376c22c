"""`cohortflow matrix`, and the files that it reads."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from command import CHECKOUT
from pytest import approx

from cohortflow import PopulationMatrix
from cohortflow.cli import main

ENTRIES = [[0, 1.2, 0.5], [0.9, 0, 0], [0, 0.8, 0]]
PLAIN = "0,1.2,0.5\n0.9,0,0\n0,0.8,0\n"
NAMED = ",a,b,c\na,0,1.2,0.5\nb,0.9,0,0\nc,0,0.8,0\n"


@pytest.fixture
def matrix(save, capsys):
    def matrix(content, *flags, status=0):
        assert main(["matrix", str(save(content)), *map(str, flags)]) == status
        printed = capsys.readouterr()
        assert not (status and printed.out)
        return (
            printed.err if status else json.loads(printed.out) if "--json" in flags else printed.out
        )

    return matrix


@pytest.mark.parametrize(
    ("text", "states"),
    [
        (PLAIN, [1, 2, 3]),
        (PLAIN.replace(",", "  "), [1, 2, 3]),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), [1, 2, 3]),
        (PLAIN.replace(",", ";").replace(".", ","), [1, 2, 3]),
        ("0,6/5,1/2\n9/10,0,0\n0,8e-1,0", [1, 2, 3]),
        (f"# by hand\n{PLAIN}\nSource: the chapter, 2009\n", [1, 2, 3]),
        (NAMED, [*"abc"]),
        (NAMED.replace(",a,b,c", ",A,B,C"), [*"ABC"]),
        (("\ufeffto/from" + NAMED).encode("utf-16"), [*"abc"]),
        (f"A Leslie matrix\n\n{NAMED}", [*"abc"]),
        (f"a,b,c\n{PLAIN}", [*"abc"]),
        (NAMED.split("\n", 1)[1], [*"abc"]),
        (NAMED[1:].replace(",", " "), [*"abc"]),
        (",a,b,c\nc,0,0.8,0\na,0,1.2,0.5\nb,0.9,0,0", [*"abc"]),
        (NAMED.translate(str.maketrans({"a": "0", "b": "20", "c": "40"})), [0, 20, 40]),
        ("age" + NAMED.translate(str.maketrans({"a": "0", "b": "20", "c": "40"})), [0, 20, 40]),
        (NAMED.replace("a", "NA").replace("b", "004"), ["NA", "004", "c"]),
        (pd.DataFrame(ENTRIES, columns=[*"abc"]).to_csv(), [*"abc"]),
        (pd.DataFrame(ENTRIES).to_csv(), [0, 1, 2]),
        (pd.DataFrame(ENTRIES, columns=[*"abc"]).to_parquet(), [*"abc"]),
        ("from,to,rate\na,b,0.9\nb,a,1.2\nb,c,0.8\nc,a,0.5\nc,c,0", [*"abc"]),
        ("Weight;Target;Source\n0,5;1;10\n0,9;2;1\n1,2;1;2\n0,8;10;2", [1, 2, 10]),
    ],
)
def test_one_matrix_in_many_dialects(save, text, states):
    found = PopulationMatrix.read(save(text))
    assert (found.states, found.entries.to_numpy().tolist()) == (states, ENTRIES)


def test_a_spreadsheet_with_a_margin(tmp_path):
    pd.DataFrame(ENTRIES, [*"abc"], [*"abc"]).to_excel(tmp_path / "m.xlsx", startrow=2, startcol=1)
    assert PopulationMatrix.read(tmp_path / "m.xlsx").entries.to_numpy().tolist() == ENTRIES


def test_a_table_longer_than_the_lines_that_are_searched_for_a_header(matrix):
    entries = np.roll(np.eye(150), 1, axis=0)
    text = pd.DataFrame(entries).to_csv(index=False, header=False)
    found = matrix(text, "--json")
    assert (found["imprimitivity_index"], found["limit_cycle"]) == (150, None)
    assert "up to 120 states" in found["why_null"]["limit_cycle"]
    assert "line 150" in matrix(text.rstrip() + ",,,7\n", status=2)


def test_json_has_the_whole_matrixs_answers(matrix):
    found = matrix("0,1.2,0.5,0\n0.9,0,0,0\n0,0.8,0,0\n0,0,0.7,0", "--json")
    expected = {
        "irreducible": False,
        "primitive": False,
        "imprimitivity_index": None,
        "exponent": None,
    }
    assert {key: found[key] for key in expected} == expected
    assert (found["classes"], found["periods"], found["image"]) == (
        [[1, 2, 3], [4]],
        [1, None],
        [[1, 2]],
    )
    assert (found["growth_factor"], found["damping_ratio"]) == approx(
        (1.177204, 1.177204 / 0.790203), abs=2e-6
    )
    assert found["stable_distribution"] == approx(
        [0.385651, 0.294839, 0.200366, 0.119143], abs=1e-6
    )
    assert found["reproductive_value"][::3] == [1, 0]
    assert set(found["why_null"]) == {key for key, value in found.items() if value is None}


@pytest.mark.parametrize(
    ("text", "growth", "opening"),
    [
        ("0", 0, "Dies out"),
        ("0,0\n0,0", 0, "Dies out"),
        ("0,0\n0.5,0", 0, "Dies out"),
        ("1.05", 1.05, "Settles"),
        (",only\nonly,2", 2, "Settles"),
        ("0,2\n0.5,0", 1, "Cycles"),
        ("1,0\n0,1", 1, "Splits"),
        ("1,0\n1,1", 1, "Settles: classes 1 and 2 tie"),
        ("0,2,0\n0.5,0,0\n0,1,0", 1, "Cycles: the matrix is reducible"),
    ],
)
def test_matrices_at_the_edge_get_an_account_and_json(matrix, text, growth, opening):
    start = ",".join("1" * (text.count("\n") + (text[0] != ",")))
    assert matrix(text, "--json", "--start", start)["growth_factor"] == approx(growth)
    assert matrix(text, "--start", start).startswith(opening)


def test_origins_in_rows_take_a_flag_which_a_corner_that_says_so_asks_for(matrix):
    text = "from/to,rest,BC\nrest,0.975,0.025\nBC,0.05,0.95"
    assert matrix(text, "--json", "--origins-in-rows")["stable_distribution"] == approx(
        [2 / 3, 1 / 3]
    )
    assert "pass --origins-in-rows" in matrix(text, status=2)


@pytest.mark.parametrize(
    "start",
    [
        "0,4,2",
        "0 4 2",
        "senior=2, mare=4",
        b"0\n4\n2",
        b"0,4,2",
        b"state,n\nmare,4\nsenior,2",
        b"mare,senior\n4,2",
    ],
)
def test_the_horses_are_projected_from_any_form_of_start(matrix, save, start):
    horses = (CHECKOUT / "config/examples/matrices/horses.csv").read_bytes()
    start = save(start, "start") if isinstance(start, bytes) else start
    found = matrix(horses, "--json", "--start", start, "--steps", 1)
    assert np.array(found["projection"]) == approx(np.array([[0, 4, 2], [6.365, 0, 1.6]]))


def test_the_account_gives_evidence_that_can_be_checked(matrix):
    words = " ".join(matrix(NAMED).split())
    assert "a → b → a and a → b → c → a have lengths 2, 3, whose GCD is 1" in words
    assert "Exponent 5 (Wielandt's bound is 5)" in words
    assert "{1} → {2} → {3} in turn" in matrix("0,0,6\n1/2,0,0\n0,1/3,0")


@pytest.mark.parametrize(
    ("text", "flags", "says"),
    [
        ("0,1\n-0.5,0", [], "line 2: the cell in row 2, column 1 is -0.5. It cannot be negative"),
        (
            NAMED.replace("0.8", ""),
            [],
            r"line 4: the cell in row 3 \(c\), column 2 \(b\) is missing",
        ),
        (",1\n0.5,0", [], "row 1, column 1 is missing"),
        (",1,2\n0.5,0,0\n0,0.5,0", [], "row 1, column 1 is missing"),
        (",1,0\n1,0,0\n0,1,0", [], "row 1, column 1 is missing"),
        ("0,1\n0.5", [], "row 2, column 2 is missing"),
        ("0,1\nNA,NA", [], 'row 2, column 1 is "NA"'),
        ("NaN,1\nNaN,0", [], 'row 1, column 1 is "NaN"'),
        ("#DIV/0!,1\n1,0", [], 'row 1, column 1 is "#DIV/0!"'),
        (",a,Total\na,1,1\nTotal,1,1", [], "sums of the others"),
        ("0,inf\n1,0", [], 'row 1, column 2 is "inf"'),
        ("0,1\nx,0", [], 'row 2, column 1 is "x"'),
        ("x,1\n2,0", [], 'row 1, column 1 is "x"'),
        ("0,1/0\n1,0", [], 'is "1/0"'),
        ("0,1,2\n0.5,0,0", [], "column 3 has no row 3.*2 rows and 3 columns"),
        (f"0,1,2\n{PLAIN}", [], "row 4 has no column 4.*header_rows=1"),
        ("0,1\n0.5,0,7", [], "row 2 has a cell in column 3"),
        (",a,b\na,0,1\nc,1,0", [], "column b, and no row"),
        ("a,a\n0,1\n1,0", [], "two states are named a"),
        ("", [], "empty"),
        ("a,b\n", [], "no rows of numbers"),
        ("from,to,rate\na,b,1\nb,a,-2", [], "line 3: the rate from b to a is -2"),
        ("from,to,rate\na,b,1\nb,a,", [], "line 3: the rate from b to a is missing"),
        ("from,to,rate\na,b,1\n,a,1", [], "line 3: `from` is empty"),
        ("from,to,rate\na,b,1\na,b,2", [], "line 3: the edge from a to b is on line 2 too"),
        ("from,to\na,b", [], "one column each of from, to and rate"),
        ("from,to,rate\na,b,1", ["--origins-in-rows"], "Leave out the flag"),
        (PLAIN, ["--start", "1,2"], "2 numbers, for 3 states"),
        (PLAIN, ["--start", "1,-2,0"], "number 2 is -2"),
        (PLAIN, ["--start", "lost.csv"], "it is no file"),
        (PLAIN, ["--start", "1,2,3", "--steps", "-1"], "steps should be from 0"),
        (PLAIN, ["--steps", "3"], "Give one with --start"),
        (PLAIN, ["--draw", "graph.png"], "end in .svg or .dot"),
        (PLAIN, ["--set", "shet=a"], "Did you mean `sheet`"),
    ],
)
def test_bad_input_has_status_two_and_its_cell_named(matrix, text, flags, says):
    assert re.search(says, matrix(text, *flags, status=2))


def test_states_that_differ_by_case_alone_are_pointed_out(save):
    found = PopulationMatrix.read(save("from,to,rate\nyoung,Old,1\nold,young,2"))
    assert (len(found.states), found.remarks) == (3, ["Old and old are taken for two states."])


def test_a_first_line_of_numbers_is_names_only_on_request(matrix):
    assert matrix(f"0,20,40\n{PLAIN}", "--json", "--set", "header_rows=1")["states"] == [0, 20, 40]


def test_drawings_have_every_state_and_edge_and_names_stay_text(matrix, tmp_path):
    name = '</text><script>&"\\N'
    edges = pd.DataFrame({"from": [name, "b", "b"], "to": ["b", name, "c"], "rate": [1, 2, 3]})
    files = [tmp_path / name for name in ("graph.svg", "image.dot", "graph.dot")]
    matrix(edges.to_csv(index=False), "--draw", files[0], "--draw-image", files[1])
    matrix(edges.to_csv(index=False), "--draw", files[2])
    picture = ElementTree.parse(files[0]).getroot()
    assert [text.text for text in picture.iterfind(".//{*}text")] == ["1", "2", "3", name, "b", "c"]
    assert len(picture.findall("{*}path")) == 3
    assert files[1].read_text().count("->") == 1
    assert r'n1 [label="</text><script>&amp;\"\\N"];' in files[2].read_text()
    assert 'n2 -> n3 [label="3"];' in files[2].read_text()
