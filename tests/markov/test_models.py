import json
from itertools import product

import numpy as np
import pytest
import yaml
from pytest import approx

import cohortflow as cf
from cohortflow.cli import main
from cohortflow.demography.markov import long_run

QUICK = {"paths": 100, "growth_steps": 200}
LEVEL = np.array([[0.5, 1], [0.5, 0]])
"""Its root is 1."""


def chain(rng, count):
    return rng.dirichlet(np.ones(count), count).T


def leslie(rng, count, size):
    matrices = np.zeros((count, size, size))
    matrices[:, 0] = rng.uniform(0.1, 1.5, (count, size))
    matrices[:, range(1, size), range(size - 1)] = rng.uniform(0.2, 1, (count, size - 1))
    return matrices


def all_paths(x, transitions, initial, start, steps):
    """Each path's environments, probability and last counts."""
    paths = np.array(list(product(range(len(x)), repeat=steps)))
    chances, people = initial[paths[:, 0]], np.tile(start, (len(paths), 1))
    for n in range(steps):
        if n:
            chances = (
                chances * transitions[min(n, len(transitions)) - 1][paths[:, n], paths[:, n - 1]]
            )
        people = np.einsum("pab,pb->pa", x[paths[:, n]], people)
    return paths, chances, people


@pytest.mark.parametrize(("seed", "changes"), [(0, 1), (1, 1), (2, 4), (3, 7)])
def test_the_exact_moments_are_those_of_all_paths_of_8_steps(seed, changes):
    rng = np.random.default_rng(seed)
    x, transitions = leslie(rng, 3, 3), [chain(rng, 3) for _ in range(changes)]
    initial, start = chain(rng, 3)[:, 0], rng.uniform(0, 2, 3)
    model = cf.MarkovModel(x, transitions, initial_population=start, initial_state=initial, steps=8)
    paths, chances, people = all_paths(x, transitions, initial, start, 8)
    both = np.column_stack([people, people.sum(axis=1)])
    covariance = np.cov(both.T, aweights=chances, ddof=0)
    assert model.moments.loc[8, "mean"].to_numpy() == approx(chances @ both, rel=1e-10)
    assert model.moments.loc[8, "variance"].to_numpy() == approx(np.diag(covariance), rel=1e-10)
    assert model.covariances.loc[8].covariance.tolist() == approx(covariance[:3, :3].ravel(), 1e-10)
    for last in range(3):
        ends_so = chances * (paths[:, -1] == last)
        ours = model.moments_by_environment.loc[8, last + 1]
        assert ours["mean"].to_numpy() == approx(ends_so @ people / ends_so.sum(), rel=1e-10)
        assert ours.probability.to_numpy() == approx(ends_so.sum(), rel=1e-10)
    for known in (1, 2):
        groups = paths[:, -known:] @ [3, 1][-known:]
        weights = np.bincount(groups, chances)
        means = np.bincount(groups, chances * both[:, -1]) / weights
        ours = model.moments.loc[(8, "total"), f"approximate_variance_{known}"]
        assert ours == approx(np.cov(means, aweights=weights, ddof=0), rel=1e-10)


@pytest.mark.parametrize("changes", [1, 3])
def test_the_moments_come_to_grow_by_their_factors(changes):
    rng = np.random.default_rng(5)
    model = cf.MarkovModel(leslie(rng, 3, 4), [chain(rng, 3) for _ in range(changes)], steps=400)
    total = model.moments.xs("total", level="class")
    assert total["mean"][400] == approx(model.limit_constant * model.mean_growth_factor**399)
    assert total.variance[400] / total.variance[399] == approx(model.variance_growth_factor, 1e-4)
    last = model.moments.loc[400, "mean"]
    assert model.mean_structure.tolist() == approx((last / last["total"]).tolist()[:-1])


