"""Roots, vectors, limits and transients of any matrix, against its powers and `matpopmod`."""

import tracemalloc

import brute
import dense
import numpy as np
import pandas as pd
import pytest
from matpopmod import MPM
from pytest import approx
from scipy import sparse

from cohortflow import InputError, PopulationMatrix


def random_matrix(seed):
    """Mostly reducible, with classes of every kind."""
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 10)
    return rng.uniform(0.2, 2, (size, size)) * (
        rng.random((size, size)) < rng.uniform(1, 2.5) / size
    )


def primitive_matrix(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 9)
    cycles = dense.matrix([0] * (size - 2) + [1, 1], np.ones(size - 1)) > 0
    return rng.uniform(0.1, 2, (size, size)) * (cycles | (rng.random((size, size)) < 0.3))


def far_powers(entries, growth, count):
    first = np.linalg.matrix_power(entries / growth, 2520 * 2**8)
    return np.array([np.linalg.matrix_power(entries / growth, t) @ first for t in range(count)])


@pytest.mark.parametrize("seed", range(120))
def test_any_matrixs_root_vectors_and_limits_are_those_of_its_powers(seed):
    entries = random_matrix(seed)
    matrix = PopulationMatrix(entries)
    growth = matrix.growth_factor
    assert matrix.characteristic_polynomial == approx(np.poly(entries), abs=1e-8)
    if not np.linalg.matrix_power(entries, len(entries)).any():
        assert (growth, matrix.stable_distribution, matrix.limit) == (0, None, None)
        return
    assert growth == approx(np.abs(np.linalg.eigvals(entries)).max(), rel=1e-9)
    w, v = matrix.stable_distribution.to_numpy(), matrix.reproductive_value.to_numpy()
    assert entries @ w == approx(growth * w, rel=1e-10)
    assert v @ entries == approx(growth * v, rel=1e-10)
    assert (w.min() >= 0, w.sum(), v[v > 0][0]) == (True, approx(1), 1)
    powers = far_powers(entries, growth, len(matrix.limit_cycle))
    assert np.array(matrix.limit_cycle) == approx(powers, rel=1e-6, abs=1e-9)
    assert matrix.mean_limit.to_numpy() == approx(powers.mean(axis=0), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(120))
