"""The results of a `MarkovModel` that need no simulation: conditions, mean growth and moments.

The source is Cohen (1977), "Ergodicity of age structure in populations with Markovian vital rates,
III: finite-state moments and growth rate; an illustration". In his notation, x(i) is the matrix of
environment i, t the chain's transition matrix, and π its stationary distribution. The block matrix
t ⊗ X has the Perron root λ, the right vector α and the left vector β.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.markov import conditions, long_run
from cohortflow.demography.markov.model import Model, time_shares
from cohortflow.demography.markov.moments import Moments, mean_and_variance, moments
from cohortflow.demography.matrices.graph import classes_of
from cohortflow.demography.matrices.spectrum import Spectrum
from cohortflow.models.nullable import NullableResults, Undefined, nullable

_MAX_REPORTED_STEPS = 1000
_MAX_SMALL_NOISE_STATES = 3000
_CONSEQUENCES = {
    "closed_sets": "The chain has several closed sets of environments, and a path stays in the one "
    "that it enters. So there is no one almost-sure growth: the long run given is the mean over "
    "paths from `initial_state`.",
    "transient": "Some environments are left for good. They have no part in the almost-sure "
    "growth, but the rare paths that linger there can still set the growth of the mean.",
    "periodic": "The chain is periodic, so its probabilities and the mean structure cycle. Their "
    "means over time, and the growth rates, still hold.",
    "products": "Not every product of the transition matrices becomes positive, or that was not "
    "decided. The long run is that of the last.",
    "matrices": "Not every long product of the matrices is positive, or that was not decided. So "
    "the population need not forget its start, and may have no one invariant distribution. The "
    "moments are still exact, and the growth is that from `initial_population`.",
}


class _MeanGrowth(NamedTuple):
    """The Perron root and vectors of t ⊗ X."""

    factor: float
    right: Floats | None
    """α [environment, class], or None if the population dies out."""
    left: Floats | None
    """β [environment, class], or None if the population dies out or classes of t ⊗ X tie."""


class ExactResults(NullableResults):
    """The conditions, mean growth and moments of a Markov model, and approximations from them."""

    environments: list[Hashable]
    """The names of the environments, or numbers from 1."""
    _model: Model
    _steps: int

    @cached_property
    def conditions(self) -> dict[str, Any]:
        """Which of the conditions of Cohen (1977) the model meets.

        - `chain_ergodic`: whether every long product of the transition matrices is positive.
        - `ergodic_set`: the same for the environments' matrices, on their first `block_size`
          classes. Either answer is None if it would take too long to decide.
        - `block_size`: the number of classes, or of reproductive classes in Leslie matrices.
        - `entry_ratio`: the lowest ratio of a block's smallest positive entry to its largest.
        - `consequences`: what follows, in words, from each condition that fails.
        """
        matrices = self._model.matrices
        chain_classes = classes_of(sparse.csr_array(self._last_transition))
        is_chain_ergodic = conditions.is_ergodic_set(self._model.transitions > 0)
        if conditions.is_ergodic_set(matrices > 0):
            block_size = matrices.shape[-1]
        else:
            block_size = conditions.common_block_size(matrices)
        blocks = matrices[:, :block_size, :block_size]
        is_ergodic_set = conditions.is_ergodic_set(blocks > 0)
        entry_ratios = [block[block > 0].min() / block.max() for block in blocks if block.any()]
        failures = {
            "closed_sets": chain_classes.closed.sum() > 1,
            "transient": not chain_classes.closed.all(),
            "periodic": (chain_classes.periods[chain_classes.closed] > 1).any(),
            "products": not is_chain_ergodic and chain_classes.is_primitive,
            "matrices": not is_ergodic_set,
        }
        return {
            "chain_ergodic": is_chain_ergodic,
            "ergodic_set": is_ergodic_set,
            "block_size": block_size,
            "entry_ratio": min(entry_ratios, default=None),
            "consequences": [_CONSEQUENCES[name] for name, fails in failures.items() if fails],
        }

    @cached_property
    def stationary(self) -> pd.Series:
        """π, the long-run share of time that the chain spends in each environment."""
        return pd.Series(self._time_shares, self.environments)

    @nullable
    def block_matrix(self) -> pd.DataFrame:
        """Cohen's t ⊗ X, which projects the expected population by environment and class.

        Block (i, j) is the probability t(i, j) of going from environment j to environment i, times
        the matrix of environment i.
        """
        self._require_dense()
        matrices = list(map(sparse.csr_array, self._model.matrices))
        entries = long_run.blocks(self._last_transition, matrices).toarray()
        index = pd.MultiIndex.from_product([self.environments, self._classes])
        return pd.DataFrame(entries, index=index, columns=index)

    @nullable
    def mean_growth_factor(self) -> float:
        """λ, the long-run growth factor per step of the expected population.

        It is the Perron root of `block_matrix`. A typical path grows by `stochastic_growth_factor`.
        """
        return self._mean_growth.factor

    @nullable
    def right_vector(self) -> pd.DataFrame:
        """α, the right Perron vector of `block_matrix`, by environment and class. It sums to 1."""
        return pd.DataFrame(self._require_right_vector(), self.environments, self._classes)

    @nullable
    def left_vector(self) -> pd.DataFrame:
        """β, the left Perron vector of `block_matrix`, by environment and class, with β α = 1."""
        self._require_right_vector()
        if self._mean_growth.left is None:
            raise Undefined("Classes of t ⊗ X tie, so it has no one left vector.")
        return pd.DataFrame(self._mean_growth.left, self.environments, self._classes)

    @nullable
    def limit_constant(self) -> float:
        """The constant c such that the expected size after n + 1 steps tends to c λ^n.

        Cohen writes it β B y.
        """
        beta = self._require("left_vector", self.left_vector).to_numpy()
        steps_before_last_transition = len(self._model.transitions) - 1
        weighted_size = (beta * long_run.joint_means_at_last_transition(self._model)).sum()
        return float(weighted_size / self._mean_growth.factor**steps_before_last_transition)

    @nullable
    def mean_structure(self) -> pd.Series:
        """The long-run ratio of each class's expected count to the expected total."""
        return pd.Series(self._require_right_vector().sum(axis=0), self._classes)

    @nullable
    def variance_growth_factor(self) -> float:
        """The long-run growth factor per step of the second moments, and of any variance not 0."""
        return long_run.second_moment_growth(self._model)

    @nullable
    def small_noise_growth_factor(self) -> float:
        """Tuljapurkar's small-noise approximation to `stochastic_growth_factor`.

        It includes the term for the autocorrelation of the environments. Source: Tuljapurkar
        (1990), Population Dynamics in Variable Environments.
        """
        if self._size > _MAX_SMALL_NOISE_STATES:
            raise Undefined(
                f"It is worked out for up to {_MAX_SMALL_NOISE_STATES:,} environments × classes."
            )
        matrices = self._model.matrices
        mean = Spectrum.of(sparse.csr_array(np.tensordot(self._time_shares, matrices, axes=1)))
        right = mean.right_vector()
        left = mean.left_vector()
        if right is None or left is None or mean.dominant.sum() > 1 or mean.period > 1:
            raise Undefined("It needs a mean matrix that settles.")
        if classes_of(sparse.csr_array(self._last_transition)).closed.sum() > 1:
            raise Undefined("It needs a chain with one closed set of environments.")
        log_growth = long_run.small_noise_log_growth(
            matrices, self._last_transition, self._time_shares, right, left
        )
        return float(np.exp(log_growth))

    @cached_property
    def moments(self) -> pd.DataFrame:
        """The exact `mean` and `variance` of each class's count and of the `total`, by step.

        `approximate_variance_1` and `approximate_variance_2` are Cohen's approximations: the
        variance of the mean given the last environment, and given the last two.
        """
        exact = self._moments
        class_variances = np.diagonal(exact.covariance, axis1=1, axis2=2)
        total_variance = exact.covariance.sum(axis=(1, 2))
        columns = {
            "mean": np.column_stack([exact.mean, exact.mean.sum(axis=-1)]),
            "variance": np.column_stack([class_variances, total_variance]).clip(min=0),
            "approximate_variance_1": exact.first_variance,
            "approximate_variance_2": exact.second_variance,
        }
        levels = {"step": self._reported_steps, "class": [*self._classes, "total"]}
        return indexed_table(levels, columns)

    @cached_property
    def moments_by_environment(self) -> pd.DataFrame:
        """The `probability` of each environment at each step, and the `mean` counts given it."""
        exact = self._moments
        probabilities = np.broadcast_to(exact.probabilities[..., None], exact.by_environment.shape)
        levels = {
            "step": self._reported_steps,
            "environment": self.environments,
            "class": self._classes,
        }
        return indexed_table(levels, {"probability": probabilities, "mean": exact.by_environment})

    @cached_property
    def covariances(self) -> pd.DataFrame:
        """The exact `covariance` of the counts of each pair of classes, by step."""
        levels = {"step": self._reported_steps, "class": self._classes, "other": self._classes}
        return indexed_table(levels, {"covariance": self._moments.covariance})

    @nullable
    def approximate_ratios(self) -> pd.DataFrame:
        """Cohen's approximations to the long-run moments of each class's ratio to class 1.

        `mean` and `variance_1` condition on the last environment, and `variance_2` on the last
        two. Like Cohen's, `variance_2` subtracts the square of `mean`. `variance_2_centred`
        subtracts the square of the mean given the last two environments instead.
        """
        alpha = self._require_right_vector()
        matrices = self._model.matrices
        mean_1, variance_1 = mean_and_variance(_ratios_to_first(alpha), self._time_shares)
        # The pair (i, j) is a step in environment i that follows a step in environment j.
        pair_structures = np.einsum("iab,jb->ija", matrices, alpha)
        pair_ratios = _ratios_to_first(pair_structures).reshape(-1, matrices.shape[-1])
        pair_probabilities = (self._last_transition * self._time_shares).ravel()
        mean_2, variance_2 = mean_and_variance(pair_ratios, pair_probabilities)
        columns = {
            "mean": mean_1,
            "variance_1": variance_1,
            "variance_2": variance_2 + mean_2**2 - mean_1**2,
            "variance_2_centred": variance_2,
        }
        return indexed_table({"class": self._classes}, columns)

    @nullable
    def comparison(self) -> pd.DataFrame:
        """The Markov model beside four simpler models, by class, as in Cohen's Table 2.

        The simpler models draw environments independently (`independent`), always use their
        `mean_matrix`, or average the results that each environment has alone (`linear_averages`
        and `geometric_average`). The columns are the `growth_factor` and two measures of a
        class's ratio to class 1: `expectation_of_ratios` and `ratio_of_expectations`.
        """
        pi = self._time_shares
        independent_draws = np.tile(pi[:, None], (1, 1, len(pi)))
        independent_growth, independent_alpha, _ = long_run.mean_growth(
            replace(self._model, transitions=independent_draws, initial=pi)
        )
        roots, stable_structures = _constant_environments(self._model)
        alpha = self._require_right_vector()
        if independent_alpha is None:
            independent_alpha = np.full_like(alpha, np.nan)
        mean_matrix_ratios = _ratios_to_first(independent_alpha.sum(axis=0))
        undefined = np.full(len(self._classes), np.nan)

        def expectation(by_environment: Floats) -> Floats:
            mean, _ = mean_and_variance(by_environment, pi)
            return mean

        names = ("growth_factor", "expectation_of_ratios", "ratio_of_expectations")
        rows: dict[str, tuple[ArrayLike, Floats, Floats]] = {
            "markov": (
                self._mean_growth.factor,
                expectation(_ratios_to_first(alpha)),
                _ratios_to_first(alpha.sum(axis=0)),
            ),
            "independent": (
                independent_growth,
                expectation(_ratios_to_first(independent_alpha)),
                mean_matrix_ratios,
            ),
            "mean_matrix": (independent_growth, mean_matrix_ratios, mean_matrix_ratios),
            "linear_averages": (
                pi @ roots,
                expectation(_ratios_to_first(stable_structures)),
                _ratios_to_first(expectation(stable_structures)),
            ),
            "geometric_average": (np.prod(roots**pi), undefined, undefined),
        }
        # The axes are [model, column, class]. A growth factor is repeated for every class.
        values = np.array([np.broadcast_arrays(*row) for row in rows.values()])
        columns = dict(zip(names, values.swapaxes(0, 1), strict=True))
        return indexed_table({"model": list(rows), "class": self._classes}, columns)

    @property
    def _classes(self) -> list[int]:
        return list(range(1, len(self._model.population) + 1))

    @property
    def _last_transition(self) -> Floats:
        """The transition matrix [to, from] that holds in the long run."""
        return np.asarray(self._model.transitions[-1])

    @cached_property
    def _reported_steps(self) -> Ints:
        """Every step from 1, or an evenly spaced sample of them if there are too many."""
        count = min(self._steps, _MAX_REPORTED_STEPS)
        return np.linspace(1, self._steps, count).round().astype(np.int64)

    @cached_property
    def _time_shares(self) -> Floats:
        return time_shares(
            self._last_transition, self._model.carried_to_last_transition(self._model.initial)
        )

    @cached_property
    def _mean_growth(self) -> _MeanGrowth:
        return _MeanGrowth(*long_run.mean_growth(self._model))

    @cached_property
    def _moments(self) -> Moments:
        with np.errstate(over="ignore", invalid="ignore"):
            return moments(self._model, self._reported_steps)

    def _require_right_vector(self) -> Floats:
        """Return α [environment, class], or raise `Undefined` if the population dies out."""
        if self._mean_growth.right is None:
            raise Undefined("The population dies out.")
        return self._mean_growth.right


def indexed_table(levels: dict[str, Any], columns: dict[str, Floats]) -> pd.DataFrame:
    """Return arrays as the columns of a table, with a row for each combination of `levels`.

    Each array has one axis for each level, in order. A value that is not finite becomes NaN.
    """
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    flattened = {
        name: np.where(np.isfinite(values), values, np.nan).ravel()
        for name, values in columns.items()
    }
    return pd.DataFrame(flattened, index if len(levels) > 1 else index.get_level_values(0))


def _constant_environments(model: Model) -> tuple[Floats, Floats]:
    """Return the growth factors and stable structures if each environment lasted for ever.

    The shapes are [environment] and [environment, class]. A structure is NaN if everyone dies out.
    """
    roots = []
    structures = []
    for matrix in model.matrices:
        constant = Model(matrix[None], np.ones((1, 1, 1)), np.ones(1), model.population)
        root, alpha, _ = long_run.mean_growth(constant)
        roots.append(root)
        structures.append(np.full(len(matrix), np.nan) if alpha is None else alpha[0])
    return np.array(roots), np.array(structures)


def _ratios_to_first(counts: Floats) -> Floats:
    """Return `counts` [..., class] divided by the count of the first class."""
    return ratio(counts, counts[..., :1])
