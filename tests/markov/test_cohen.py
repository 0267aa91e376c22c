"""The example of Cohen (1977), with the corrections that docs/markov.md gives."""

import json

import numpy as np
import pytest
from command import CHECKOUT
from pytest import approx

import cohortflow as cf
from cohortflow.cli import main

EXAMPLE = CHECKOUT / "config/examples/cohen.yaml"


@pytest.fixture(scope="module")
def model():
    return cf.MarkovModel.read(EXAMPLE)


def test_both_of_his_conditions_hold(model):
    assert model.conditions["chain_ergodic"] is model.conditions["ergodic_set"] is True
    assert model.conditions["consequences"] == []


def test_the_stationary_distribution_and_the_root_and_vectors_of_his_block_matrix(model):
    assert model.stationary.tolist() == approx([0.1702128, 0.7234043, 0.1063830], abs=5e-8)
    assert model.mean_growth_factor == approx(1.0771776, abs=1e-7)
    alpha = [0.1098627, 0.1316486, 0.3493792, 0.2456306, 0.1529123, 0.0105666]
    beta = [1.2682025, 0.6966162, 1.0913724, 0.8819029, 1.0805011, 0.5504359]
    assert model.right_vector.stack().tolist() == approx(alpha, abs=1e-7)
    assert model.left_vector.stack().tolist() == approx(beta, abs=2e-7)
    assert model.block_matrix.loc[1, 3].to_numpy() == approx(0.8 * np.array([[0.5, 0.4], [0.8, 0]]))


def test_the_ratios_after_two_given_environments_are_his_w(model):
    x = np.array([[[0.5, 0.4], [0.8, 0]], [[0.4, 0.857143], [0.7, 0]], [[2, 1], [0.2, 0]]])
    after = np.einsum("iab,jb->ija", x, model.right_vector)
    printed = [
        [0.8168929, 1.0240400, 1.5161827],
        [0.4904999, 0.6981755, 1.5242890],
        [0.0625332, 0.0739905, 0.0966603],
    ]
    assert after[..., 1] / after[..., 0] == approx(np.array(printed), abs=1e-6)
    assert model.mean_structure[2] / model.mean_structure[1] == approx(0.6335754, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("markov", [1.07718, 0.71990, 0.63358]),
        ("independent", [1.07697, 0.73600, 0.61639]),
        ("mean_matrix", [1.07697, 0.61639, 0.61639]),
        ("linear_averages", [1.09414, 0.67333, 0.63601]),
    ],
)
def test_table_2_holds_to_one_in_its_last_place(model, name, printed):
    ours = (model.comparison.loc[name, 2] * 1e5).round()
    assert np.abs(ours - np.round(np.multiply(printed, 1e5))).max() <= 1


def test_the_geometric_average_of_the_roots(model):
    assert model.comparison.growth_factor["geometric_average", 1] == approx(1.056217, abs=1e-6)


def test_his_approximations_and_the_true_moments(model):
    assert model.approximate_ratios.loc[2].to_dict() == approx(
        {
            "mean": 0.719906,
            "variance_1": 0.084219,
            "variance_2": 0.113781,
            "variance_2_centred": 0.116413,
        },
        abs=1e-6,
    )
    assert model.invariant_method == "renewal"
    true = model.invariant.loc[2, ["ratio_mean", "ratio_variance"]]
    assert true.tolist() == approx([0.7247, 0.1223], abs=5e-5)
    assert model.variance_growth_factor == approx(1.214685, abs=5e-7)


def test_table_1_is_within_its_sampling_error(model):
    edges = np.delete(np.arange(17) / 10, 7)
    counted = np.array([41, 0, 0, 0, 14, 19, 100 + 161, 4, 16, 10, 0, 0, 0, 0, 35])
    chances = model.histogram(edges).sum(axis=1).to_numpy()
    assert chances.sum() == approx(1)
    assert 400 * chances[6] == approx(243.3, abs=0.05)
    assert (np.abs(counted - 400 * chances) <= 2 * np.sqrt(400 * chances * (1 - chances))).all()


def test_almost_every_path_grows_more_slowly_than_the_mean(model):
    assert model.stochastic_growth_factor == approx(1.05716, abs=3 * model.stochastic_growth_se)
    draws = cf.MarkovModel.read(EXAMPLE, transition=model.stationary.tolist())
    error = 5e-5 + 3 * draws.stochastic_growth_se
    assert draws.stochastic_growth_factor == approx(1.0498, abs=error)


def test_a_mean_can_soar_while_no_typical_path_grows():
    level = np.array([[0.5, 1], [0.5, 0]])
    model = cf.MarkovModel([2 * level, level / 2], [[0.9, 0.1], [0.1, 0.9]])
    assert model.mean_growth_factor == approx(1.807367, abs=5e-7)
    assert model.stochastic_growth_factor == approx(1, abs=3 * model.stochastic_growth_se)
    # A step adds (ln 2)² (1 + ρ) / (1 − ρ), where ρ = 0.8 is the chain's autocorrelation.
    assert model.log_variance == approx(9 * np.log(2) ** 2, rel=0.15)


def test_the_start_is_forgotten_in_both_senses(model):
    found = model.forgetting()
    assert found["hilbert"].greatest[1] > 0.1
    assert found["hilbert"].greatest[200] < 1e-9
    assert found["ks_p_value"] > 0.01


def test_the_command_prints_the_contracts_keys_with_a_small_error(capsys):
    assert main(["markov", str(EXAMPLE), "--json"]) == 0
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert found["stochastic_growth_se"] <= 0.0003
    assert found["stochastic_growth_factor"] == approx(1.05716, abs=0.0009)
    assert found["mean_growth_factor"] == approx(1.0771776, abs=1e-7)
    assert found["stationary"] == approx([8 / 47, 34 / 47, 5 / 47])
    assert found["mean_structure"] == approx([1 / 1.6335754, 0.6335754 / 1.6335754])


def test_the_readable_account_names_what_is_approximate(capsys):
    assert main(["markov", str(EXAMPLE), "--set", "growth_steps=100"]) == 0
    printed = capsys.readouterr().out
    for words in ("1.07718 (exact)", "Tuljapurkar's approximation", "Kolmogorov-Smirnov"):
        assert words in printed