def test_a_start_grows_as_its_projection_does_and_is_the_sum_of_its_parts(seed):
    entries = random_matrix(seed)
    start = np.random.default_rng(seed).integers(0, 3, len(entries)) + np.eye(len(entries))[-1]
    future = PopulationMatrix(entries).starting_from(start)
    parts = future.expansion
    first, roots = parts.index[0][0], parts.index.get_level_values("root").to_numpy()
    for t in range(first, first + 4):
        expected = np.linalg.matrix_power(entries, t) @ start
        assert roots ** (t - first) @ parts.to_numpy() == approx(expected, rel=1e-6, abs=1e-7)
    if future.growth_factor:
        path = [start / start.sum()]
        for _ in range(3000):
            path.append(entries @ path[-1] / future.growth_factor)
        last = np.mean(path[-future.period :], axis=0)
        assert future.distribution.to_numpy() == approx(last / last.sum(), abs=1e-5)
        assert future.inertia == approx(last.sum(), rel=1e-5)
        assert future.max_amplification == approx(np.sum(path[1:], axis=1).max(), rel=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_sensitivities_and_the_rest_agree_with_finite_differences_and_matpopmod(seed):
    entries = primitive_matrix(seed)
    matrix, theirs = PopulationMatrix(entries), MPM(A=entries)
    differences = np.zeros_like(entries)
    for cell in np.ndindex(entries.shape):
        nudge = np.zeros_like(entries)
        nudge[cell] = 1e-6
        up, down = (np.linalg.eigvals(entries + sign * nudge).real.max() for sign in (1, -1))
        differences[cell] = (up - down) / 2e-6
    assert matrix.sensitivities.to_numpy() == approx(differences, abs=1e-6)
    assert matrix.sensitivities.to_numpy() == approx(theirs.sensitivities, abs=1e-9)
    assert matrix.elasticities.to_numpy() == approx(theirs.elasticities, abs=1e-9)
    assert matrix.damping_ratio == approx(theirs.damping_ratio, rel=1e-9)
    assert matrix.stable_distribution.to_numpy() == approx(theirs.w, abs=1e-9)
    assert matrix.reproductive_value.to_numpy() == approx(theirs.v / theirs.v[0], rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_transients_and_distances_are_those_of_the_powers(seed):
    entries = primitive_matrix(seed)
    matrix, start = PopulationMatrix(entries), np.arange(1.0, len(entries) + 1)
    future, expected = matrix.starting_from(start), dense.transients(entries, start)
    for name, value in expected.items():
        assert getattr(matrix if "bound" in name else future, name) == approx(value, rel=1e-7), name
    positive = np.linalg.matrix_power(entries, matrix.exponent)
    assert PopulationMatrix(positive).contraction == approx(
        np.tanh(brute.hilbert_diameter(positive) / 4)
    )


def test_classes_that_tie_and_do_not_meet_leave_the_shares_to_the_start():
    matrix = PopulationMatrix([[0.5, 0, 0], [0.1, 1, 0], [0.3, 0, 1]])
    assert (matrix.dominant, matrix.damping_ratio) == ([False, True, True], 1)
    assert matrix.verdict.startswith("Splits: classes 2 and 3 tie")
    assert (matrix.stable_distribution, matrix.sensitivities) == (None, None)
    assert "depends on the start" in matrix.why_null("stable_distribution")
    assert matrix.limit.to_numpy() == approx(np.array([[0, 0, 0], [0.2, 1, 0], [0.6, 0, 1]]))
    future = matrix.starting_from([1, 0, 0])
    assert (future.dominant_classes, future.distribution.tolist()) == (
        [[2], [3]],
        approx([0, 0.25, 0.75]),
    )


def test_a_tie_that_feeds_another_grows_by_a_factor_of_time():
    entries = np.array([[2, 0, 0, 0], [1, 0.5, 0, 0], [0, 1, 2, 0], [3, 0, 0, 2]])
    matrix = PopulationMatrix(entries)
    future = matrix.starting_from([1, 0, 0, 0])
    far = np.linalg.matrix_power(entries / 2, 10**9)[:, 0]
    assert (future.degree, future.expansion, future.inertia, matrix.limit) == (1, None, None, None)
    assert future.distribution.to_numpy() == approx(far / far.sum(), abs=1e-8)
    assert matrix.reproductive_value.tolist() == [1, 0, 0, 0]
    assert matrix.starting_from([0, 1, 0, 0]).degree == 0
    assert PopulationMatrix([[1, 0], [1, 1]]).stable_distribution.tolist() == [0, 1]


def test_tied_cycles_repeat_after_the_least_common_multiple_of_their_lengths():
    entries = sparse.block_diag([np.roll(np.eye(size), 1, axis=0) for size in (2, 3)])
    assert len(PopulationMatrix(entries).limit_cycle) == 6


def test_a_human_start_is_a_sum_of_roots_once_its_old_have_died():
    entries = dense.matrix([0, 1, 2, 0, 0, 0], [0.5] * 5)
    parts = PopulationMatrix(entries).starting_from([1] * 6).expansion
    assert parts.index[0] == (2, approx(1))
    assert parts.sum().to_numpy() == approx(entries @ entries @ np.ones(6))


@pytest.mark.parametrize(
    ("entries", "irreducible", "primitive", "growth"),
    [([[0]], True, False, 0), ([[1.5]], True, True, 1.5), (np.zeros((3, 3)), False, False, 0)],
)
def test_the_smallest_and_emptiest_matrices(entries, irreducible, primitive, growth):
    matrix = PopulationMatrix(entries)
    assert (matrix.irreducible, matrix.primitive, matrix.growth_factor) == (
        irreducible,
        primitive,
        growth,
    )
    assert (matrix.exponent, matrix.damping_ratio) == (1 if primitive else None, None)
    assert (matrix.stable_distribution is None) == (growth == 0)


def test_a_long_skewed_cycle_has_the_geometric_mean_of_its_entries():
    rates = np.exp(np.random.default_rng(1).normal(0, 3, 3000))
    matrix = PopulationMatrix(sparse.diags_array([rates[1:], rates[:1]], offsets=[-1, 2999]))
    assert (matrix.imprimitivity_index, matrix.growth_factor) == (
        3000,
        approx(np.exp(np.log(rates).mean()), rel=1e-12),
    )


def large(size, period, seed=0):
    """Ten entries a column, each to the next subclass. Column j sums to 0.9 when weighed by v."""
    rng = np.random.default_rng(seed)
    origins = np.repeat(np.arange(size), 10)
    jumps = np.tile(np.arange(10), size) * (size // period // 10) + rng.integers(
        0, size // period // 10, 10 * size
    )
    jumps[::10] = 0
    destinations = (origins + 1 + period * jumps) % size
    value, shares = rng.uniform(1, 2, size), rng.dirichlet(np.ones(10), size).ravel()
    rates = 0.9 * shares * value[origins] / value[destinations]
    return sparse.csr_array((rates, (destinations, origins))), value / value[0]


@pytest.mark.parametrize("period", [1, 4])
def test_a_million_entries_get_their_classes_period_and_perron_pair_and_no_more(period):
    entries, value = large(100_000, period)
    tracemalloc.start()
    matrix = PopulationMatrix(entries)
    w, v = matrix.stable_distribution.to_numpy(), matrix.reproductive_value.to_numpy()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (entries.nnz, len(matrix.classes), matrix.imprimitivity_index) == (10**6, 1, period)
    assert matrix.growth_factor == approx(0.9, rel=1e-12)
    assert np.allclose(v, value, rtol=1e-9, atol=0)
    assert np.allclose(entries @ w, 0.9 * w, rtol=1e-9, atol=0)
    assert peak < 500e6
    assert (matrix.exponent, matrix.roots, matrix.reachability) == (None, None, None)
    assert "up to 1,000 states, and there are 100,000" in matrix.why_null("roots")


def test_large_classes_and_long_chains_downstream_are_pulled_along():
    engine, pulled = large(2000, 1)[0] * 2, large(20_000, 1, seed=1)[0]
    chain = sparse.eye_array(5000, k=-1) * 1.79
    entries = sparse.block_diag([engine, pulled, chain], format="lil")
    entries[2000, 0] = entries[22_000, 2001] = 1
    matrix = PopulationMatrix(entries)
    w = matrix.stable_distribution.to_numpy()
    assert (len(matrix.classes), matrix.growth_factor) == (5002, approx(1.8))
    assert np.abs(entries @ w - 1.8 * w).sum() < 1e-10
    assert w[-1] == approx(w[22_000] * (1.79 / 1.8) ** 4999, rel=1e-8, abs=0)


def test_the_limit_on_dense_work_can_be_moved():
    assert PopulationMatrix(np.ones((3, 3)), limits={"dense_states": 2}).exponent is None


def test_a_frames_rows_are_matched_to_its_columns_by_name():
    frame = pd.DataFrame([[0.5, 0], [0, 3]], ["adult", "young"], ["young", "adult"])
    edges = pd.DataFrame({"from": ["young", "adult"], "to": ["adult", "young"], "rate": [0.5, 3]})
    for matrix in (
        PopulationMatrix(frame),
        PopulationMatrix(edges),
        PopulationMatrix(frame.T, origins_in_rows=True),
    ):
        assert (matrix.entries.loc["young", "adult"], matrix.entries.loc["adult", "young"]) == (
            3,
            0.5,
        )


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: PopulationMatrix([[1, 2], [-1, 0]]), "row 2, column 1 is -1"),
        (lambda: PopulationMatrix([[1, None], [1, 0]]), "row 1, column 2 is missing"),
        (lambda: PopulationMatrix([[1, 2, 3], [1, 0, 1]]), r"\(2, 3\). It should be square"),
        (lambda: PopulationMatrix([[1, 2], [1]]), "rows of one length"),
        (lambda: PopulationMatrix([[1j]]), "real numbers"),
        (lambda: PopulationMatrix(np.eye(2), "aa"), "two states are named a"),
        (lambda: PopulationMatrix(np.eye(2)).starting_from([1]), "1 numbers, for 2 states"),
        (lambda: PopulationMatrix(np.eye(2)).starting_from({3: 1}), "names 3, which is no state"),
        (lambda: PopulationMatrix(np.eye(2)).starting_from([0, 0]), "nobody"),
        (lambda: PopulationMatrix([[1e200]]).starting_from([1]).project(5), "largest number"),
        (lambda: PopulationMatrix(np.eye(2)) @ PopulationMatrix(np.eye(3)), "same states"),
    ],
)
def test_a_misuse_is_named(call, says):
    with pytest.raises(InputError, match=says):
        call()


def test_the_callers_array_is_left_alone():
    entries = sparse.csr_array(([0.0, 2.0, 1.0], ([0, 0, 1], [0, 1, 0])))
    assert PopulationMatrix(entries).imprimitivity_index == 2
    assert entries.nnz == 3
