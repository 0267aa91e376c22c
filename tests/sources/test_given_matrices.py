"""Leslie matrices that are given as an input, in place of death and birth rates."""

import invented
import pandas as pd
import pytest
from pytest import approx

import cohortflow as cf

HEADER = "location,year,age,fertility,survival\n"
VALID_ROWS = "A,2000,0,0,0.5\nA,2000,1,3,0\n"


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        (HEADER + "A,2000,0,0,0.9\nA,2000,20,1.2,0.8\nA,2000,40,0.5,0", {}),
        ("Species;Year;Age;s;f\nA;2000;40-59;;0,5\nA;2000;0-19;0,9;0\nA;2000;20-39;0,8;1,2", {}),
        (
            "A title\n\nclass,Survival (%),eggs\n0,90,0\n20,80,1.2\n40,0,0.5",
            {
                "columns": {"age": "class", "fertility": 3},
                "constants": {"location": "A", "year": 2000},
            },
        ),
    ],
)
def test_survival_and_fertility_are_read_as_they_stand(read, text, mapping):
    leslie = read(text, "leslie", **mapping)
    assert leslie[["age", "step", "age_width", "fertility", "survival"]].to_numpy().tolist() == [
        [0, 20, 20, 0, 0.9],
        [20, 20, 20, 1.2, 0.8],
        [40, 20, 20, 0.5, 0],
    ]
    assert cf.stable(leslie).growth_factor[0] == approx(1.177204, abs=1e-6)


def test_the_leslie_table_of_a_run_can_be_read_back(tmp_path):
    written = cf.leslie(cf.life_tables(invented.mortality()), invented.fertility())
    written.to_parquet(tmp_path / "leslie.parquet")
    read_back = cf.read("leslie", tmp_path / "leslie.parquet")
    pd.testing.assert_frame_equal(read_back.loc[:, :"survival"], written.loc[:, :"survival"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,1.2\nB,2000,1,3,0", "line 4: B 2000: `survival` is 1.2"),
        ("0,0,0.5\nB,2000,1,-3,0", "line 5: B 2000: `fertility` is -3"),
        ("0,0,\nB,2000,1,3,0", "`survival` is missing"),
        ("0,,0.5\nB,2000,1,3,0", "`fertility` is missing"),
        ("0,0,0.5\nB,2000,1+,3,", "open, so it needs a `survival`"),
        ("0-4,0,0.5\nB,2000,5-9,3,0.2", "its label is closed"),
        ("0,0,0.5\nB,2000,1,3,1", "nobody leaves"),
        ("1,0,0.5\nB,2000,2,3,0", "number them from 0"),
        (
            "0,0,0.5\nB,2000,1,0,0.5\nB,2000,3,3,0",
            "line 6: B 2000: The classes should start at ages 0, 1, 2",
        ),
        ("0,0,0.5\nB,2000,0,1,0.5", "differs from it"),
    ],
)
def test_a_faulty_matrix_is_set_aside_with_its_line(read, rows, message):
    with pytest.warns(cf.DataWarning, match=message):
        assert set(read(f"{HEADER}{VALID_ROWS}B,2000,{rows}", "leslie").location) == {"A"}


def test_a_location_keeps_the_step_of_its_first_matrix(read):
    with pytest.warns(cf.DataWarning, match="first matrix has a step of 1"):
        assert set(read(f"{HEADER}{VALID_ROWS}A,2001,0,0,0.5\nA,2001,5,3,0", "leslie").year) == {
            2000
        }


def test_birth_rates_are_not_taken_for_a_matrix(read):
    with pytest.raises(cf.InputError, match="needs fertility and survival"):
        read(invented.fertility().to_csv(index=False), "leslie")


def test_births_in_a_pulse_keep_the_nrr_and_can_cycle():
    tables = cf.life_tables(invented.mortality())
    births = invented.one_table(
        ["15-19", "20-24", "25-29", "30-34", "35-39"], asfr=[0.2, 0, 0, 0, 0.2]
    )
    flow = cf.leslie(tables, births, birth_timing="flow")
    pulse = cf.leslie(tables, births, birth_timing="pulse")
    assert cf.stable(pulse).nrr[0] == approx(cf.stable(flow).nrr[0])
    newborn = tables.nLx[:2].sum() / 100_000
    assert pulse.fertility[[3, 7]].tolist() == approx([newborn * 0.2 * 0.4886] * 2)
    verdicts = cf.primitivity(pd.concat([flow, pulse.assign(location="B")]))
    assert verdicts.imprimitivity_index.tolist() == [1, 4]
    assert verdicts.evidence[1] == (
        "The first row is positive at ages 15-19, 35-39, which makes cycles of length 4 and 8. "
        "Their GCD is 4."
    )
    places = pd.DataFrame({"location": ["A"], "region": "North"})
    assert cf.primitivity_summary(verdicts, places).to_numpy().tolist() == [
        [2020, "(no region)", 0, 1, 0],
        [2020, "North", 1, 0, 0],
    ]
