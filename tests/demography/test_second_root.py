"""The second eigenvalue of Leslie matrices against LAPACK, and the public `stable_state`."""

import dense
import numpy as np
import pytest
from pytest import approx

import cohortflow as cf
from cohortflow.demography.leslie.second_root import proved_roots


def schedules(kind, size, count=150):
    """Return random shares of births by class, [count, size], of the named kind."""
    rng = np.random.default_rng(size)
    ages = np.arange(size) / size
    every_fifth_age = np.arange(size) % 5 == 4

    def humps():
        peaks = rng.uniform(0.2, 0.9, (count, 1))
        widths = rng.uniform(0.02, 0.25, (count, 1))
        return np.exp(-(((ages - peaks) / widths) ** 2)).clip(min=1e-4)

    births = {
        "smooth": humps(),
        "two humps": humps() + humps(),
        "heaped": humps() * rng.uniform(0.3, 1, (count, size)) * np.where(every_fifth_age, 10, 1),
        "sparse": rng.uniform(0.05, 1, (count, size)) * (rng.random((count, size)) < 0.25),
    }[kind]
    births[:, -1] += 0.001
    return births / births.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("size", [2, 3, 10, 50])
@pytest.mark.parametrize("kind", ["smooth", "two humps", "heaped", "sparse"])
def test_the_second_root_matches_lapack_however_irregular_the_schedule(kind, size):
    fertility = 1.3 * schedules(kind, size)
    survival = np.random.default_rng(0).uniform(0.95, 1, fertility.shape)
    survival[:, -1] = 0
    dense.assert_second_roots(fertility, survival, cf.stable_state(fertility, survival))


def test_newtons_root_is_proved_for_smooth_schedules_and_refused_where_another_is_larger():
    ages = np.arange(50)
    smooth = np.exp(-(((ages - 27) / 8) ** 2)) * (ages > 11)
    # Births in every other year put a root near −1, far from the wave of a generation.
    births = np.array([smooth, smooth * (0.01 + ages % 2)])
    roots, proved = proved_roots(births / births.sum(axis=1, keepdims=True))
    assert proved.tolist() == [True, False]
    assert 2 * np.pi / np.angle(roots[0]) == approx(28, abs=1)


def test_no_result_depends_on_the_rest_of_the_batch():
    fertility = np.concatenate([schedules(kind, 30, 8) for kind in ("smooth", "heaped", "sparse")])
    fertility[::3, -4:] = 0
    survival = np.tile([0.97] * 29 + [0], (len(fertility), 1))
    together = vars(cf.stable_state(fertility, survival))
    for row in range(len(fertility)):
        for name, alone in vars(cf.stable_state(fertility[row], survival[row])).items():
            np.testing.assert_array_equal(alone[0], together[name][row], name)


@pytest.mark.parametrize(
    ("fertility", "survival", "message"),
    [
        ([0, 1], [0.5], "Both should be"),
        ([[0, 1], [0, -1]], [[0.5, 0]] * 2, r"`fertility`\[1, 1\] is -1"),
        ([0, 1], [np.nan, 0], r"`survival`\[0, 0\] is nan"),
        ([0, 1], [0.5, 1], "nobody leaves"),
    ],
)
def test_bad_arrays_are_refused(fertility, survival, message):
    with pytest.raises(cf.InputError, match=message):
        cf.stable_state(fertility, survival)
