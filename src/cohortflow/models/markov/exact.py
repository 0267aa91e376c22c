"""What a `MarkovModel` knows without simulating: its conditions, its growth and its moments."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.markov import conditions, long_run
from cohortflow.demography.markov.model import Model, time_shares
from cohortflow.demography.markov.moments import Moments, mean_and_variance, moments
from cohortflow.demography.matrices.graph import classes_of
from cohortflow.demography.matrices.spectrum import Spectrum
from cohortflow.models.nullable import Explained, Undefined, nullable

_MOST_DATES = 1000
_MOST_SOLVED = 3000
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


class ExactResults(Explained):
    environments: list[Hashable]
    """Their names, or numbers from 1. Classes are numbered from 1."""
    _model: Model
    _steps: int

    @cached_property
    def conditions(self) -> dict[str, Any]:
        """Which of Cohen's conditions hold, and the `consequences` of those that do not."""
        x, last = self._model.matrices, classes_of(sparse.csr_array(self._model.transitions[-1]))
        is_ergodic = conditions.is_ergodic_set(self._model.transitions > 0)
        block = x.shape[-1] if conditions.is_ergodic_set(x > 0) else conditions.common_block(x)
        own = x[:, :block, :block]
        forgets = conditions.is_ergodic_set(own > 0)
        follows = {
            "closed_sets": last.closed.sum() > 1,
            "transient": not last.closed.all(),
            "periodic": (last.periods[last.closed] > 1).any(),
            "products": not is_ergodic and last.is_primitive,
            "matrices": not forgets,
        }
        return {
            "chain_ergodic": is_ergodic,
            "ergodic_set": forgets,
            "block_size": block,
            "entry_ratio": min((m[m > 0].min() / m.max() for m in own if m.any()), default=None),
            "consequences": [_CONSEQUENCES[fault] for fault, holds in follows.items() if holds],
        }

    @cached_property
    def stationary(self) -> pd.Series:
        """π: the share of time in each environment."""
        return pd.Series(self._shares, self.environments)

    @nullable
    def block_matrix(self) -> pd.DataFrame:
        """t ⊗ X."""
        self._need_dense()
        matrices = list(map(sparse.csr_array, self._model.matrices))
        index = pd.MultiIndex.from_product([self.environments, self._classes])
        return pd.DataFrame(
            long_run.blocks(self._model.transitions[-1], matrices).toarray(), index, index
        )

    @nullable
    def mean_growth_factor(self) -> float:
        """λ, the root of t ⊗ X: the growth of the mean in a step."""
        return self._eigen[0]

    @nullable
    def right_vector(self) -> pd.DataFrame:
        """α, by environment and class, summing to 1."""
        return pd.DataFrame(self._right(), self.environments, self._classes)

    @nullable
    def left_vector(self) -> pd.DataFrame:
        """β, with β α = 1."""
        self._right()
        if self._eigen[2] is None:
            raise Undefined("Classes of t ⊗ X tie, so it has no one left vector.")
        return pd.DataFrame(self._eigen[2], self.environments, self._classes)

    @nullable
    def limit_constant(self) -> float:
        """β B y: the mean size after n + 1 steps tends to this times λ^n."""
        left = self._need("left_vector", self.left_vector).to_numpy()
        changing = len(self._model.transitions) - 1
        return float((left * long_run.when_settled(self._model)).sum() / self._eigen[0] ** changing)

    @nullable
    def mean_structure(self) -> pd.Series:
        """The limit of each class's expected count over the expected total."""
        return pd.Series(self._right().sum(axis=0), self._classes)

    @nullable
    def variance_growth_factor(self) -> float:
        """The growth of the second moments in a step, and so of any variance that is not 0."""
        return long_run.second_moment_growth(self._model)

    @nullable
    def small_noise_growth_factor(self) -> float:
        """Tuljapurkar's approximation to the almost-sure growth in a step."""
        if self._size > _MOST_SOLVED:
            raise Undefined(f"It is worked out for up to {_MOST_SOLVED:,} environments × classes.")
        x = self._model.matrices
        mean = Spectrum.of(sparse.csr_array(np.tensordot(self._shares, x, axes=1)))
        right, left = mean.right_vector(), mean.left_vector()
        if right is None or left is None or mean.dominant.sum() > 1 or mean.period > 1:
            raise Undefined("It needs a mean matrix that settles.")
        if classes_of(sparse.csr_array(self._model.transitions[-1])).closed.sum() > 1:
            raise Undefined("It needs a chain with one closed set of environments.")
        return float(
            np.exp(long_run.small_noise(x, self._model.transitions[-1], self._shares, right, left))
        )

    @cached_property
    def moments(self) -> pd.DataFrame:
        """By step, and by class and `total`: the exact mean and variance, and approximations."""
        own = self._moments
        variances = np.diagonal(own.covariance, axis1=1, axis2=2)
        columns = {
            "mean": np.column_stack([own.mean, own.mean.sum(axis=-1)]),
            "variance": np.column_stack([variances, own.covariance.sum(axis=(1, 2))]).clip(min=0),
            "approximate_variance_1": own.first_variance,
            "approximate_variance_2": own.second_variance,
        }
        return by_levels({"step": self._dates, "class": [*self._classes, "total"]}, columns)

    @cached_property
    def moments_by_environment(self) -> pd.DataFrame:
        """By step, its environment and class: the environment's `probability`, and the `mean`."""
        own = self._moments
        chances = np.broadcast_to(own.probabilities[..., None], own.by_environment.shape)
        levels = {"step": self._dates, "environment": self.environments, "class": self._classes}
        return by_levels(levels, {"probability": chances, "mean": own.by_environment})

    @cached_property
    def covariances(self) -> pd.DataFrame:
        """The exact `covariance` of each two classes, by step."""
        levels = {"step": self._dates, "class": self._classes, "other": self._classes}
        return by_levels(levels, {"covariance": self._moments.covariance})

    @nullable
    def approximate_ratios(self) -> pd.DataFrame:
        """Cohen's approximations to the long-run moments of each class's ratio to the first.

        His second variance is about the first mean. `variance_2_centred` is about its own.
        """
        right, x = self._right(), self._model.matrices
        mean, first = mean_and_variance(_to_first(right), self._shares)
        after_two = _to_first(np.einsum("iab,jb->ija", x, right)).reshape(-1, x.shape[-1])
        own, second = mean_and_variance(
            after_two, (self._model.transitions[-1] * self._shares).ravel()
        )
        columns = {
            "mean": mean,
            "variance_1": first,
            "variance_2": second + own**2 - mean**2,
            "variance_2_centred": second,
        }
        return by_levels({"class": self._classes}, columns)

    @nullable
    def comparison(self) -> pd.DataFrame:
        """Cohen's Table 2, by model and class: growth, and two measures of the ratio to class 1."""
        x, shares, model = self._model.matrices, self._shares, self._model
        draws = replace(model, transitions=np.tile(shares[:, None], (1, 1, len(x))), initial=shares)
        growth, right, _ = long_run.mean_growth(draws)
        alone = [
            long_run.mean_growth(Model(m[None], np.ones((1, 1, 1)), np.ones(1), model.population))
            for m in x
        ]
        roots, unknown = np.array([own[0] for own in alone]), np.full(x.shape[-1], np.nan)
        stable = np.array([unknown if own[1] is None else own[1][0] for own in alone])
        right = self._right() * np.nan if right is None else right

        def expected(values: Floats) -> Floats:
            return mean_and_variance(values, shares)[0]

        rows = {
            "markov": (
                self._eigen[0],
                expected(_to_first(self._right())),
                _to_first(self._right().sum(axis=0)),
            ),
            "independent": (growth, expected(_to_first(right)), _to_first(right.sum(axis=0))),
            "mean_matrix": (growth, _to_first(right.sum(axis=0)), _to_first(right.sum(axis=0))),
            "linear_averages": (
                shares @ roots,
                expected(_to_first(stable)),
                _to_first(expected(stable)),
            ),
            "geometric_average": (np.prod(roots**shares), unknown, unknown),
        }
        values = np.array([np.broadcast_arrays(*row) for row in rows.values()])
        names = ("growth_factor", "expectation_of_ratios", "ratio_of_expectations")
        return by_levels(
            {"model": list(rows), "class": self._classes},
            dict(zip(names, values.swapaxes(0, 1), strict=True)),
        )

    @property
    def _classes(self) -> list[int]:
        return list(range(1, len(self._model.population) + 1))

    @cached_property
    def _dates(self) -> Ints:
        return np.linspace(1, self._steps, min(self._steps, _MOST_DATES)).round().astype(np.int64)

    @cached_property
    def _shares(self) -> Floats:
        return time_shares(self._model.transitions[-1], self._model.settled(self._model.initial))

    @cached_property
    def _eigen(self) -> tuple[float, Floats | None, Floats | None]:
        return long_run.mean_growth(self._model)

    @cached_property
    def _moments(self) -> Moments:
        with np.errstate(over="ignore", invalid="ignore"):
            return moments(self._model, self._dates)

    def _right(self) -> Floats:
        if self._eigen[1] is None:
            raise Undefined("The population dies out.")
        return self._eigen[1]


def by_levels(levels: dict[str, Any], columns: dict[str, Floats]) -> pd.DataFrame:
    """Arrays that have an axis for each level, as a table. What is not finite is NaN."""
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    flat = {name: np.where(np.isfinite(own), own, np.nan).ravel() for name, own in columns.items()}
    return pd.DataFrame(flat, index if len(levels) > 1 else index.get_level_values(0))


def _to_first(people: Floats) -> Floats:
    return ratio(people, people[..., :1])
