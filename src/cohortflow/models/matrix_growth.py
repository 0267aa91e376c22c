"""What a `PopulationMatrix` knows from its entries: its roots, its vectors and its limits."""

from functools import cached_property

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Complexes, Floats
from cohortflow.demography.leslie import ergodicity
from cohortflow.demography.leslie import matrix as leslie
from cohortflow.demography.leslie.transients import MOST_STEPS, Transients
from cohortflow.demography.matrices import powers
from cohortflow.demography.matrices.spectrum import Spectrum, from_first
from cohortflow.models.matrix_structure import MatrixStructure
from cohortflow.models.nullable import Undefined, nullable

_MOST_NUMBERS = 20_000_000
"""In a limit cycle."""
_WAVE = "so shares swing around the stable ones, in a wave of {} steps that never fades"


class MatrixGrowth(MatrixStructure):
    @nullable
    def growth_factor(self) -> float:
        """λ, the Perron root."""
        return self._spectrum.growth

    @nullable
    def class_growth(self) -> list[float]:
        """For each class, the Perron root that it has alone."""
        return list(map(float, self._spectrum.class_roots))

    @nullable
    def dominant(self) -> list[bool]:
        """For each class, whether its root is λ and above 0. If several are, they tie."""
        return list(map(bool, self._spectrum.dominant))

    @nullable
    def roots(self) -> Complexes:
        """All of them, the largest first."""
        self._need_dense()
        return self._spectrum.roots()

    @nullable
    def characteristic_polynomial(self) -> Floats:
        """The coefficients of |λI − A|, highest power first. A Leslie matrix's are exact."""
        entries = self._need("entries", self.entries).to_numpy()
        survival = np.append(np.diagonal(entries, -1), entries[-1, -1] * (len(entries) > 1))
        if (leslie.dense(entries[0], survival) == entries).all():
            return finite(leslie.characteristic_polynomial(entries[0], survival))
        return finite(np.poly(self._need("roots", self.roots)).real.astype(np.float64))

    @nullable
    def damping_ratio(self) -> float:
        """λ over the largest modulus among the other roots. It is 1 for a cycle or a tie."""
        spectrum = self._alive()
        if spectrum.period > 1 or spectrum.dominant.sum() > 1:
            return 1.0
        others = np.abs(self._need("roots", self.roots)[1:])
        if not others.any():
            raise Undefined("There is no other root above 0, so nothing is left to fade.")
        return float(max(spectrum.growth / others.max(), 1))

    @nullable
    def stable_distribution(self) -> pd.Series:
        """The right Perron vector, summing to 1."""
        if (vector := self._alive().right_vector()) is None:
            raise Undefined("Classes that do not feed each other tie, so it depends on the start.")
        return pd.Series(finite(vector), self._index)

    @nullable
    def reproductive_value(self) -> pd.Series:
        """The left Perron vector, whose first entry above 0 is 1."""
        if (vector := self._alive().left_vector()) is None:
            raise Undefined("Classes that do not feed each other tie, and each has its own.")
        return pd.Series(from_first(finite(vector)), self._index)

    @nullable
    def limit(self) -> pd.DataFrame:
        """H, the limit of (A / λ)^t."""
        if (period := self._alive().period) > 1:
            raise Undefined(f"The powers do not settle, but tend to a cycle of {period} steps.")
        return self._need("mean_limit", self.mean_limit)

    @nullable
    def mean_limit(self) -> pd.DataFrame:
        """The mean of `limit_cycle`, which is `limit` if there is one."""
        self._need_dense()
        return self._table(finite(bounded(self._spectrum).long_run(np.eye(self._size))))

    @nullable
    def limit_cycle(self) -> list[pd.DataFrame]:
        """What (A / λ)^t tends to at t = 0, 1, … within each period."""
        self._need_dense()
        return list(map(self._table, cycle_from(self._spectrum, np.eye(self._size))))

    @nullable
    def sensitivities(self) -> pd.DataFrame:
        """∂λ/∂a for every entry a, zeros too: v w' / v' w."""
        if self._alive().dominant.sum() > 1:
            raise Undefined("Classes tie, so λ has no derivative.")
        return self._need("mean_limit", self.mean_limit).T

    @nullable
    def elasticities(self) -> pd.DataFrame:
        """∂ ln λ / ∂ ln a. They sum to 1."""
        sensitivities = self._need("sensitivities", self.sensitivities)
        return sensitivities * self._spectrum.matrix.toarray() / self._spectrum.growth

    @nullable
    def reactivity_bound(self) -> float:
        """The most that any start grows in one step, over λ."""
        return float(self._alive().matrix.sum(axis=0).max() / self._spectrum.growth)

    @nullable
    def max_amplification_bound(self) -> float:
        """The most that any start ever exceeds a stable population of the same first size by."""
        return peak(self._need("_transients", self._transients).max_amplification_bound)

    @nullable
    def inertia_bound(self) -> float:
        """Likewise in the long run, or on average if that cycles."""
        return float(self._need("_transients", self._transients).inertia_bound[0])

    @nullable
    def contraction(self) -> float:
        """Birkhoff's coefficient: the most that a step leaves of a distance in Hilbert's metric."""
        if self._spectrum.matrix.nnz < self._size**2:
            return 1.0
        entries = self._need("entries", self.entries).to_numpy()
        return float(ergodicity.contraction(np.array(ergodicity.diameter(entries))))

    @nullable
    def _transients(self) -> Transients:
        self._need_dense()
        return powers.transients_of(bounded(self._spectrum), np.full(self._size, np.nan))

    @cached_property
    def verdict(self) -> str:
        """The long run, in words. It opens with Settles, Cycles, Splits or Dies out."""
        own = self._spectrum.classes
        if not own.periods.any():
            steps = self._spectrum.chains(np.ones(len(own), dtype=bool)).max()
            after = f"{steps} steps" if steps > 1 else "one step"
            return f"Dies out: there is no cycle, so nobody is left after {after}."
        if self.primitive:
            return (
                "Settles: the matrix is primitive, so every start leads to one stable distribution."
            )
        if self.irreducible:
            wave = _WAVE.format(self.periods[0])
            return f"Cycles: the matrix is irreducible but not primitive, {wave}."
        if self.dominant is None:
            return "Unknown: the matrix is reducible, and the growth of its classes was not found."
        spectrum, numbers = self._spectrum, np.flatnonzero(self._spectrum.dominant) + 1
        if len(numbers) > 1:
            return _tie(numbers.tolist(), spectrum, is_unique=self.stable_distribution is not None)
        engine = f"the matrix is reducible, and class {numbers[0]} sets the growth"
        if spectrum.period > 1:
            return f"Cycles: {engine}. It is not primitive, {_WAVE.format(spectrum.period)}."
        reaching = spectrum.chains(spectrum.dominant, backwards=True) > 0
        others = ". A start that cannot reach it " + (
            "grows more slowly" if own.periods[~reaching].any() else "dies out"
        )
        return (
            f"Settles: {engine}. It is primitive, so every start that reaches it leads to one "
            f"stable distribution{others * (not reaching.all())}."
        )

    def _alive(self) -> Spectrum:
        return alive(self._spectrum)


