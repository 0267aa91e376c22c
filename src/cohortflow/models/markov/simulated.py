"""The results of a `MarkovModel` that come from sample paths, and its invariant distribution.

The source is Cohen (1977), "Ergodicity of age structure in populations with Markovian vital rates,
III: finite-state moments and growth rate; an illustration".
"""

from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.markov import renewal, simulation
from cohortflow.demography.markov.model import Model
from cohortflow.demography.markov.moments import mean_and_variance
from cohortflow.errors import InputError
from cohortflow.models.markov.arguments import parse_environment, parse_population
from cohortflow.models.markov.exact import ExactResults, indexed_table
from cohortflow.models.nullable import Undefined, nullable

_MIN_BURN_IN = 200
_BURN_IN_PER_CLASS = 10
_INVARIANT_SAMPLE_STEPS = 30
_FORGETTING_STEPS = 200
_HISTOGRAM_BINS = 16

# Each result draws from a stream of random numbers of its own, so that no result depends on which
# others were asked for first.
_GROWTH_STREAM = 0
_QUANTILES_STREAM = 1
_INVARIANT_STREAM = 2
_SHARED_PATH_STREAM = 3
_INDEPENDENT_PATH_STREAMS = (4, 5)


class _LogGrowth(NamedTuple):
    """The simulated growth of ln size per step. The mean is −∞ if any path dies out."""

    mean: Floats
    standard_error: Floats
    variance: Floats


class _Quantiles(NamedTuple):
    sizes: pd.DataFrame
    structures: pd.DataFrame


