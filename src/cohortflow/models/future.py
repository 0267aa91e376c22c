"""`Future`: the projection and the long run of one starting population under a fixed matrix."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats
from cohortflow.demography.leslie.transients import keyfitz_delta
from cohortflow.demography.matrices import powers
from cohortflow.demography.matrices.graph import reached_from
from cohortflow.demography.matrices.spectrum import Spectrum
from cohortflow.errors import InputError
from cohortflow.models.matrix_growth import (
    MatrixGrowth,
    limit_cycle_from,
    require_bounded,
    require_finite,
    require_known_peak,
    require_survival,
)
from cohortflow.models.nullable import NullableResults, Undefined, nullable

_MAX_PROJECTED_CELLS = 200_000_000


class Future(NullableResults):
    """What becomes of one starting population x(0) under a matrix A, where x(t + 1) = A x(t).

    Get one from `PopulationMatrix.starting_from`:

        >>> future = PopulationMatrix([[1, 1], [1, 0]]).starting_from([1, 0])
        >>> future.project(4).iloc[-1].tolist()
        [5.0, 3.0]

    Only the states that the starting population can reach affect the results. So the growth
    factor λ is the largest eigenvalue among those states, and can be below the whole matrix's.

    A property is None if it does not exist or would cost too much to compute, and
    `why_null(name)` then gives the reason.

    `reactivity`, `max_amplification` and `inertia` are the indices of transient dynamics of Stott
    et al. (2011), Ecology Letters 14, 959-970.
    """

    def __init__(self, matrix: MatrixGrowth, start: Floats) -> None:
        """Take `start` as numbers by state, already checked by `PopulationMatrix.starting_from`."""
        entries = matrix._spectrum.matrix
        self._index = matrix._index
        self._dense_states = matrix._dense_states
        self._reached = np.flatnonzero(reached_from(entries, np.flatnonzero(start)))
        # The size, the start and the spectrum cover only the states that can be reached.
        self._size = len(self._reached)
        self._start = start[self._reached]
        self._spectrum = matrix._spectrum
        if self._size < len(start):
            self._spectrum = Spectrum.of(entries[self._reached][:, self._reached])

    def project(self, steps: int) -> pd.DataFrame:
        """Return the population with a row for each step from 0 to `steps`, a column per state."""
        if not 0 <= steps < _MAX_PROJECTED_CELLS / len(self._index):
            raise InputError(
                f"The steps should be from 0 to {_MAX_PROJECTED_CELLS // len(self._index) - 1:,}."
            )
        population = np.empty((steps + 1, self._size))
        population[0] = self._start
        with np.errstate(over="ignore"):
            for step in range(steps):
                population[step + 1] = self._spectrum.matrix @ population[step]
                if not np.isfinite(population[step + 1].sum()):
                    raise InputError(f"After {step} steps it passes the largest number there is.")
        return self._with_all_states(population).rename_axis("step")

    @nullable
    def growth_factor(self) -> float:
        """λ, the factor by which this population grows per step in the long run."""
        return self._spectrum.growth

    @nullable
    def dominant_classes(self) -> list[list[Hashable]]:
        """The states of each communication class that grows by λ. Several such classes tie."""
        classes = self._spectrum.classes
        return [
            self._index[self._reached[classes.members(number)]].tolist()
            for number in np.flatnonzero(self._spectrum.dominant).tolist()
        ]

    @nullable
    def degree(self) -> int:
        """The power d such that the population grows as t^d λ^t.

        It is 0 unless dominant classes feed one another. Each link in such a chain adds 1.
        """
        return require_survival(self._spectrum).degree

    @nullable
    def period(self) -> int:
        """The number of steps in the long-run cycle.

        It is 1 if the shares of the states converge from any start in the reachable states.
        """
        return require_survival(self._spectrum).period

    @nullable
    def distribution(self) -> pd.Series:
        """Each state's long-run share of the population, or of the mean of `limit_cycle`."""
        long_run = self._require("_long_run", self._long_run)
        return self._with_all_states(long_run[None] / long_run.sum()).iloc[0].rename(None)

    @nullable
    def limit_cycle(self) -> pd.DataFrame:
        """The limit of x(t) / λ^t, with a row for each phase (t modulo `period`)."""
        if require_survival(self._spectrum).period > 1:
            self._require_dense()
        phases = limit_cycle_from(self._spectrum, self._start[:, None])[..., 0]
        return self._with_all_states(phases).rename_axis("phase")

    @nullable
    def expansion(self) -> pd.DataFrame:
        """The population as a sum of eigenvectors, with a row for each eigenvalue (root).

        From step m on, x(t) = Σ row × root^(t − m). The index holds m, as `from_step`, and `root`.
        m is 0 unless some of the starting population, such as the post-reproductive ages, has to
        die out before the rest is such a sum.
        """
        self._require_dense()
        expansion = powers.expansion(self._spectrum.matrix.toarray(), self._start)
        if expansion is None:
            raise Undefined("A repeated root lacks eigenvectors, so the start is no sum of them.")
        from_step, roots, components = expansion
        index = pd.MultiIndex.from_product([[from_step], roots], names=["from_step", "root"])
        return self._with_all_states(components.T).set_axis(index)

    @nullable
    def stable_equivalent(self) -> float:
        """The starting size of a stable population that ends up as large as this population."""
        require_bounded(self._spectrum)
        return float(self._require("_long_run", self._long_run).sum())

    @nullable
    def reactivity(self) -> float:
        """The size after one step, relative to a stable population of the same starting size."""
        after_one_step = require_survival(self._spectrum).matrix @ self._start_shares
        return float(after_one_step.sum() / self._spectrum.growth)

    @nullable
    def max_amplification(self) -> float:
        """The peak over all steps of the size relative to a stable population that began equal."""
        self._require_dense()
        transients = powers.transients_of(require_bounded(self._spectrum), self._start_shares)
        return require_known_peak(transients.max_amplification)

    @nullable
    def inertia(self) -> float:
        """The long-run size, relative to a stable population of the same starting size.

        If the population cycles, this is the mean of the ratio over one period.
        """
        stable_equivalent = self._require("stable_equivalent", self.stable_equivalent)
        return stable_equivalent / float(self._start.sum())

    @nullable
    def keyfitz_delta(self) -> float:
        """Keyfitz's Δ: half the summed absolute gaps between the starting and long-run shares.

        It lies between 0 and 1. Source: Keyfitz (1968), Introduction to the Mathematics of
        Population.
        """
        long_run = self._require("_long_run", self._long_run)
        return float(keyfitz_delta(self._start_shares, long_run / long_run.sum()))

    @nullable
    def cohen_distance(self) -> float:
        """Cohen's cumulative distance D1 from the starting shares to the stable population.

        Each state's gap between x(t) / λ^t and its limit is summed over all steps, and D1 adds up
        the absolute values of these sums. Source: Cohen (1979), SIAM Journal on Applied
        Mathematics 36, 169-175.
        """
        self._require_dense()
        if require_bounded(self._spectrum).period > 1:
            raise Undefined("The waves never fade, so their sum has no limit.")
        return powers.cohen_distance(self._spectrum, self._start_shares)

    @cached_property
    def _start_shares(self) -> Floats:
        return np.asarray(self._start / self._start.sum())

    @nullable
    def _long_run(self) -> Floats:
        """The limit of x(t) / λ^t by reached state, or its mean over a period if it cycles."""
        spectrum = require_survival(self._spectrum)
        return require_finite(spectrum.long_run(self._start[:, None])[:, 0])

    def _with_all_states(
        self, values: "np.ndarray[tuple[int, ...], np.dtype[np.inexact]]"
    ) -> pd.DataFrame:
        """Return `values` [row, reached state] as a table with zeros for the other states."""
        padded = np.zeros((len(values), len(self._index)), dtype=values.dtype)
        padded[:, self._reached] = values
        return pd.DataFrame(padded, columns=self._index)
