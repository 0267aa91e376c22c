"""The worked examples of the chapter, Sykes, Keyfitz and Amaral's lecture."""

import dense
import invented
import numpy as np
import pytest
from invented import leslie_table, one_table
from pytest import approx

import cohortflow as cf
from cohortflow import PopulationMatrix

CHAPTER = leslie_table([0, 1.2, 0.5, 0], [0.9, 0.8, 0.7], step=20)
BEETLES = PopulationMatrix([[0, 0, 6], [1 / 2, 0, 0], [0, 1 / 3, 0]])


def leslie(first_row, survival=0.9):
    return PopulationMatrix(dense.matrix(first_row, np.full(len(first_row) - 1, survival)))


def fertile_at(*classes, size=None):
    return leslie(np.isin(np.arange(1, (size or classes[-1]) + 1), classes))


@pytest.fixture
def chapter():
    return PopulationMatrix(dense.matrix(CHAPTER.fertility, CHAPTER.survival))


def test_the_chapters_survival_over_several_periods_and_its_life_table():
    chain = cf.absorbing_chain(CHAPTER)
    once = PopulationMatrix(chain.survival)
    twice = once @ once
    assert np.diagonal(twice.entries, -2) == approx([0.72, 0.56])
    assert (twice @ once).entries.loc[60, 0] == approx(0.504)
    assert not (twice @ twice).entries.to_numpy().any()
    assert once.verdict == "Dies out: there is no cycle, so nobody is left after 4 steps."
    assert chain.survivorship.tolist() == approx([1, 0.9, 0.72, 0.504])
    assert (20 * chain.expected_steps).tolist() == approx([62.48, 47.2, 34, 20])
    assert (chain.first_row_sum, chain.nrr) == approx((1.7, 1.44))


def test_the_chapters_projection_its_growth_factors_and_its_cohort(chapter):
    path = chapter.starting_from([1, 0.9, 0.72, 0.504]).project(20).to_numpy()
    assert path[3] == approx([1.9152, 1.296, 1.0368, 0.504])
    assert np.diagonal(path, -3) == approx([1.9152, 1.7237, 1.3789, 0.9653], abs=5e-5)
    assert path[20] == approx([29.2081, 22.3336, 15.1740, 9.0259], abs=5e-5)
    sizes = path.sum(axis=1)
    growth = [1.1408, 1.1111, 1.2, 1.17, 1.1795, 1.1765, 1.1774, *[1.1772] * 13]
    assert sizes[1:] / sizes[:-1] == approx(growth, abs=5e-5)
    assert path[20] / sizes[20] == approx([0.3856, 0.2949, 0.2003, 0.1192], abs=5e-5)


def test_the_chapters_roots_and_their_vectors(chapter):
    assert chapter.roots == approx([1.177204, -0.790203, -0.387001, 0], abs=1e-6)
    assert chapter.characteristic_polynomial == approx([1, 0, -1.08, -0.36, 0])
    assert chapter.stable_distribution.tolist() == approx(
        [0.385651, 0.294839, 0.200366, 0.119143], abs=1e-6
    )
    parts = chapter.starting_from([1, 1, 1, 1]).expansion.to_numpy().real
    printed = [
        [0.7161, 0.5475, 0.3721, 0.2212],
        [-0.4627, 0.5270, -0.5336, 0.4727],
        [-0.0975, 0.2268, -0.4689, 0.8481],
        [0, 0, 0, 1],
    ]
    units = parts / (np.linalg.norm(parts, axis=1) * np.sign(parts[:, -1]))[:, None]
    assert units == approx(np.array(printed), abs=5e-5)


def test_the_chapters_oldest_class_alone_dies_out_at_once(chapter):
    future = chapter.starting_from([0, 0, 0, 1])
    assert (future.growth_factor, future.distribution) == (0, None)
    assert not future.project(1).loc[1].any()


def test_the_chapters_classes_and_the_block_that_is_their_engine(chapter):
    assert (chapter.classes, chapter.closed) == ([[1, 2, 3], [4]], [False, True])
    assert chapter.reachability.to_numpy().tolist() == [[True] * 3 + [False]] * 3 + [[True] * 4]
    assert chapter.image.entries.to_numpy().tolist() == [[0, 0], [1, 0]]
    assert chapter.class_growth == approx([1.177204, 0], abs=1e-6)
    block = PopulationMatrix(chapter.entries.iloc[:3, :3])
    assert (block.exponent, block.evidence) == (5, {"cycles": [[1, 2], [1, 2, 3]]})
    fifth = [[0.7776, 1.5437, 0.5832], [1.0498, 0.7776, 0.162], [0.2592, 0.9331, 0.3888]]
    assert (block @ block @ block @ block @ block).entries.to_numpy() == approx(
        np.array(fifth), abs=5e-5
    )
    whole = chapter.stable_distribution.to_numpy()
    assert whole / np.linalg.norm(whole[:3]) == approx([0.7343, 0.5614, 0.3815, 0.2269], abs=5e-5)


