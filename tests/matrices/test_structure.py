"""Classes, periods, exponents and their evidence, against brute force."""

from itertools import product
from math import gcd

import brute
import dense
import numpy as np
import pytest
from scipy import sparse

from cohortflow import PopulationMatrix
from cohortflow.demography.leslie.primitivity import structure
from cohortflow.demography.matrices.graph import classes_of, exponent


def random_patterns(size, count=60):
    """Sparse ones, dense ones, and ones that only step from one of a few groups to the next."""
    rng = np.random.default_rng(size)
    patterns = rng.random((count, size, size)) < rng.uniform(0.5, 4, (count, 1, 1)) / size
    for pattern in patterns[::3]:
        turn = rng.permutation(size) % (period := rng.integers(1, size + 1))
        pattern[:] = (turn[:, None] == (turn + 1) % period) & (rng.random((size, size)) < 0.8)
    return patterns


def test_every_pattern_of_size_four_has_the_structure_that_its_powers_show():
    patterns = np.array(list(product([False, True], repeat=16))).reshape(-1, 4, 4)
    together, periods, exponents = brute.structures(patterns)
    # Side by side on one diagonal, each pattern keeps its own classes and their periods.
    case, row, column = np.nonzero(patterns)
    places = (4 * case + row, 4 * case + column)
    classes = classes_of(sparse.csr_array((np.ones(len(case)), places), (4 * len(patterns),) * 2))
    labels = classes.of_state.reshape(-1, 4)
    assert len(patterns) == 65_536
    assert ((labels[:, :, None] == labels[:, None, :]) == together).all()
    assert (classes.periods[labels] == periods).all()
    primitive = (labels == labels[:, :1]).all(axis=1) & (classes.periods[labels[:, 0]] == 1)
    assert (primitive == (exponents > 0)).all()
    assert list(map(exponent, patterns[primitive])) == exponents[primitive].tolist()
    assert exponents.max() == 10


@pytest.mark.parametrize("size", range(1, 13))
def test_random_patterns_have_the_structure_that_their_powers_show(size):
    patterns = random_patterns(size)
    for pattern, together, periods, power in zip(
        patterns, *brute.structures(patterns), strict=True
    ):
        matrix = PopulationMatrix(pattern, range(size))
        assert sorted(matrix.classes) == sorted(
            map(list, {tuple(np.flatnonzero(r)) for r in together})
        )
        assert [period or 0 for period in matrix.periods] == [
            periods[states[0]] for states in matrix.classes
        ]
        assert (matrix.irreducible, matrix.primitive) == (together.all(), power > 0)
        assert matrix.exponent == (power or None)
        assert matrix.imprimitivity_index == ((periods[0] or None) if together.all() else None)


@pytest.mark.parametrize("size", range(1, 13))
def test_the_evidence_and_the_order_hold_in_the_pattern_itself(size):
    for pattern in random_patterns(size, 30):
        matrix = PopulationMatrix(pattern, range(size))
        reaches = np.linalg.matrix_power(np.eye(size) + pattern, size) > 0
        assert (matrix.reachability.to_numpy() == reaches).all()
        members = np.array([np.isin(range(size), states) for states in matrix.classes])
        image = (members @ pattern @ members.T) & ~np.eye(len(members), dtype=bool)
        assert (matrix.image.entries.to_numpy() == image).all()
        assert not np.triu(image).any()
        assert matrix.closed == (~image.any(axis=0)).tolist()
        for number, (period, turns) in enumerate(
            zip(matrix.periods, matrix.subclasses, strict=True)
        ):
            cycles = matrix.cycles(number)
            assert gcd(*map(len, cycles)) == len(turns) == (period or 0)
            for cycle in cycles:
                assert len(set(cycle)) == len(cycle)
                assert pattern[np.roll(cycle, -1), cycle].all()
            for turn, following in zip(turns, turns[1:] + turns[:1], strict=True):
                assert set(np.flatnonzero(pattern[:, turn].any(axis=1) & members[number])) == set(
                    following
                )
        if not matrix.irreducible:
            origin, destination = matrix.evidence["unreachable"]
            assert not reaches[destination, origin]
            assert (
                matrix.evidence["mutual"]
                == (~reaches[origin, destination])
                == (~reaches & ~reaches.T).any()
            )


@pytest.mark.parametrize("loops", [False, True])
@pytest.mark.parametrize("size", range(1, 13))
def test_the_leslie_shortcut_equals_the_general_routine_on_every_first_row(size, loops):
    rows = list(product([False, True], repeat=size))
    patterns = [dense.matrix(row, [*np.ones(size - 1), loops]) > 0 for row in rows]
    classes = classes_of(sparse.csr_array(sparse.block_diag(patterns), dtype=float) > 0)
    for row, pattern, labels in zip(
        rows, patterns, classes.of_state.reshape(-1, size), strict=True
    ):
        block = structure(np.array(row), loops=loops and row[-1])
        if not any(row):
            assert (block.block_size, block.imprimitivity_index) == (0, None)
            continue
        in_block = labels == labels[0]
        period = classes.periods[labels[0]]
        assert (block.block_size, block.imprimitivity_index) == (in_block.sum(), period)
        assert block.exponent == (exponent(pattern[in_block][:, in_block]) if period == 1 else None)


@pytest.mark.parametrize("size", [2, 5, 40])
def test_wielandts_matrix_reaches_his_bound(size):
    matrix = PopulationMatrix(dense.matrix([0] * (size - 2) + [1, 1], np.ones(size - 1)))
    assert matrix.exponent == matrix.wielandt_bound == size**2 - 2 * size + 2


def test_tiny_entries_count_though_their_powers_underflow():
    assert PopulationMatrix(1e-200 * dense.matrix([0, 0, 1, 1], [1, 1, 1])).exponent == 10
