"""The results of a `PopulationMatrix` that depend on the sizes of its entries.

These are its eigenvalues (roots), its Perron vectors, the limits of its powers, and the bounds on
its transients. A is the matrix, λ its Perron root, and w and v its right and left Perron vectors.

Sources: Sykes (1969), "On discrete stable population theory", Biometrics 25, 285-293, for the
limits; Caswell (2001), Matrix Population Models, for sensitivities and elasticities; Stott et al.
(2011), Ecology Letters 14, 959-970, for the transients.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Complexes, Floats
from cohortflow.demography.leslie import ergodicity
from cohortflow.demography.leslie import matrix as leslie
from cohortflow.demography.leslie.transients import MOST_STEPS, Transients
from cohortflow.demography.matrices import powers
from cohortflow.demography.matrices.spectrum import Spectrum, scaled_to_first_positive
from cohortflow.models.matrix_structure import MatrixStructure
from cohortflow.models.nullable import Undefined, nullable

_MAX_LIMIT_CYCLE_CELLS = 20_000_000
_MAX_TIED_CLASSES_LISTED = 8
_LASTING_WAVE = "so shares swing around the stable ones, in a wave of {} steps that never fades"


class MatrixGrowth(MatrixStructure):
    """The growth, stable state, sensitivities and transient bounds of a matrix."""

    @nullable
    def growth_factor(self) -> float:
        """λ, the Perron root (dominant eigenvalue): the long-run factor of growth per step."""
        return self._spectrum.growth

    @nullable
    def class_growth(self) -> list[float]:
        """For each of `classes`, the growth factor that the class would have on its own."""
        return list(map(float, self._spectrum.class_roots))

    @nullable
    def dominant(self) -> list[bool]:
        """For each of `classes`, whether its own growth factor is λ and above 0.

        Several dominant classes are said to tie.
        """
        return list(map(bool, self._spectrum.dominant))

    @nullable
    def roots(self) -> Complexes:
        """All eigenvalues of the matrix, from the largest modulus to the smallest."""
        self._require_dense()
        return self._spectrum.roots()

    @nullable
    def characteristic_polynomial(self) -> Floats:
        """The coefficients of the determinant |λI − A|, from the highest power down.

        For a Leslie matrix they are exact. For any other they are computed from `roots`.
        """
        entries = self._require("entries", self.entries).to_numpy()
        fertility = entries[0]
        # The only entry of a 1 × 1 matrix is already counted as its fertility.
        open_class_survival = entries[-1, -1] if len(entries) > 1 else 0.0
        survival = np.append(np.diagonal(entries, -1), open_class_survival)
        is_leslie = (leslie.dense(fertility, survival) == entries).all()
        if is_leslie:
            return require_finite(leslie.characteristic_polynomial(fertility, survival))
        roots = self._require("roots", self.roots)
        return require_finite(np.poly(roots).real.astype(np.float64))

    @nullable
    def damping_ratio(self) -> float:
        """λ divided by the largest modulus among the other eigenvalues.

        The larger the ratio, the faster a population converges to the stable distribution. It is 1
        if the matrix cycles or several classes tie.
        """
        spectrum = require_survival(self._spectrum)
        if spectrum.period > 1 or spectrum.dominant.sum() > 1:
            return 1.0
        other_moduli = np.abs(self._require("roots", self.roots)[1:])
        if not other_moduli.any():
            raise Undefined("There is no other root above 0, so nothing is left to fade.")
        return float(max(spectrum.growth / other_moduli.max(), 1))

    @nullable
    def stable_distribution(self) -> pd.Series:
        """Each state's share of the stable population: the right Perron vector w, summing to 1."""
        vector = require_survival(self._spectrum).right_vector()
        if vector is None:
            raise Undefined("Classes that do not feed each other tie, so it depends on the start.")
        return pd.Series(require_finite(vector), self._index)

    @nullable
    def reproductive_value(self) -> pd.Series:
        """The relative contribution of one person in each state to the long-run population.

        This is the left Perron vector v, scaled so that its first positive entry is 1.
        """
        vector = require_survival(self._spectrum).left_vector()
        if vector is None:
            raise Undefined("Classes that do not feed each other tie, and each has its own.")
        return pd.Series(scaled_to_first_positive(require_finite(vector)), self._index)

    @nullable
    def limit(self) -> pd.DataFrame:
        """H, the limit of (A / λ)^t as t grows. For a primitive matrix, H = w v' / (v' w)."""
        period = require_survival(self._spectrum).period
        if period > 1:
            raise Undefined(f"The powers do not settle, but tend to a cycle of {period} steps.")
        return self._require("mean_limit", self.mean_limit)

    @nullable
    def mean_limit(self) -> pd.DataFrame:
        """The mean of the matrices in `limit_cycle`. It equals `limit` wherever `limit` exists."""
        self._require_dense()
        mean_limit = require_bounded(self._spectrum).long_run(np.eye(self._size))
        return self._state_table(require_finite(mean_limit))

    @nullable
    def limit_cycle(self) -> list[pd.DataFrame]:
        """The limits of (A / λ)^t, one matrix for each phase (t modulo the period)."""
        self._require_dense()
        phases = limit_cycle_from(self._spectrum, np.eye(self._size))
        return [self._state_table(phase) for phase in phases]

    @nullable
    def sensitivities(self) -> pd.DataFrame:
        """The derivative ∂λ/∂a for every entry a of the matrix, zeros included: v w' / (v' w)."""
        if require_survival(self._spectrum).dominant.sum() > 1:
            raise Undefined("Classes tie, so λ has no derivative.")
        return self._require("mean_limit", self.mean_limit).T

    @nullable
    def elasticities(self) -> pd.DataFrame:
        """The proportional sensitivity ∂ ln λ / ∂ ln a for every entry a. They sum to 1."""
        sensitivities = self._require("sensitivities", self.sensitivities)
        return sensitivities * self._spectrum.matrix.toarray() / self._spectrum.growth

    @nullable
    def reactivity_bound(self) -> float:
        """The largest growth of any starting population in its first step, divided by λ."""
        spectrum = require_survival(self._spectrum)
        return float(spectrum.matrix.sum(axis=0).max() / spectrum.growth)

    @nullable
    def max_amplification_bound(self) -> float:
        """The largest size that any starting population reaches at any step, as a ratio.

        The ratio is to a stable population of the same starting size.
        """
        transients = self._require("_transients", self._transients)
        return require_known_peak(transients.max_amplification_bound)

    @nullable
    def inertia_bound(self) -> float:
        """The largest long-run size of any starting population, as a ratio.

        The ratio is to a stable population of the same starting size. If the matrix cycles, it is
        averaged over one period.
        """
        return float(self._require("_transients", self._transients).inertia_bound[0])

    @nullable
    def contraction(self) -> float:
        """Birkhoff's contraction coefficient, which is 1 if any entry is 0.

        One step multiplies the distance between two populations, in Hilbert's projective metric,
        by at most this factor.
        """
        if self._spectrum.matrix.nnz < self._size**2:
            return 1.0
        entries = self._require("entries", self.entries).to_numpy()
        return float(ergodicity.contraction(np.array(ergodicity.diameter(entries))))

    @nullable
    def _transients(self) -> Transients:
        self._require_dense()
        # The bounds hold for every starting population, so none is given.
        no_start = np.full(self._size, np.nan)
        return powers.transients_of(require_bounded(self._spectrum), no_start)

    @cached_property
    def verdict(self) -> str:
        """The long run of the matrix, in words.

        It opens with "Settles", "Cycles", "Splits" or "Dies out", or with "Unknown" if the growth
        of a reducible matrix's classes could not be computed.
        """
        spectrum = self._spectrum
        if not spectrum.classes.periods.any():
            steps = spectrum.chains(np.ones(len(spectrum.classes), dtype=bool)).max()
            duration = f"{steps} steps" if steps > 1 else "one step"
            return f"Dies out: there is no cycle, so nobody is left after {duration}."
        if self.primitive:
            return (
                "Settles: the matrix is primitive, so every start leads to one stable distribution."
            )
        if self.irreducible:
            wave = _LASTING_WAVE.format(self.periods[0])
            return f"Cycles: the matrix is irreducible but not primitive, {wave}."
        if self.dominant is None:
            return "Unknown: the matrix is reducible, and the growth of its classes was not found."
        dominant_numbers = (np.flatnonzero(spectrum.dominant) + 1).tolist()
        if len(dominant_numbers) > 1:
            has_one_distribution = self.stable_distribution is not None
            return _tied_classes_verdict(dominant_numbers, spectrum, has_one_distribution)
        return _dominant_class_verdict(dominant_numbers[0], spectrum)


