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
def test_sykess_first_rows_have_the_index_that_he_gives(first_row, index):
    block = structure(pattern(first_row))
    assert block.imprimitivity_index == index
    assert (block.exponent is None) == (index > 1)


def test_the_chapters_block_has_three_classes_and_exponent_five():
    assert structure(pattern("0 x x 0")) == Structure(3, 1, 5)


def test_keyfitzs_matrix_is_positive_from_the_fourth_power():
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
    step, power, first_positive = dense.matrix(fertile, np.ones(size - 1)), np.eye(size), None
    for exponent in range(1, (size - 1) ** 2 + 2):
        power = np.sign(step @ power)
        if power.all():
            first_positive = exponent
            break
    assert structure(fertile).exponent == first_positive