def _tie(numbers: list[int], spectrum: Spectrum, *, is_unique: bool) -> str:
    listed = ", ".join(map(str, numbers[:-1][:8])) + ", …" * (len(numbers) > 9)
    tie = f"classes {listed} and {numbers[-1]} tie for the greatest growth"
    power = f"^{spectrum.degree}" * (spectrum.degree > 1)
    feeding = f" One feeds another, so numbers can grow as t{power} λ^t." * bool(spectrum.degree)
    if not is_unique:
        return f"Splits: {tie}, so the shares in the end depend on the start.{feeding}"
    opening = "Settles" if spectrum.period == 1 else "Cycles"
    return f"{opening}: {tie}, and the last slowly outgrows the others.{feeding}"


def alive(spectrum: Spectrum) -> Spectrum:
    if not spectrum.classes.periods.any():
        raise Undefined("There is no cycle, so the population dies out.")
    return spectrum


def bounded(spectrum: Spectrum) -> Spectrum:
    if alive(spectrum).degree:
        raise Undefined("One tied class feeds another, so numbers outgrow λ^t without bound.")
    return spectrum


def cycle_from(spectrum: Spectrum, starts: Floats) -> Floats:
    if bounded(spectrum).period * starts.size > _MOST_NUMBERS:
        raise Undefined(f"The cycle has {spectrum.period:,} steps, which is too many to give.")
    return finite(powers.limit_cycle(spectrum, starts))


def finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise Undefined("Its numbers pass the range of a float.")
    return values


def peak(found: Floats) -> float:
    if np.isnan(found[0]):
        raise Undefined(
            f"The waves last more than {MOST_STEPS:,} steps, so their peak is not known."
        )
    return float(found[0])