def test_the_operator_that_is_only_applied_gives_the_same(monkeypatch):
    rng = np.random.default_rng(6)
    given = leslie(rng, 4, 6), chain(rng, 4)
    names = ("mean_growth_factor", "variance_growth_factor", "right_vector", "left_vector")
    formed = [np.asarray(getattr(cf.MarkovModel(*given), name)) for name in names]
    monkeypatch.setattr(long_run, "MOST_ENTRIES", 0)
    monkeypatch.setattr(long_run, "blocks", None)
    for name, expected in zip(names, formed, strict=True):
        assert np.asarray(getattr(cf.MarkovModel(*given), name)) == approx(expected, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_renewal_equation_agrees_with_a_long_simulation(seed):
    rng = np.random.default_rng(seed)
    x, t, paths = leslie(rng, 3, 2), chain(rng, 3), 40_000
    now, w = np.zeros(paths, int), np.ones(paths)
    for _ in range(60):
        now = (rng.random(paths) > np.cumsum(t, axis=0)[:-1, now]).sum(axis=0)
        w = x[now, 1, 0] / (x[now, 0, 0] + x[now, 0, 1] * w)
    model = cf.MarkovModel(x, t)
    assert model.invariant_method == "renewal"
    for name, values in (("ratio_mean", w), ("ratio_variance", (w - w.mean()) ** 2)):
        assert model.invariant.loc[2, name] == approx(values.mean(), abs=3 * values.std() / 200)
    assert model.histogram().sum().tolist() == approx(model.stationary.tolist())


@pytest.mark.parametrize("seed", range(12))
def test_paths_never_outgrow_the_mean_and_one_environment_gives_its_root(seed):
    rng = np.random.default_rng(seed)
    count, size = rng.integers(2, 5), rng.integers(1, 9)
    x = leslie(rng, count, size)
    model = cf.MarkovModel(x, chain(rng, count), **QUICK)
    assert (
        model.stochastic_growth_factor < model.mean_growth_factor + 3 * model.stochastic_growth_se
    )
    alone, root = cf.MarkovModel(x[:1], [[1]], **QUICK), np.abs(np.linalg.eigvals(x[0])).max()
    assert [alone.stochastic_growth_factor, alone.mean_growth_factor] == approx([root] * 2, 1e-10)


def test_the_95_per_cent_interval_covers_a_closed_form_rate():
    rng, covered = np.random.default_rng(0), []
    for seed in range(300):
        # Multiples of one matrix commute, so the rate is the mean of their logarithms.
        levels, t = rng.uniform(0.5, 2, 3), chain(rng, 3)
        true = np.prod(levels ** np.linalg.matrix_power(t, 500)[:, 0])
        model = cf.MarkovModel(
            levels[:, None, None] * LEVEL, t, seed=seed, paths=60, growth_steps=40
        )
        covered.append(
            abs(model.stochastic_growth_factor - true) < 1.96 * model.stochastic_growth_se
        )
    print(f"covers {np.mean(covered):.1%}")
    assert np.mean(covered) == approx(0.95, abs=2.6 * np.sqrt(0.95 * 0.05 / 300))


@pytest.mark.parametrize("stay", [0.1, 0.5, 0.9])
def test_the_small_noise_approximation_is_right_to_second_order(stay):
    """Against E ln growth in the last of 14 steps, over all paths."""
    mean, noise = np.array([[0.9, 0.4], [0.5, 0]]), 0.01 * np.array([[1, -1], [2, 0]])
    x, t = np.array([mean + noise, mean - noise]), np.array([[stay, 1 - stay], [1 - stay, stay]])
    logs = []
    for steps in (13, 14):
        _, chances, people = all_paths(x, [t], np.full(2, 0.5), np.ones(2), steps)
        logs.append(chances @ np.log(people.sum(axis=1)))
    root = np.log(np.linalg.eigvals(mean).max())
    ours = np.log(cf.MarkovModel(x, t).small_noise_growth_factor)
    assert ours - root == approx(logs[1] - logs[0] - root, rel=0.01)


def test_quantiles_and_the_chance_of_falling_are_those_of_a_random_walk():
    model = cf.MarkovModel([[[2]], [[0.5]]], [0.5, 0.5], steps=3, paths=20_000, threshold=0.75)
    assert model.sizes.chance_below.tolist() == approx([1 / 2, 1 / 2, 5 / 8], abs=0.012)
    assert model.sizes.loc[3, ["q05", "q25", "q75", "q95"]].tolist() == approx([1 / 8, 0.5, 2, 8])
    assert model.sizes.log_variance[3] == approx(3 * np.log(2) ** 2, rel=0.03)


def test_nothing_overflows_and_a_seed_fixes_every_result():
    given = {"matrices": [1e200 * LEVEL, 1e100 * LEVEL], "transition": [0.5, 0.5], **QUICK}
    one, same, other = (cf.MarkovModel(**given, seed=seed) for seed in (1, 1, 2))
    assert np.log10(one.stochastic_growth_factor) == approx(150, abs=2)
    assert same.structures.loc[20].q50.tolist() == approx([2 / 3, 1 / 3], abs=1e-5)
    assert one.stochastic_growth_factor == same.stochastic_growth_factor
    assert one.stochastic_growth_factor != other.stochastic_growth_factor


SWAP = [[0, 1], [1, 0]]
ODD = {
    "several closed sets": ([LEVEL, 2 * LEVEL], np.eye(2)),
    "left for good": ([LEVEL, 2 * LEVEL], [[1, 0.5], [0, 0.5]]),
    "chain is periodic": ([LEVEL, 2 * LEVEL], SWAP),
    "need not forget": ([[[0, 2], [0.5, 0]], [[0, 3], [0.4, 0]]], [0.5, 0.5]),
    # Each is primitive, and their product is triangular.
    "Not every long product": ([[[1, 1], [1, 0]], [[0, 1], [1, 1]]], [0.5, 0.5]),
    "Not every": ([np.zeros((2, 2)), LEVEL], [0.5, 0.5]),
    "long product": ([[[0]]], [1]),
    "is positive": ([[[0, 0], [1, 0]]], [1]),
}


@pytest.mark.parametrize("words", ODD)
def test_a_failed_condition_is_explained_and_the_rest_is_still_given(words, save, capsys):
    x, t = (np.asarray(values, float).tolist() for values in ODD[words])
    file = str(save(yaml.safe_dump({"matrices": x, "transition": t, "steps": 3, **QUICK})))
    assert main(["markov", file, "--json"]) == 0
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert words in " ".join(found["conditions"]["consequences"])
    assert all(found["why_null"].values())
    first = np.tensordot(found["stationary"], x, axes=1).mean(axis=1)
    if np.ndim(t) == 1:
        assert [row["mean"] for row in found["moments"][: len(first)]] == approx(first)
    assert main(["markov", file]) == 0


def test_a_cycling_population_never_forgets_its_start():
    found = cf.MarkovModel(*ODD["need not forget"]).forgetting()
    assert found["hilbert"].greatest[200] == approx(np.log(9))


def test_human_matrices_are_judged_on_their_common_reproductive_block():
    x = leslie(np.random.default_rng(0), 2, 6)
    x[0, 0, 3:], x[1, 0, 4:] = 0, 0
    found = cf.MarkovModel(x, [0.5, 0.5]).conditions
    assert (found["ergodic_set"], found["block_size"]) == (True, 3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("transition=[[0.9, 0.1], [0.5, 0.5]]", "Its rows do, so transpose it"),
        ("transition=[[0.9, 0.2], [0.5, 0.8]]", "column 1 sums to 1.4"),
        ("transition=[[1]]", "is 1 × 1, and there are 2 matrices"),
        ("transition=[[1.5, 0], [-0.5, 1]]", "row 2, column 1"),
        ("matrices=[[[1]], [[1, 1], [1, 0]]]", "All should be of one size"),
        ("matrices=[[[1, 2]], [[1, 2]]]", "should be square"),
        ("matrices=[[[1]], [[-1]]]", "The matrix 2: row 1, column 1"),
        ("matrices=[[[1]], [[many]]]", "many"),
        ("initial_population=[1, 1]", "each of the 1 classes"),
        ("initial_state=3", "one of 1, 2"),
        ("step=3", "steps"),
    ],
)
def test_a_faulty_model_gets_status_2_and_its_fault(change, words, save, capsys):
    file = save("matrices: [[[1]], [[2]]]\ntransition: [1/3, 2/3]\n")
    assert main(["markov", str(file), "--set", change]) == 2
    assert words in capsys.readouterr().err
