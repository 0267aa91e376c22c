"""The long run of each location's chain, on the classes that give birth, and its coming years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cohortflow.config.markov import MarkovSettings
from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.leslie.matrix import dense
from cohortflow.demography.leslie.stable import stable_state
from cohortflow.demography.markov import conditions, simulation
from cohortflow.demography.markov.long_run import root_near, small_noise
from cohortflow.stages.markov.chains import Chains
from cohortflow.stages.markov.history import Start

_CELLS_PER_BLOCK = 60_000
"""So that the paths of a few locations stay in the processor's cache."""
_STEPS = 400
_BURN_IN, _BURN_IN_PER_CLASS = 50, 4


def long_run(chains: Chains, step: int, settings: MarkovSettings) -> pd.DataFrame:
    """Columns of `markov`, a row for each location. All have some fertility."""
    is_fertile = chains.fertility.any(axis=1)
    sizes = (is_fertile * np.arange(1, is_fertile.shape[-1] + 1)).max(axis=-1)
    parts, paths = [], settings.paths // 5
    for size in np.unique(sizes).tolist():
        burn_in = max(_BURN_IN, _BURN_IN_PER_CLASS * size)
        for rows in _blocks(np.flatnonzero(sizes == size), paths * size):
            own = chains.part(rows, size)
            weights = own.stationary[..., None]
            mean = stable_state(*((weights * by).sum(1) for by in (own.fertility, own.survival)))
            start = np.where(np.isfinite(mean.shares), mean.shares, 1)
            walked = own.walk(start, own.stationary, paths, burn_in + _STEPS, [settings.seed, 0])
            rates = simulation.growth_by_path(walked, burn_in, _STEPS).reshape(len(rows), paths)
            simulated = np.array(simulation.mean_growth_of(rates, _STEPS))
            names = ["stochastic_growth", "stochastic_growth_se", "log_variance"]
            found = pd.DataFrame(
                np.where(np.isfinite(simulated), simulated, np.nan).T / step, rows, names
            )
            vectors = zip(
                mean.shares, mean.reproductive_value, mean.damping_ratio != 1, strict=True
            )
            exact = [_exact(own, at, *of_mean, step) for at, of_mean in enumerate(vectors)]
            parts.append(found.join(pd.DataFrame(exact, rows)))
    return pd.concat(parts).sort_index()


def quantiles(
    chains: Chains, start: Start, step: int, settings: MarkovSettings
) -> Iterator[pd.DataFrame]:
    """Rows of `markov_quantiles`."""
    steps, size = max(settings.years // step, 1), chains.fertility.shape[-1]
    for rows in _blocks(np.arange(len(chains.names)), settings.paths * size):
        own, women = chains.part(rows, size), start.women[rows]
        walked = own.walk(women, own.following, settings.paths, steps, [settings.seed, 1])
        logs = np.array([np.zeros(len(rows) * settings.paths), *walked])
        levels = list(simulation.QUANTILES.values())
        spread = np.quantile(
            logs.reshape(steps + 1, len(rows), -1), levels, axis=-1, method="nearest"
        )
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.array([_means(own, women, steps), *(np.exp(spread) * women.sum(axis=-1))])
        columns = (
            np.where(np.isfinite(sizes), sizes, np.nan).transpose(0, 2, 1).reshape(len(sizes), -1)
        )
        yield pd.DataFrame(
            {
                "location": np.repeat(own.names, steps + 1),
                "year": (start.years[rows, None] + step * np.arange(steps + 1)).ravel(),
                "is_relative": start.is_relative[rows].repeat(steps + 1),
            }
            | dict(zip(["mean", *simulation.QUANTILES], columns, strict=True))
        )


def _blocks(rows: Ints, cells: int) -> list[Ints]:
    return np.array_split(rows, min(len(rows) * cells // _CELLS_PER_BLOCK + 1, len(rows)))


def _exact(
    chains: Chains, at: int, right: Floats, left: Floats, settles: bool, step: int
) -> dict[str, object]:
    x, transition = dense(chains.fertility[at], chains.survival[at]), chains.transition[at]
    blocks = (transition[:, None, :, None] * x[:, :, None, :]).reshape(x.shape[0] * x.shape[1], -1)
    root = root_near(blocks, (chains.stationary[at][:, None] * (x @ right)).ravel())
    block = conditions.common_block(x)
    holding = {
        "the chain is periodic": conditions.is_primitive(transition),
        "the matrices are not shown to be an ergodic set": conditions.is_ergodic_set(
            x[:, :block, :block] > 0
        ),
    }
    is_smooth = settles and np.isfinite([right, left]).all()
    return {
        "mean_growth": np.log(root) / step if root > 0 else np.nan,
        "small_noise_growth": small_noise(x, transition, chains.stationary[at], right, left) / step
        if is_smooth
        else np.nan,
        "conditions": ", and ".join(words for words, holds in holding.items() if not holds)
        or "hold",
    }


def _means(chains: Chains, women: Floats, steps: int) -> Floats:
    """The expected totals, [date, location], by the recursion of t ⊗ X."""
    size = women.shape[-1]
    advance = simulation.by_leslie(
        chains.fertility.reshape(-1, size), chains.survival.reshape(-1, size)
    )
    entering, totals = chains.following[..., None] * women[:, None], [women.sum(axis=-1)]
    for _ in range(steps):
        joint = advance(entering.reshape(-1, size), np.arange(chains.following.size)).reshape(
            entering.shape
        )
        totals.append(joint.sum(axis=-1).sum(axis=-1))
        entering = (chains.transition[..., None] * joint[:, None]).sum(axis=2)
    return np.array(totals)