@pytest.mark.parametrize(
    ("classes", "index"),
    [
        ((2, 5), 1),  # The chapter and Sykes.
        ((3, 5), 1),
        ((3, 5, 7), 1),
        ((2, 4, 6), 2),
        ((2, 5, 8), 1),
        ((3, 6, 9), 3),
        ((1, 6), 1),  # A loop.
        ((6,), 6),  # Keyfitz.
        ((3, 6), 3),
        ((5, 6), 1),
    ],
)
def test_the_index_is_the_gcd_of_the_fertile_classes_and_of_the_polynomials_gaps(classes, index):
    matrix = fertile_at(*classes)
    assert (matrix.irreducible, matrix.imprimitivity_index) == (True, index)
    assert np.gcd.reduce(np.diff(np.flatnonzero(matrix.characteristic_polynomial))) == index
    roots = np.linalg.eigvals(matrix.entries)
    assert np.isclose(np.abs(roots), matrix.growth_factor).sum() == index
    assert ((roots.real > 0) & (roots.imag == 0)).sum() == 1


def test_three_cycles_can_be_needed_where_no_two_are_coprime():
    matrix = fertile_at(6, 10, 15)
    assert (list(map(len, matrix.evidence["cycles"])), matrix.exponent) == ([6, 10, 15], 49)
    row = cf.primitivity(leslie_table(matrix.entries.iloc[0], np.full(14, 0.9))).iloc[0]
    assert row.evidence.endswith(
        "5, 9, 14, which makes cycles of length 6, 10 and 15. Their GCD is 1."
    )


def test_sykess_limit_has_columns_that_are_multiples_of_the_stable_vector():
    matrix = fertile_at(3, 5)
    power = np.linalg.matrix_power(matrix.entries.to_numpy() / matrix.growth_factor, 2000)
    assert matrix.limit.to_numpy() == approx(power, rel=1e-9)
    w, v = matrix.stable_distribution, matrix.reproductive_value
    assert power == approx(np.outer(w, v) / (v @ w), rel=1e-9)


def test_bernardellis_beetles_cycle_around_a_stable_vector():
    assert np.abs(BEETLES.roots) == approx([1, 1, 1])
    assert BEETLES.stable_distribution.tolist() == approx([0.6, 0.3, 0.1])
    assert (BEETLES.limit, BEETLES.exponent, BEETLES.damping_ratio) == (None, None, 1)
    assert BEETLES.evidence["cyclic_partition"] == [[1], [2], [3]]
    powers = [np.linalg.matrix_power(BEETLES.entries, t) for t in range(3)]
    assert np.array(BEETLES.limit_cycle) == approx(np.array(powers))
    assert BEETLES.mean_limit.to_numpy() == approx(np.mean(powers, axis=0))


def test_keyfitzs_two_regions_settle_at_two_to_one_only_if_people_move_both_ways():
    both_ways = PopulationMatrix([[0.975, 0.05], [0.025, 0.95]], ["rest", "BC"])
    assert both_ways.stable_distribution.tolist() == approx([2 / 3, 1 / 3])
    one_way = PopulationMatrix([[0.98, 0], [0.02, 1]], ["rest", "BC"])
    assert one_way.stable_distribution.tolist() == [0, 1]
    assert one_way.evidence == {"unreachable": ["BC", "rest"], "mutual": False}


def test_keyfitzs_regions_with_no_transfers_never_come_to_a_ratio():
    apart = PopulationMatrix([[1.02, 0], [0, 1.01]])
    assert apart.evidence == {"unreachable": [1, 2], "mutual": True}
    assert apart.starting_from([1, 1000]).distribution.tolist() == [1, 0]
    assert apart.starting_from([0, 1000]).growth_factor == 1.01


def test_keyfitzs_regions_settle_sooner_the_more_they_exchange():
    slow, quick = (PopulationMatrix([[1.02, moved], [moved, 1.0]]) for moved in (0.01, 0.1))
    assert 1 < slow.damping_ratio < quick.damping_ratio


