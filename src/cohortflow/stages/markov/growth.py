"""Long-run growth rates, and population sizes in the coming years, under a chain of environments.

The mean population and its growth rate are exact, from the block matrix t ⊗ X of Cohen (1977),
"Ergodicity of age structure in populations with Markovian vital rates, III", Advances in Applied
Probability 9. Its block (i, j) is the probability of moving from environment j to i, times the
Leslie matrix of i. The growth of a typical path is simulated, and also approximated as in
Tuljapurkar (1982), "Population dynamics in variable environments. II", Theoretical Population
Biology 21.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cohortflow.config.markov import MarkovSettings
from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.leslie.matrix import dense
from cohortflow.demography.leslie.stable import StableState, stable_state
from cohortflow.demography.markov import conditions, simulation
from cohortflow.demography.markov.long_run import perron_root_from_guess, small_noise_log_growth
from cohortflow.stages.markov.chains import Chains
from cohortflow.stages.markov.history import StartingPopulation

_CELLS_PER_CHUNK = 60_000
"""The paths × classes to simulate at once, few enough to stay in the processor's cache."""
_GROWTH_STEPS = 400
"""The steps over which each path's growth is measured, after its burn-in."""
_LEAST_BURN_IN = 50
_BURN_IN_PER_CLASS = 4
_GROWTH_STREAM = 0
_QUANTILE_STREAM = 1
"""The two streams extend the user's seed, so that the simulations draw independent numbers."""


def long_run_growth(chains: Chains, step: int, settings: MarkovSettings) -> pd.DataFrame:
    """Return the growth rates, per year, and the `conditions` of `markov`, a row per location.

    Every location must have births in some environment. Classes past the last fertile one are cut
    off, since they have no bearing on the growth of births.
    """
    is_fertile = chains.fertility.any(axis=1)
    sizes = (is_fertile * np.arange(1, is_fertile.shape[-1] + 1)).max(axis=-1)
    # These paths are far longer than those of the quantiles, so fewer are needed.
    paths = settings.paths // 5
    parts = []
    for size in np.unique(sizes).tolist():
        for rows in _chunks(np.flatnonzero(sizes == size), paths * size):
            chunk = chains.select(rows, size)
            mean_state = _stable_state_of_mean_matrix(chunk)
            simulated = _simulated_growth(chunk, mean_state, paths, step, settings.seed)
            analytic = [_analytic_growth(chunk, mean_state, row, step) for row in range(len(rows))]
            parts.append(pd.DataFrame(simulated, rows).join(pd.DataFrame(analytic, rows)))
    return pd.concat(parts).sort_index()


