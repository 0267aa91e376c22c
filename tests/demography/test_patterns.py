"""The primitivity of Leslie matrices, from the zero pattern of their first row.

The published examples are from Sykes (1969), "On discrete stable population theory", and Keyfitz
(1974), "A general condition for stability in demographic processes".
"""

import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohortflow.demography.leslie.primitivity import Structure, fertile_classes, structure


def pattern(text):
    return np.array([cell == "x" for cell in text.split()])


@pytest.mark.parametrize(
    ("first_row", "index"),
    [
        ("0 0 x 0 x 0 x", 1),
        ("0 x 0 0 x 0 0 x", 1),
        ("0 x 0 x 0 x", 2),
        ("0 0 x 0 0 x 0 0 x", 3),
        ("0 0 x", 3),
    ],
)
def test_first_rows_have_the_imprimitivity_index_that_sykes_gives(first_row, index):
    block = structure(pattern(first_row))
    assert block.imprimitivity_index == index
    assert (block.exponent is None) == (index > 1)


def test_births_in_classes_two_and_three_give_a_block_of_three_with_exponent_five():
    assert structure(pattern("0 x x 0")) == Structure(3, 1, 5)


def test_the_matrix_of_keyfitz_is_positive_from_the_fourth_power():
    assert structure(pattern("x 0 x")).exponent == 4


def test_a_matrix_with_no_coprime_pair_of_cycles_can_be_primitive():
    assert structure(np.isin(np.arange(1, 16), [6, 10, 15])) == Structure(15, 1, 49)


def test_a_class_that_nobody_reaches_is_not_fertile():
    fertile = fertile_classes(np.array([0, 1.0, 1, 1]), np.array([0.9, 0, 0.9, 0]))
    assert fertile.tolist() == [False, True, False, False]


@given(st.lists(st.booleans(), max_size=11))
def test_the_exponent_is_the_first_positive_power_within_wielandts_bound(younger):
    fertile = np.array([*younger, True])
    size = len(fertile)
    matrix = dense.matrix(fertile, np.ones(size - 1))
    power = np.eye(size)
    first_positive = None
    for exponent in range(1, (size - 1) ** 2 + 2):
        power = np.sign(matrix @ power)
        if power.all():
            first_positive = exponent
            break
    assert structure(fertile).exponent == first_positive
