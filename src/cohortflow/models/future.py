"""What becomes of one start vector under a `PopulationMatrix`."""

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
from cohortflow.models.matrix_growth import MatrixGrowth, alive, bounded, cycle_from, finite, peak
from cohortflow.models.nullable import Explained, Undefined, nullable

_MOST_CELLS = 200_000_000


class Future(Explained):
    """Made by `PopulationMatrix.starting_from`.

    Only the states that the start can reach have a say, so λ here is the greatest root among them.
    """

    def __init__(self, matrix: MatrixGrowth, start: Floats) -> None:
        self._whole, self._index = matrix._spectrum.matrix, matrix._index
        self._reached = np.flatnonzero(reached_from(self._whole, np.flatnonzero(start)))
        self._size, self._dense_states = len(self._reached), matrix._dense_states
        self._start = start[self._reached]
        self._spectrum = matrix._spectrum
        if self._size < len(start):
            self._spectrum = Spectrum.of(self._whole[self._reached][:, self._reached])

    def project(self, steps: int) -> pd.DataFrame:
        """The population at each step from 0, with a column for each state."""
        if not 0 <= steps < _MOST_CELLS / len(self._index):
            raise InputError(
                f"The steps should be from 0 to {_MOST_CELLS // len(self._index) - 1:,}."
            )
        path = np.empty((steps + 1, self._size))
        path[0] = self._start
        with np.errstate(over="ignore"):
            for step in range(steps):
                path[step + 1] = self._spectrum.matrix @ path[step]
                if not np.isfinite(path[step + 1].sum()):
                    raise InputError(f"After {step} steps it passes the largest number there is.")
        return self._by_state(path).rename_axis("step")

    @nullable
    def growth_factor(self) -> float:
        return self._spectrum.growth

    @nullable
    def dominant_classes(self) -> list[list[Hashable]]:
        """Those that set the growth. If there are several, they tie."""
        classes, numbers = self._spectrum.classes, np.flatnonzero(self._spectrum.dominant).tolist()
        return [self._index[self._reached[classes.members(n)]].tolist() for n in numbers]

    @nullable
    def degree(self) -> int:
        """Numbers grow as λ^t times t to this power: one for each tied class that feeds another."""
        return alive(self._spectrum).degree

    @nullable
    def period(self) -> int:
        """Of the long run. It is 1 if the shares settle from any start in these states."""
        return alive(self._spectrum).period

    @nullable
    def distribution(self) -> pd.Series:
        """The shares in the long run, or those of the mean of `limit_cycle`."""
        vector = self._need("_long_run", self._long_run)
        return self._by_state(vector[None] / vector.sum()).iloc[0].rename(None)

    @nullable
    def limit_cycle(self) -> pd.DataFrame:
        """What the population over λ^t tends to, at t = 0, 1, … within each period."""
        if alive(self._spectrum).period > 1:
            self._need_dense()
        phases = cycle_from(self._spectrum, self._start[:, None])[..., 0]
        return self._by_state(phases).rename_axis("phase")

    @nullable
    def expansion(self) -> pd.DataFrame:
        """A part for each root, such that x(t) = Σ part × root^(t − m) from the step m on.

        The index holds m and the root. m is 0 unless some first members have to die out first.
        """
        self._need_dense()
        if (found := powers.expansion(self._spectrum.matrix.toarray(), self._start)) is None:
            raise Undefined("A repeated root lacks eigenvectors, so the start is no sum of them.")
        step, roots, parts = found
        index = pd.MultiIndex.from_product([[step], roots], names=["from_step", "root"])
        return self._by_state(parts.T).set_axis(index)

    @nullable
    def stable_equivalent(self) -> float:
        """The size of the stable population that has the same long run."""
        bounded(self._spectrum)
        return float(self._need("_long_run", self._long_run).sum())

    @nullable
    def reactivity(self) -> float:
        """The size after one step, over that of a stable population of the same first size."""
        grown = alive(self._spectrum).matrix @ self._shares
        return float(grown.sum() / self._spectrum.growth)

    @nullable
    def max_amplification(self) -> float:
        """The greatest such ratio after any number of steps."""
        self._need_dense()
        return peak(powers.transients_of(bounded(self._spectrum), self._shares).max_amplification)

    @nullable
    def inertia(self) -> float:
        """That ratio in the long run, or its mean if it cycles."""
        return self._need("stable_equivalent", self.stable_equivalent) / float(self._start.sum())

    @nullable
    def keyfitz_delta(self) -> float:
        """Half the sum of the gaps between the start's shares and `distribution`."""
        vector = self._need("_long_run", self._long_run)
        return float(keyfitz_delta(self._shares, vector / vector.sum()))

    @nullable
    def cohen_distance(self) -> float:
        """Cohen's D1: the gaps from the long run, cumulated over all steps."""
        self._need_dense()
        if bounded(self._spectrum).period > 1:
            raise Undefined("The waves never fade, so their sum has no limit.")
        return powers.cohen_distance(self._spectrum, self._shares)

    @cached_property
    def _shares(self) -> Floats:
        return np.asarray(self._start / self._start.sum())

    @nullable
    def _long_run(self) -> Floats:
        return finite(alive(self._spectrum).long_run(self._start[:, None])[:, 0])

    def _by_state(
        self, values: "np.ndarray[tuple[int, ...], np.dtype[np.inexact]]"
    ) -> pd.DataFrame:
        """[row, reached state] as a table of all states."""
        whole = np.zeros((len(values), len(self._index)), dtype=values.dtype)
        whole[:, self._reached] = values
        return pd.DataFrame(whole, columns=self._index)
