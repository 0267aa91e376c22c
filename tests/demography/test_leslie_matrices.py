"""Leslie matrices and their stable populations, against worked examples and dense algebra."""

import dense
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from cohortflow.demography.leslie.ergodicity import leslie_diameters
from cohortflow.demography.leslie.matrix import first_row, survival_ratios
from cohortflow.demography.leslie.stable import momentum, stable_state

# The first row and the survival ratios of a textbook example.
FOUR_CLASSES = ([0, 1.2, 0.5, 0], [0.9, 0.8, 0.7, 0])


def batch_of_one(*vectors):
    return [np.array([vector], float) for vector in vectors]


def test_a_life_table_of_horses_gives_the_published_matrix():
    """The example is from Amaral (2025), "Lecture 5: Population projection"."""
    person_years = np.array([4.75, 3.75, 1.5])
    survival = survival_ratios(person_years, open_ended=False)
    fertility = first_row(person_years, np.array([0, 0.4, 0.3]), survival, np.array(1.0), 5, 1)
    assert fertility == approx([0.75, 1.235, 0.7125])
    assert survival == approx([0.7895, 0.4, 0], abs=5e-5)
    assert dense.matrix(fertility, survival) @ [0, 4, 2] == approx([6.365, 0, 1.6])
    assert stable_state(*batch_of_one(fertility, survival)).growth_factor == approx([1.5])


def test_both_entries_into_the_open_class_are_the_ratio_of_remaining_person_years():
    assert survival_ratios(np.array([5.0, 4, 6])) == approx([0.8, 0.6, 0.6])


def test_four_classes_give_the_worked_growth_shares_and_damping():
    state = stable_state(*batch_of_one(*FOUR_CLASSES))
    assert state.nrr == approx([1.44])
    assert state.growth_factor == approx([1.177204], abs=1e-6)
    assert state.shares[0] == approx([0.385651, 0.294839, 0.200366, 0.119143], abs=1e-6)
    assert state.damping_ratio == approx([1.177204 / 0.790203], abs=2e-6)


def test_post_reproductive_classes_have_no_reproductive_value():
    matrix = batch_of_one([0, 1, 2, 0, 0], [0.5, 0.5, 0.5, 0.5, 0])
    state = stable_state(*matrix)
    assert state.reproductive_value[0] == approx([1, 2, 2, 0, 0])
    assert state.shares[0] * 31 == approx([16, 8, 4, 2, 1])
    assert state.damping_ratio == approx([1.414214], abs=1e-6)


def test_generation_time_is_ln_nrr_over_ln_lambda():
    state = stable_state(*batch_of_one([0, 2, 2], [0.5, 0.5, 0]))
    assert state.generation_time == approx([2.314261], abs=1e-6)
    assert state.cohort_generation_time == approx([2.333333], abs=1e-6)
    assert state.stable_generation_time == approx([2.295598], abs=1e-6)


@pytest.mark.parametrize("level", [1, 1 + 1e-14, 1 - 1e-11, 1 + 1e-8])
def test_generation_time_at_replacement_is_the_cohort_mean_age(level):
    state = stable_state(*batch_of_one(level * np.array([0, 1, 2, 0, 0]), [0.5, 0.5, 0.5, 0.5, 0]))
    assert state.generation_time == approx([2.5], abs=1e-8)


def test_an_open_class_that_outlasts_the_block_leaves_its_root_and_no_shares():
    matrix = batch_of_one([0, 0.5, 0], [0.9, 0.8, 0.8])
    state = stable_state(*matrix)
    assert state.growth_factor == approx([0.671], abs=5e-4)
    assert state.nrr == approx([0.45])
    assert np.isnan(state.shares).all()
    assert np.isnan(state.elasticity_fertility).all()
    assert np.isnan(state.damping_ratio).all()


def test_the_diagonal_of_the_open_class_can_be_the_second_root():
    matrix = batch_of_one([0.9, 0.1, 0], [1, 0.8, 0.8])
    assert stable_state(*matrix).damping_ratio == approx([1.25])


def test_an_imprimitive_matrix_has_a_stable_vector_and_no_damping():
    matrix = batch_of_one([0, 0, 6], [1 / 2, 1 / 3, 0])
    state = stable_state(*matrix)
    assert state.shares[0] == approx([0.6, 0.3, 0.1])
    assert state.damping_ratio == approx([1])


def test_without_fertility_only_the_nrr_is_defined():
    matrix = batch_of_one([0, 0, 0], [0.9, 0.8, 0.5])
    state = stable_state(*matrix)
    assert state.nrr == [0]
    assert np.isnan([state.growth_factor, state.generation_time]).all()
    assert np.isnan(momentum(*matrix, np.ones((1, 3)))).all()


def test_momentum_is_where_replacement_fertility_ends_up():
    fertility, survival, women = [0, 1.2, 0.5, 0], [0.9, 0.8, 0.4, 0.4], [50, 30, 15, 5]
    replacement = dense.matrix(np.array(fertility) / 1.44, survival)
    limit = np.linalg.matrix_power(replacement, 2000) @ women
    assert momentum(*batch_of_one(fertility, survival, women)) == approx(
        [limit.sum() / 100], rel=1e-10
    )


@st.composite
def matrices(draw):
    size = draw(st.integers(2, 25))
    births = st.lists(st.just(0.0) | st.floats(1e-3, 20), min_size=size - 1, max_size=size - 1)
    survival = draw(st.lists(st.floats(0.01, 1), min_size=size - 1, max_size=size - 1))
    return [*draw(births), 0], [*survival, draw(st.floats(0, 0.9))]


@given(matrices())
def test_stable_vectors_are_eigenvectors_and_elasticities_sum_to_batch_of_one(matrix):
    fertility, survival = matrix
    assume(any(fertility))
    state = stable_state(*batch_of_one(fertility, survival))
    full = dense.matrix(fertility, survival)
    growth, w, v = state.growth_factor[0], state.shares[0], state.reproductive_value[0]
    assert v @ full == approx(growth * v, rel=1e-9)
    assert state.nrr[0] == approx(dense.net_reproduction(full), rel=1e-9)
    assert np.isnan(w).all() == (survival[-1] >= growth)
    if not np.isnan(w).all():
        assert full @ w == approx(growth * w, rel=1e-9)
        assert w.sum() == approx(1)
        elasticities = state.elasticity_fertility + state.elasticity_survival
        assert elasticities.sum() == approx(1, abs=1e-10)


def test_a_matrix_with_a_fertile_open_class_gives_the_same_bits_alone_as_in_a_batch():
    """Shards would otherwise change the published bytes."""
    fertility, survival = np.random.default_rng(0).uniform(0.05, 0.95, (2, 100, 3))
    alone = [stable_state(fertility[[n]], survival[[n]]).damping_ratio[0] for n in range(100)]
    assert stable_state(fertility, survival).damping_ratio.tolist() == alone


def test_a_sequences_diameters_do_not_depend_on_whether_another_has_an_open_class():
    fertility, survival = np.random.default_rng(0).uniform(0.05, 0.95, (2, 2, 12, 4))
    survival[0, :, -1] = 0
    alone = [leslie_diameters(fertility[[n]], survival[[n]], 4)[0].tolist() for n in (0, 1)]
    assert leslie_diameters(fertility, survival, 4).tolist() == alone