def _dominant_class_verdict(number: int, spectrum: Spectrum) -> str:
    """Return the verdict on a reducible matrix whose only dominant class is `number`, from 1."""
    cause = f"the matrix is reducible, and class {number} sets the growth"
    if spectrum.period > 1:
        return f"Cycles: {cause}. It is not primitive, {_LASTING_WAVE.format(spectrum.period)}."
    verdict = (
        f"Settles: {cause}. It is primitive, so every start that reaches it leads to one "
        "stable distribution."
    )
    reaches_dominant = spectrum.chains(spectrum.dominant, backwards=True) > 0
    if reaches_dominant.all():
        return verdict
    others_survive = spectrum.classes.periods[~reaches_dominant].any()
    outcome = "grows more slowly" if others_survive else "dies out"
    return f"{verdict} A start that cannot reach it {outcome}."


def _tied_classes_verdict(
    numbers: list[int], spectrum: Spectrum, has_one_distribution: bool
) -> str:
    """Return the verdict on a matrix whose classes `numbers`, from 1, are all dominant."""
    *others, last = numbers
    listed = ", ".join(map(str, others[:_MAX_TIED_CLASSES_LISTED]))
    if len(others) > _MAX_TIED_CLASSES_LISTED:
        listed += ", …"
    tie = f"classes {listed} and {last} tie for the greatest growth"
    if has_one_distribution:
        opening = "Settles" if spectrum.period == 1 else "Cycles"
        verdict = f"{opening}: {tie}, and the last slowly outgrows the others."
    else:
        verdict = f"Splits: {tie}, so the shares in the end depend on the start."
    if spectrum.degree:
        power_of_t = f"t^{spectrum.degree}" if spectrum.degree > 1 else "t"
        verdict += f" One feeds another, so numbers can grow as {power_of_t} λ^t."
    return verdict


