"""The entries of Leslie matrices, from life tables and birth rates.

A matrix is held as two vectors, each [..., class]. `fertility` is the first row. `survival[i]` is
the subdiagonal entry that moves class i to the next class. For the last class it is the diagonal
entry instead, which is zero if that class is closed. The `step` n is the width of a class in years.

The model is from Leslie (1945), "On the use of matrices in certain population mathematics",
Biometrika 33. The entries follow Wachter (2014), Essential Demographic Methods, chapter 5.
"""

from typing import Literal

import numpy as np

from cohortflow.demography.arrays import Floats, ratio, survivorship

DEFAULT_FRACTION_FEMALE = 0.4886
"""The share of girls among births where no sex ratio at birth is given."""

BirthTiming = Literal["flow", "pulse"]
"""Whether births are spread over a step, or all come from the class that a mother starts it in."""


def fraction_female(srb: Floats) -> Floats:
    """Return the share of girls among births, from the sex ratio at birth in boys per girl."""
    return 1 / (1 + srb)


def survival_ratios(nLx: Floats, *, open_ended: bool = True) -> Floats:
    """Return the survival ratios L(x + n) / L(x), from the person-years `nLx`, both [..., class].

    If the last class is open from age ω, both entries that lead into it are T(ω) / T(ω − n).
    """
    survival = np.zeros_like(nLx)
    survival[..., :-1] = ratio(nLx[..., 1:], nLx[..., :-1], undefined=0.0)
    if open_ended:
        open_years = nLx[..., -1:]
        survival[..., -2:] = ratio(open_years, open_years + nLx[..., -2:-1], undefined=0.0)
    # With no deaths the ratio is 1, and the rounding of two sums could put it just above.
    return np.minimum(survival, 1.0)


def births_per_woman(
    asfr: Floats, survival: Floats, step: int, timing: BirthTiming = "flow"
) -> Floats:
    """Return the births of both sexes in a step, per woman who starts it in each class.

    The birth rates F, `asfr`, are per woman-year. They, `survival` and the result are [..., class].

    A flow of births gives n/2 × (F(x) + F(x + n) × survival). The first class counts F(0) twice, to
    stand for the girls who are born and give birth within the same step. A pulse gives n F(x),
    because nobody ages or dies before giving birth.
    """
    if timing == "pulse":
        return step * asfr
    summed_rates = asfr.copy()
    summed_rates[..., 0] *= 2
    summed_rates[..., :-1] += asfr[..., 1:] * survival[..., :-1]
    return step / 2 * summed_rates


def birth_survival(nLx: Floats, step: int, radix: float) -> Floats:
    """Return L(0) / (n l(0)), [...]: the share of a step's births who are alive at its end.

    `nLx` [..., class] are the person-years of a life table whose l(0) is `radix`.
    """
    return nLx[..., 0] / (step * radix)


def first_row(
    nLx: Floats,
    asfr: Floats,
    survival: Floats,
    share_of_girls: Floats,
    step: int,
    radix: float,
    timing: BirthTiming = "flow",
) -> Floats:
    """Return the daughters alive at the end of a step, per woman who starts it in each class.

    The result is `share_of_girls` [...] × `birth_survival` × `births_per_woman`. The person-years
    `nLx`, the rates `asfr` per woman-year, `survival` and the result are [..., class].
    """
    surviving_girls = share_of_girls * birth_survival(nLx, step, radix)
    return surviving_girls[..., None] * births_per_woman(asfr, survival, step, timing)


def dense(fertility: Floats, survival: Floats) -> Floats:
    """Return Leslie matrices in full, [..., class, class], from their two vectors [..., class]."""
    origins = np.arange(fertility.shape[-1])
    destinations = np.minimum(origins + 1, origins[-1])
    matrices = np.zeros((*fertility.shape, len(origins)))
    matrices[..., destinations, origins] = survival
    matrices[..., 0, :] += fertility
    return matrices


def resized(fertility: Floats, survival: Floats, size: int) -> tuple[Floats, Floats]:
    """Return the `fertility` and `survival` of the same matrices with `size` classes, [..., size].

    Smaller matrices are padded with zeros, and must have a closed last class. Larger ones have
    their oldest classes pooled into an open class, and must have no births in those classes.
    """
    extra_classes = size - fertility.shape[-1]
    if extra_classes >= 0:
        padding = [(0, 0)] * (fertility.ndim - 1) + [(0, extra_classes)]
        return np.pad(fertility, padding), np.pad(survival, padding)
    steps_lived = survivorship(survival)
    steps_lived[..., -1] = ratio(steps_lived[..., -1], 1 - survival[..., -1])
    pooled_steps_lived = np.add.reduceat(steps_lived, np.arange(size), axis=-1)
    pooled_survival = survival[..., :size].copy()
    pooled_survival[..., -2:] = survival_ratios(pooled_steps_lived)[..., -2:]
    return fertility[..., :size], pooled_survival


def characteristic_polynomial(fertility: Floats, survival: Floats) -> Floats:
    """Return the coefficients [class + 1] of |λI − A| for one matrix, from the highest power down.

    With k classes, the last of them closed, the coefficient of λ^(k−i) is −f(i) s(1) ⋯ s(i − 1).

    Source: Sykes (1969), "On discrete stable population theory", Biometrics 25.
    """
    net_maternity = fertility * survivorship(survival)
    coefficients = np.convolve([1, -survival[-1]], np.append(1, -net_maternity[:-1]))
    coefficients[-1] -= net_maternity[-1]
    # Adding zero turns −0.0 into 0.0.
    return np.asarray(coefficients + 0.0)