class SimulatedResults(ExactResults):
    """The stochastic growth, the quantiles and the invariant distribution of a Markov model."""

    _seed: int
    _paths: int
    _growth_steps: int
    _threshold: float | None

    @property
    def stochastic_growth_factor(self) -> float:
        """The long-run growth factor per step of almost every path, by simulation.

        It is the exponential of the mean growth of ln size, and is 0 if any path dies out.
        """
        return float(np.exp(self._log_growth.mean))

    @nullable
    def stochastic_growth_se(self) -> float:
        """The standard error that simulation leaves in `stochastic_growth_factor`."""
        self._require_all_paths_survive()
        return self.stochastic_growth_factor * float(self._log_growth.standard_error)

    @nullable
    def log_variance(self) -> float:
        """The amount that each step adds to the variance of ln size, in the long run."""
        self._require_all_paths_survive()
        return float(self._log_growth.variance)

    @property
    def sizes(self) -> pd.DataFrame:
        """The simulated quantiles `q05` to `q95` of the total population, by step.

        `log_mean` and `log_variance` are the moments of ln size. `chance_below` is the share of
        paths that have fallen below the model's `threshold` by then, and is NaN without one.
        """
        return self._quantiles.sizes

    @property
    def structures(self) -> pd.DataFrame:
        """The simulated quantiles of each class's share by step, among paths that are alive."""
        return self._quantiles.structures

    @nullable
    def invariant(self) -> pd.DataFrame:
        """The moments of the invariant (long-run) distribution of the structure, by class.

        The columns are the mean and variance of the class's share, and of its ratio to class 1.
        """
        _, shares, weights = self._invariant_points
        share_mean, share_variance = mean_and_variance(shares, weights)
        ratio_mean, ratio_variance = mean_and_variance(ratio(shares, shares[:, :1]), weights)
        columns = {
            "share_mean": share_mean,
            "share_variance": share_variance,
            "ratio_mean": ratio_mean,
            "ratio_variance": ratio_variance,
        }
        return indexed_table({"class": self._classes}, columns)

    @property
    def invariant_method(self) -> str:
        """The method by which `invariant` and `histogram` are found: "renewal" or "simulation".

        Cohen's renewal equation is solved if there are two classes and the matrices form an ergodic
        set.
        """
        has_two_classes = len(self._classes) == self.conditions["block_size"] == 2
        return "renewal" if has_two_classes and self.conditions["ergodic_set"] else "simulation"

    def histogram(self, edges: ArrayLike | None = None, of_class: int = 2) -> pd.DataFrame:
        """Return the long-run joint distribution of the environment and a ratio of two classes.

        The ratio is the count of class `of_class` over that of class 1. The table has a row for
        each bin between `edges`, and a column for each environment. By default, 16 equal bins span
        the ratios from 0.
        """
        if self.invariant is None or of_class not in self._classes:
            raise InputError(self.why_null("invariant") or f"There is no class {of_class}.")
        environments, shares, weights = self._invariant_points
        ratios = ratio(shares[:, of_class - 1], shares[:, 0], undefined=np.inf)
        if edges is None:
            largest = ratios[np.isfinite(ratios) & (weights > 0)].max(initial=0)
            # A bin excludes its upper edge, so the last edge lies just above the largest ratio.
            edges = np.linspace(0, largest * (1 + 1e-6) or 1, _HISTOGRAM_BINS + 1)
        ratio_edges = np.asarray(edges, dtype=np.float64)
        if ratio_edges.ndim != 1 or len(ratio_edges) < 2 or not (np.diff(ratio_edges) > 0).all():
            raise InputError("The edges should be two or more rising numbers.")
        environment_edges = np.arange(len(self.environments) + 1)
        probabilities, _, _ = np.histogram2d(
            ratios, environments, [ratio_edges, environment_edges], weights=weights
        )
        bins = pd.IntervalIndex.from_breaks(ratio_edges, "left")
        return pd.DataFrame(probabilities, index=bins, columns=self.environments)

    def forgetting(self, populations: Any = None, states: Any = None) -> dict[str, Any]:
        """Measure how far two starting `populations` come to have one structure in 200 steps.

        `hilbert` has the `mean` and `greatest` distance between the two by step, when both pass
        through the same environments. It is in Hilbert's projective metric, on the first
        `conditions["block_size"]` classes.

        `ks_statistic` and `ks_p_value` are a Kolmogorov-Smirnov test of class 1's final share, when
        the two start in the environments `states` and follow independent paths.

        By default, one population is even and the other has 90% in class 1, and they start in the
        first two environments.
        """
        # Imported late, since scipy.stats is slow to load.
        from scipy.stats import ks_2samp

        size = len(self._classes)
        if populations is None:
            populations = [np.ones(size), np.append(9 * max(size - 1, 1), np.ones(size - 1))]
        if states is None:
            first_two = self.environments[:2]
            states = [first_two[0], first_two[-1]]
        if len(populations) != 2 or len(states) != 2:
            raise InputError("Give two populations and two states.")
        starts = [parse_population(population, size, "A population") for population in populations]
        distances = self._distances_on_shared_paths(starts[0], starts[1])
        final_shares = [
            self._final_share_of_first_class(start, state, stream)
            for start, state, stream in zip(starts, states, _INDEPENDENT_PATH_STREAMS, strict=True)
        ]
        test = ks_2samp(final_shares[0], final_shares[1], method="asymp")
        columns = {"mean": distances.mean(axis=-1), "greatest": distances.max(axis=-1)}
        return {
            "hilbert": indexed_table({"step": range(1, _FORGETTING_STEPS + 1)}, columns),
            "ks_statistic": float(test.statistic),
            "ks_p_value": float(test.pvalue),
        }

    def _distances_on_shared_paths(self, start: Floats, other_start: Floats) -> Floats:
        """Return Hilbert's distance [step, path] between populations in the same environments."""
        block_size = self.conditions["block_size"]
        walk = self._simulate(replace(self._model, population=start), _SHARED_PATH_STREAM)
        other = self._simulate(replace(self._model, population=other_start), _SHARED_PATH_STREAM)
        steps = islice(zip(walk, other, strict=True), _FORGETTING_STEPS)
        distances = [
            simulation.hilbert_distance(shares[:, :block_size], other_shares[:, :block_size])
            for (_, shares, _), (_, other_shares, _) in steps
        ]
        return np.array(distances)

    def _final_share_of_first_class(self, start: Floats, state: Any, stream: int) -> Floats:
        """Return class 1's share [path] at the last step of the test of forgetting."""
        initial = parse_environment(state, self.environments, "A state")
        walk = self._simulate(replace(self._model, population=start, initial=initial), stream)
        _, shares, _ = next(islice(walk, _FORGETTING_STEPS - 1, None))
        # Rounded, so that paths which have met do not differ by their last bits.
        return shares[:, 0].round(9)

    def _simulate(self, model: Model, stream: int) -> simulation.Walk:
        """Return an endless iterator over the steps of all paths.

        A step has the environments [path], the shares [path, class], and the logarithm of the
        growth since the start [path].
        """
        generator = np.random.default_rng([self._seed, stream])
        environments = simulation.environments(model, self._paths, generator)
        start = np.tile(model.population, (self._paths, 1))
        return simulation.walk(simulation.advance_by_matrices(model.matrices), start, environments)

    @cached_property
    def _long_run_model(self) -> Model:
        """The model under its last transition matrix, started as near its long run as is known."""
        start = self._model.population
        if self.conditions["ergodic_set"] and self.mean_structure is not None:
            start = self._require_right_vector().sum(axis=0)
        return Model(self._model.matrices, self._model.transitions[-1:], self._time_shares, start)

    @property
    def _burn_in(self) -> int:
        """The number of steps that a path is given to forget its start."""
        return max(_MIN_BURN_IN, _BURN_IN_PER_CLASS * len(self._classes))

    @cached_property
    def _log_growth(self) -> _LogGrowth:
        walk = self._simulate(self._long_run_model, _GROWTH_STREAM)
        log_growths = (log_growth for _, _, log_growth in walk)
        rates = simulation.growth_by_path(log_growths, self._burn_in, self._growth_steps)
        return _LogGrowth(*simulation.stochastic_growth(rates, self._growth_steps))

    def _require_all_paths_survive(self) -> None:
        if np.isinf(self._log_growth.mean):
            raise Undefined("Some paths die out altogether.")

    @cached_property
    def _quantiles(self) -> _Quantiles:
        """The tables `sizes` and `structures`, which come from the same paths."""
        log_start = np.log(self._model.population.sum())
        levels = list(simulation.QUANTILES.values())
        reported_steps = set(self._reported_steps.tolist())
        lowest_log_growth = np.zeros(self._paths)
        sizes = []
        structures = []
        walk = islice(self._simulate(self._model, _QUANTILES_STREAM), self._steps)
        for step, (_, shares, log_growth) in enumerate(walk, start=1):
            lowest_log_growth = np.minimum(lowest_log_growth, log_growth)
            if step not in reported_steps:
                continue
            chance_below = np.nan
            if self._threshold is not None:
                chance_below = (log_start + lowest_log_growth < np.log(self._threshold)).mean()
            with np.errstate(over="ignore", invalid="ignore"):
                quantiles = np.exp(log_start + np.quantile(log_growth, levels, method="nearest"))
                log_mean = log_start + log_growth.mean()
                sizes.append([*quantiles, log_mean, log_growth.var(ddof=1), chance_below])
            is_alive = np.isfinite(log_growth)
            living_shares = shares[is_alive] if is_alive.any() else np.full_like(shares, np.nan)
            structures.append(np.quantile(living_shares, levels, axis=0))

        size_names = [*simulation.QUANTILES, "log_mean", "log_variance", "chance_below"]
        size_columns = dict(zip(size_names, np.transpose(sizes), strict=True))
        share_columns = dict(zip(simulation.QUANTILES, np.swapaxes(structures, 0, 1), strict=True))
        return _Quantiles(
            indexed_table({"step": self._reported_steps}, size_columns),
            indexed_table({"step": self._reported_steps, "class": self._classes}, share_columns),
        )

    @cached_property
    def _invariant_points(self) -> tuple[Ints, Floats, Floats]:
        """The invariant distribution as weighted points.

        The arrays are the environments [point], the shares [point, class] and the weights [point].
        """
        if self.invariant_method == "renewal":
            return self._points_by_renewal()
        return self._points_by_simulation()

    def _points_by_renewal(self) -> tuple[Ints, Floats, Floats]:
        model = self._long_run_model
        # `mass` is [environment, ratio], on a grid of ratios of class 2 to class 1.
        ratios, mass = renewal.invariant(model.matrices, model.transitions[0], self._time_shares)
        shares = np.column_stack([1 / (1 + ratios), ratios / (1 + ratios)])
        environments = np.arange(len(mass)).repeat(len(ratios))
        return environments, np.tile(shares, (len(mass), 1)), mass.ravel()

    def _points_by_simulation(self) -> tuple[Ints, Floats, Floats]:
        walk = self._simulate(self._long_run_model, _INVARIANT_STREAM)
        steps = islice(walk, self._burn_in, self._burn_in + _INVARIANT_SAMPLE_STEPS)
        environments, shares, log_growth = map(np.concatenate, zip(*steps, strict=True))
        if np.isinf(log_growth).any():
            raise Undefined("Some paths die out altogether.")
        return environments, shares, np.full(len(environments), 1 / len(environments))