def test_one_loop_makes_keyfitzs_cyclic_matrix_primitive():
    cyclic, looped = leslie([0, 0, 1], 1), leslie([1, 0, 1], 1)
    assert (cyclic.irreducible, cyclic.imprimitivity_index) == (True, 3)
    assert ((cyclic @ cyclic @ cyclic).entries.to_numpy() == np.eye(3)).all()
    assert (looped.exponent, looped.evidence) == (4, {"cycles": [[1]]})
    fourth = looped @ looped @ looped @ looped
    assert (fourth @ fourth).entries.to_numpy().all()


def test_keyfitzs_ageing_alone_and_with_childbearing_in_the_sixth_of_eight_classes():
    ageing, bearing = leslie([0] * 8), fertile_at(6, size=8)
    assert (ageing.irreducible, ageing.primitive, len(ageing.classes)) == (False, False, 8)
    assert (bearing.classes, bearing.periods) == ([[1, 2, 3, 4, 5, 6], [7], [8]], [6, None, None])


def test_a_primitive_intersection_makes_keyfitzs_sequence_forget_its_start():
    run = [fertile_at(4, 5, size=6), fertile_at(3, 4, 5, 6), fertile_at(2, 4, 5, size=6)]
    common = run[0].intersection(*run[1:])
    assert (common.classes[0], common.periods[0]) == ([1, 2, 3, 4, 5], 1)
    product = np.linalg.matrix_power((run[2] @ run[1] @ run[0]).entries.to_numpy(), 200)
    one, other = product @ [1, 0, 0, 0, 0, 0], product @ [0, 0, 1, 5, 1, 0]
    assert one / one.sum() == approx(other / other.sum(), abs=1e-9)


def test_entries_that_fade_to_zero_never_forget_though_each_is_primitive():
    run = [PopulationMatrix([[2.0**-t, 1], [1, 0]]) for t in range(1, 61)]
    assert run[0].intersection(*run).primitive
    product = run[0]
    for matrix in run[1:]:
        product = matrix @ product
    (a, b), (c, d) = product.entries.to_numpy()
    root = np.sqrt(a * d / (b * c))
    assert product.contraction == approx(abs(1 - root) / (1 + root))
    assert product.contraction > 0.3


@invented.IMPLAUSIBLE
def test_the_lectures_horses_from_their_survivors_and_their_foals():
    table = cf.life_tables(one_table([0, 5, 10, 15], lx=[1, 0.9, 0.6, 0], ax=2.5))
    foals, srb = one_table([0, 5, 10], asfr=[0, 0.8, 0.6]), one_table([0], srb=1)
    matrix = cf.leslie(table, foals, srb)
    assert matrix.fertility.tolist() == approx([0.75, 1.235, 0.7125])
    assert matrix.survival.tolist() == approx([0.7895, 0.4, 0], abs=5e-5)
    # The seniors' years are l / m, so a rise in m is as bad as the same fall in their births.
    seniors = cf.rate_sensitivities(table, foals, srb).iloc[-1]
    assert seniors.elasticity_mx == approx(-seniors.elasticity_asfr) != 0
    horses = PopulationMatrix.from_leslie(matrix)
    assert horses.states == [0, 5, 10]
    assert horses.starting_from([0, 4, 2]).project(1).loc[1].tolist() == approx([6.365, 0, 1.6])
    assert horses.growth_factor == approx(1.5)


def test_nobody_becomes_single_again_in_the_lectures_marital_states():
    pattern = [[1, 0, 0, 0], [1, 1, 1, 1], [0, 1, 1, 0], [0, 1, 0, 1]]
    states = PopulationMatrix(pattern, ["single", "married", "widowed", "divorced"])
    assert states.classes == [["single"], ["married", "widowed", "divorced"]]
    assert states.closed == [False, True]


def test_post_reproductive_classes_leave_both_vectors_defined():
    matrix = leslie([0, 1, 2, 0, 0], 0.5)
    assert matrix.reproductive_value.tolist() == approx([1, 2, 2, 0, 0])
    assert (31 * matrix.stable_distribution).tolist() == approx([16, 8, 4, 2, 1])
    assert matrix.damping_ratio == approx(1.414214, abs=1e-6)


def test_an_open_class_that_outlasts_the_block_has_the_perron_pair():
    matrix = PopulationMatrix([[0, 0.5, 0], [0.9, 0, 0], [0, 0.8, 0.8]])
    assert matrix.class_growth == approx([0.671, 0.8], abs=5e-4)
    assert (matrix.growth_factor, matrix.stable_distribution.tolist()) == (0.8, [0, 0, 1])