def require_survival(spectrum: Spectrum) -> Spectrum:
    """Return `spectrum`, or raise `Undefined` if every population dies out under its matrix."""
    if not spectrum.classes.periods.any():
        raise Undefined("There is no cycle, so the population dies out.")
    return spectrum


def require_bounded(spectrum: Spectrum) -> Spectrum:
    """Return `spectrum`, or raise `Undefined` unless λ is above 0 and (A / λ)^t stays bounded."""
    if require_survival(spectrum).degree:
        raise Undefined("One tied class feeds another, so numbers outgrow λ^t without bound.")
    return spectrum


def require_finite(values: Floats) -> Floats:
    """Return `values`, or raise `Undefined` if any of them has overflowed."""
    if not np.isfinite(values).all():
        raise Undefined("Its numbers pass the range of a float.")
    return values


def require_known_peak(amplification: Floats) -> float:
    """Return the one maximum amplification in an array, or raise `Undefined` if it is NaN."""
    if np.isnan(amplification[0]):
        raise Undefined(
            f"The waves last more than {MOST_STEPS:,} steps, so their peak is not known."
        )
    return float(amplification[0])


def limit_cycle_from(spectrum: Spectrum, starts: Floats) -> Floats:
    """Return the limits of A^t x / λ^t [phase, state, start], for each x of [state, start]."""
    if require_bounded(spectrum).period * starts.size > _MAX_LIMIT_CYCLE_CELLS:
        raise Undefined(f"The cycle has {spectrum.period:,} steps, which is too many to give.")
    return require_finite(powers.limit_cycle(spectrum, starts))