def size_quantiles(
    chains: Chains, start: StartingPopulation, step: int, settings: MarkovSettings
) -> Iterator[pd.DataFrame]:
    """Yield rows of `markov_quantiles`: the exact mean and simulated quantiles of total women."""
    steps = max(settings.years // step, 1)
    dates = steps + 1
    size = chains.fertility.shape[-1]
    levels = list(simulation.QUANTILES.values())
    seed = [settings.seed, _QUANTILE_STREAM]
    for rows in _chunks(np.arange(len(chains.locations)), settings.paths * size):
        chunk = chains.select(rows, size)
        women = start.women[rows]
        after_steps = chunk.simulate(women, chunk.next_probabilities, settings.paths, steps, seed)
        at_start = np.zeros(len(rows) * settings.paths)
        log_growth = np.array([at_start, *after_steps]).reshape(dates, len(rows), settings.paths)
        log_quantiles = np.quantile(log_growth, levels, axis=-1, method="nearest")
        with np.errstate(over="ignore", invalid="ignore"):
            mean = _mean_totals(chunk, women, steps)
            quantiles = np.exp(log_quantiles) * women.sum(axis=-1)
        # Each of these is [date, location], and the table is sorted by location first.
        totals = {"mean": mean} | dict(zip(simulation.QUANTILES, quantiles, strict=True))
        yield pd.DataFrame(
            {
                "location": np.repeat(chunk.locations, dates),
                "year": (start.years[rows, None] + step * np.arange(dates)).ravel(),
                "is_relative": start.is_relative[rows].repeat(dates),
                **{name: _finite_or_nan(values).T.ravel() for name, values in totals.items()},
            }
        )


def _chunks(rows: Ints, cells_per_row: int) -> list[Ints]:
    count = len(rows) * cells_per_row // _CELLS_PER_CHUNK + 1
    return np.array_split(rows, min(count, len(rows)))


def _finite_or_nan(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _stable_state_of_mean_matrix(chains: Chains) -> StableState:
    weights = chains.stationary[..., None]
    mean_fertility = (weights * chains.fertility).sum(axis=1)
    mean_survival = (weights * chains.survival).sum(axis=1)
    return stable_state(mean_fertility, mean_survival)


def _simulated_growth(
    chains: Chains, mean_state: StableState, paths: int, step: int, seed: int
) -> dict[str, Floats]:
    """Return the simulated columns of `markov`, each [location]. They are NaN if a path dies."""
    size = chains.fertility.shape[-1]
    burn_in = max(_LEAST_BURN_IN, _BURN_IN_PER_CLASS * size)
    start = np.where(np.isfinite(mean_state.shares), mean_state.shares, 1)
    log_growths = chains.simulate(
        start, chains.stationary, paths, burn_in + _GROWTH_STEPS, [seed, _GROWTH_STREAM]
    )
    by_path = simulation.growth_by_path(log_growths, burn_in, _GROWTH_STEPS)
    growth, standard_error, variance = simulation.stochastic_growth(
        by_path.reshape(len(chains.locations), paths), _GROWTH_STEPS
    )
    return {
        "stochastic_growth": _finite_or_nan(growth) / step,
        "stochastic_growth_se": _finite_or_nan(standard_error) / step,
        "log_variance": _finite_or_nan(variance) / step,
    }


def _analytic_growth(
    chains: Chains, mean_state: StableState, row: int, step: int
) -> dict[str, object]:
    """Return the values of `markov` that need no simulation, for the location at `row`."""
    matrices = dense(chains.fertility[row], chains.survival[row])
    transition = chains.transition[row]
    stationary = chains.stationary[row]
    right, left = mean_state.shares[row], mean_state.reproductive_value[row]

    blocks = transition[:, None, :, None] * matrices[:, :, None, :]
    block_matrix = blocks.reshape(matrices.shape[0] * matrices.shape[1], -1)
    guess = (stationary[:, None] * (matrices @ right)).ravel()
    root = perron_root_from_guess(block_matrix, guess)

    # The approximation expands around the mean matrix, which must converge to its stable shares.
    small_noise_growth = np.nan
    if mean_state.damping_ratio[row] != 1 and np.isfinite([right, left]).all():
        small_noise_growth = (
            small_noise_log_growth(matrices, transition, stationary, right, left) / step
        )
    return {
        "mean_growth": np.log(root) / step if root > 0 else np.nan,
        "small_noise_growth": small_noise_growth,
        "conditions": _describe_conditions(matrices, transition),
    }


def _describe_conditions(matrices: Floats, transition: Floats) -> str:
    """Return `hold`, or else which of Cohen's conditions for ergodicity fail."""
    failures = []
    if not conditions.is_primitive(transition):
        failures.append("the chain is periodic")
    block = conditions.common_block_size(matrices)
    if not conditions.is_ergodic_set(matrices[:, :block, :block] > 0):
        failures.append("the matrices are not shown to be an ergodic set")
    return ", and ".join(failures) or "hold"


def _mean_totals(chains: Chains, women: Floats, steps: int) -> Floats:
    """Return the expected number of women, [date, location], from `women` [location, class].

    With m(i) the expected women jointly with environment i, a step is m(i) ← x(i) Σ t(i, j) m(j),
    where x(i) is the environment's Leslie matrix and t the transition matrix.
    """
    size = women.shape[-1]
    advance = simulation.advance_by_leslie(
        chains.fertility.reshape(-1, size), chains.survival.reshape(-1, size)
    )
    every_environment = np.arange(chains.next_probabilities.size)
    entering = chains.next_probabilities[..., None] * women[:, None]
    totals = [women.sum(axis=-1)]
    for _ in range(steps):
        joint = advance(entering.reshape(-1, size), every_environment).reshape(entering.shape)
        totals.append(joint.sum(axis=-1).sum(axis=-1))
        entering = (chains.transition[..., None] * joint[:, None]).sum(axis=2)
    return np.array(totals)
