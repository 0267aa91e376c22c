"""What a `MarkovModel` finds from sample paths, and its invariant distribution."""

from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.markov import renewal, simulation
from cohortflow.demography.markov.model import Model
from cohortflow.demography.markov.moments import mean_and_variance
from cohortflow.errors import InputError
from cohortflow.models.markov import given
from cohortflow.models.markov.exact import ExactResults, by_levels
from cohortflow.models.nullable import Undefined, nullable

_BURN_IN, _BURN_IN_PER_CLASS = 200, 10
_FORGETTING_STEPS = 200
_BINS = 16


class SimulatedResults(ExactResults):
    """Each result has random numbers of its own, so none depends on what was asked first."""

    _seed: int
    _paths: int
    _growth_steps: int
    _threshold: float | None

    @property
    def stochastic_growth_factor(self) -> float:
        """The growth of almost every path in a step: the exponential of the mean ln growth."""
        return float(np.exp(self._growth[0]))

    @nullable
    def stochastic_growth_se(self) -> float:
        """The standard error of that factor."""
        return self.stochastic_growth_factor * self._of_survivors(1)

    @nullable
    def log_variance(self) -> float:
        """What each step adds to the variance of ln size, in the long run."""
        return self._of_survivors(2)

    @property
    def sizes(self) -> pd.DataFrame:
        """By step: quantiles of size, its `log_mean` and `log_variance`, and the `chance_below`."""
        return self._over_time[0]

    @property
    def structures(self) -> pd.DataFrame:
        """By step and class: quantiles of the class's share, among the paths that are alive."""
        return self._over_time[1]

    @nullable
    def invariant(self) -> pd.DataFrame:
        """By class: the long-run mean and variance of its share, and of its ratio to the first."""
        _, shares, weights = self._points
        both = (
            *mean_and_variance(shares, weights),
            *mean_and_variance(ratio(shares, shares[:, :1]), weights),
        )
        names = ("share_mean", "share_variance", "ratio_mean", "ratio_variance")
        return by_levels({"class": self._classes}, dict(zip(names, both, strict=True)))

    @property
    def invariant_method(self) -> str:
        """`renewal` for two classes that form an ergodic set, and else `simulation`."""
        is_solved = (
            len(self._classes) == self.conditions["block_size"] == 2
            and self.conditions["ergodic_set"]
        )
        return "renewal" if is_solved else "simulation"

    def histogram(self, edges: ArrayLike | None = None, of_class: int = 2) -> pd.DataFrame:
        """The invariant chance of each environment with each bin of a class's ratio to class 1."""
        if self.invariant is None or of_class not in self._classes:
            raise InputError(self.why_null("invariant") or f"There is no class {of_class}.")
        now, shares, weights = self._points
        ratios = ratio(shares[:, of_class - 1], shares[:, 0], undefined=np.inf)
        finite = ratios[np.isfinite(ratios) & (weights > 0)]
        if edges is None:
            edges = np.linspace(0, finite.max(initial=0) * (1 + 1e-6) or 1, _BINS + 1)
        bounds = np.asarray(edges, dtype=np.float64)
        if bounds.ndim != 1 or len(bounds) < 2 or not (np.diff(bounds) > 0).all():
            raise InputError("The edges should be two or more rising numbers.")
        joint = np.histogram2d(
            ratios, now, [bounds, np.arange(len(self.environments) + 1)], weights=weights
        )[0]
        return pd.DataFrame(joint, pd.IntervalIndex.from_breaks(bounds, "left"), self.environments)

    def forgetting(self, populations: Any = None, states: Any = None) -> dict[str, Any]:
        """How two starts, each a population and an environment, come to be alike after 200 steps.

        `hilbert` has their distance by step when they share their environments, on the block.
        `ks_statistic` and `ks_p_value` compare the first class's share over independent paths.
        """
        # Imported late, since scipy.stats is slow to load.
        from scipy.stats import ks_2samp

        size, block = len(self._classes), self.conditions["block_size"]
        if populations is None:
            populations = [np.ones(size), np.append(9 * max(size - 1, 1), np.ones(size - 1))]
        states = [self.environments[0], self.environments[:2][-1]] if states is None else states
        if len(populations) != 2 or len(states) != 2:
            raise InputError("Give two populations and two states.")
        starts = [given.population_of(own, size, "A population") for own in populations]
        shared = [self._walk(replace(self._model, population=start), 3) for start in starts]
        distances = np.array(
            [
                simulation.hilbert_distance(one[1][:, :block], other[1][:, :block])
                for one, other in islice(zip(*shared, strict=True), _FORGETTING_STEPS)
            ]
        )
        ends = []
        for stream, (start, state) in enumerate(zip(starts, states, strict=True), start=4):
            model = replace(
                self._model,
                population=start,
                initial=given.state_of(state, self.environments, "A state"),
            )
            _, shares, _ = next(islice(self._walk(model, stream), _FORGETTING_STEPS - 1, None))
            # Rounded, so that paths which have met do not differ by their last bits.
            ends.append(shares[:, 0].round(9))
        test = ks_2samp(ends[0], ends[1], method="asymp")
        columns = {"mean": distances.mean(axis=-1), "greatest": distances.max(axis=-1)}
        return {
            "hilbert": by_levels({"step": range(1, _FORGETTING_STEPS + 1)}, columns),
            "ks_statistic": float(test.statistic),
            "ks_p_value": float(test.pvalue),
        }

    def _walk(self, model: Model, stream: int) -> simulation.Walk:
        steps = simulation.environments(
            model, self._paths, np.random.default_rng([self._seed, stream])
        )
        start = np.tile(model.population, (self._paths, 1))
        return simulation.walk(simulation.by_matrices(model.matrices), start, steps)

    @cached_property
    def _settled(self) -> Model:
        """The model as it runs in the end, started as near to that as is known."""
        is_forgotten = self.conditions["ergodic_set"] and self.mean_structure is not None
        start = self._right().sum(axis=0) if is_forgotten else self._model.population
        return Model(self._model.matrices, self._model.transitions[-1:], self._shares, start)

    @property
    def _burn_in(self) -> int:
        return max(_BURN_IN, _BURN_IN_PER_CLASS * len(self._classes))

    @cached_property
    def _growth(self) -> tuple[Floats, Floats, Floats]:
        rates = simulation.growth_by_path(
            (logs for _, _, logs in self._walk(self._settled, 0)), self._burn_in, self._growth_steps
        )
        return simulation.mean_growth_of(rates, self._growth_steps)

    def _of_survivors(self, which: int) -> float:
        if np.isinf(self._growth[0]):
            raise Undefined("Some paths die out altogether.")
        return float(self._growth[which])

    @cached_property
    def _over_time(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        first, levels = np.log(self._model.population.sum()), list(simulation.QUANTILES.values())
        lowest, dates, sizes, structures = np.zeros(self._paths), set(self._dates.tolist()), [], []
        for step, (_, shares, logs) in enumerate(
            islice(self._walk(self._model, 1), self._steps), start=1
        ):
            lowest = np.minimum(lowest, logs)
            if step in dates:
                below = (
                    np.nan
                    if self._threshold is None
                    else (first + lowest < np.log(self._threshold)).mean()
                )
                with np.errstate(over="ignore", invalid="ignore"):
                    spread = np.exp(first + np.quantile(logs, levels, method="nearest"))
                    sizes.append([*spread, first + logs.mean(), logs.var(ddof=1), below])
                alive = shares[np.isfinite(logs)] if np.isfinite(logs).any() else shares * np.nan
                structures.append(np.quantile(alive, levels, axis=0))
        names = [*simulation.QUANTILES, "log_mean", "log_variance", "chance_below"]
        by_class = dict(zip(simulation.QUANTILES, np.swapaxes(structures, 0, 1), strict=True))
        return (
            by_levels({"step": self._dates}, dict(zip(names, np.transpose(sizes), strict=True))),
            by_levels({"step": self._dates, "class": self._classes}, by_class),
        )

    @cached_property
    def _points(self) -> tuple[Ints, Floats, Floats]:
        """The invariant distribution as environments [point], shares [point, class] and weights."""
        model = self._settled
        if self.invariant_method == "renewal":
            ratios, mass = renewal.invariant(model.matrices, model.transitions[0], self._shares)
            shares = np.column_stack([1 / (1 + ratios), ratios / (1 + ratios)])
            return (
                np.arange(len(mass)).repeat(len(ratios)),
                np.tile(shares, (len(mass), 1)),
                mass.ravel(),
            )
        found = islice(self._walk(model, 2), self._burn_in, self._burn_in + 30)
        now, shares, logs = (np.concatenate(own) for own in zip(*found, strict=True))
        if np.isinf(logs).any():
            raise Undefined("Some paths die out altogether.")
        return now, shares, np.full(len(now), 1 / len(now))
