"""Perron roots and simulated growth, on matrices whose growth is known exactly."""

import numpy as np
import pytest

from cohortflow.demography.markov.long_run import perron_root_from_guess
from cohortflow.demography.markov.simulation import advance_by_leslie, log_growths


@pytest.mark.parametrize(
    ("matrix", "root"),
    [
        ([[1, 1], [1, 0]], (1 + 5**0.5) / 2),
        ([[0, 0, 6], [1 / 2, 0, 0], [0, 1 / 3, 0]], 1),
        ([[2, 0], [1, 3]], 3),
        ([[3, 0], [0, 2]], 3),
        ([[0, 0], [1, 0]], 0),
    ],
    ids=["primitive", "periodic", "reducible", "split", "nilpotent"],
)
@pytest.mark.parametrize("first_entry", [1, 1e-9, 0, np.nan])
def test_the_root_does_not_depend_on_the_guess(matrix, root, first_entry):
    guess = np.append(first_entry, np.ones(len(matrix) - 1))
    assert perron_root_from_guess(np.array(matrix, float), guess) == pytest.approx(
        root, rel=1e-13, abs=1e-15
    )


def test_paths_that_explode_dwindle_or_die_keep_their_exact_growth():
    growth = np.array([1e30, 1.01, 1e-30, 0])
    advance = advance_by_leslie(np.column_stack([growth, growth]), np.zeros((4, 2)))
    *_, logs = log_growths(advance, np.ones((4, 2)), [np.arange(4)] * 100)
    np.testing.assert_allclose(logs, [*(100 * np.log(growth[:3])), -np.inf], rtol=1e-12)
