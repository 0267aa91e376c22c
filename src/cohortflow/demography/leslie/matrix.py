"""A Leslie matrix as two vectors, each [..., class]: its first row and its survival ratios.

`survival[i]` is the subdiagonal entry that moves class i on. On the last class it is the
diagonal entry, which is zero if that class is closed.
"""

from typing import Literal

import numpy as np

from cohortflow.demography.arrays import Floats, ratio, survivorship

DEFAULT_FRACTION_FEMALE = 0.4886

BirthTiming = Literal["flow", "pulse"]


def fraction_female(srb: Floats) -> Floats:
    """The share of girls among births, from boys per girl."""
    return 1 / (1 + srb)


def survival_ratios(nLx: Floats, *, open_ended: bool = True) -> Floats:
    """L(x + n) / L(x). Both entries into an open last class are T(ω) / T(ω − n)."""
    survival = np.zeros_like(nLx)
    survival[..., :-1] = ratio(nLx[..., 1:], nLx[..., :-1], undefined=0.0)
    if open_ended:
        last = nLx[..., -1:]
        survival[..., -2:] = ratio(last, last + nLx[..., -2:-1], undefined=0.0)
    # With no deaths the ratio is 1, give or take the rounding of two sums.
    return np.minimum(survival, 1.0)


def births_per_woman(
    asfr: Floats, survival: Floats, step: int, timing: BirthTiming = "flow"
) -> Floats:
    """Births of both sexes in a step, per woman in each class at its start.

    In a flow, n/2 × (F(x) + F(x + n) × survival), with `asfr` per woman-year. The first class
    counts its own rate twice, to stand for the girls who are born and give birth within the step.
    In a pulse, n F(x): nobody ages or dies before giving birth.
    """
    if timing == "pulse":
        return step * asfr
    rates = asfr.copy()
    rates[..., 0] *= 2
    rates[..., :-1] += asfr[..., 1:] * survival[..., :-1]
    return step / 2 * rates


def birth_survival(nLx: Floats, step: int, radix: float) -> Floats:
    """L(0) / (n l(0)), [...]: the share of a step's births who are alive at its end."""
    return nLx[..., 0] / (step * radix)


def first_row(
    nLx: Floats,
    asfr: Floats,
    survival: Floats,
    girls: Floats,
    step: int,
    radix: float,
    timing: BirthTiming = "flow",
) -> Floats:
    """Daughters alive at the end of a step, per woman. `girls` [...] is their share of births."""
    surviving_girls = girls * birth_survival(nLx, step, radix)
    return surviving_girls[..., None] * births_per_woman(asfr, survival, step, timing)


def dense(fertility: Floats, survival: Floats) -> Floats:
    """The matrices in full, [..., class, class]."""
    classes = np.arange(fertility.shape[-1])
    matrices = np.zeros((*fertility.shape, len(classes)))
    matrices[..., np.minimum(classes + 1, classes[-1]), classes] = survival
    matrices[..., 0, :] += fertility
    return matrices


def resized(fertility: Floats, survival: Floats, size: int) -> tuple[Floats, Floats]:
    """Closed matrices padded to `size` classes, or any with their oldest pooled into an open one.

    The classes that are pooled have to be barren.
    """
    if (more := size - fertility.shape[-1]) >= 0:
        padding = [(0, 0)] * (fertility.ndim - 1) + [(0, more)]
        return np.pad(fertility, padding), np.pad(survival, padding)
    lived = survivorship(survival)
    lived[..., -1] = ratio(lived[..., -1], 1 - survival[..., -1])
    pooled = survival[..., :size].copy()
    pooled[..., -2:] = survival_ratios(np.add.reduceat(lived, np.arange(size), axis=-1))[..., -2:]
    return fertility[..., :size], pooled


def characteristic_polynomial(fertility: Floats, survival: Floats) -> Floats:
    """The coefficients of |λI − A| for one matrix, from the highest power down.

    With a closed last class, that of λ^(n−i) is −f(i) s(1) ⋯ s(i − 1).
    """
    maternity = fertility * survivorship(survival)
    coefficients = np.convolve([1, -survival[-1]], np.append(1, -maternity[:-1]))
    coefficients[-1] -= maternity[-1]
    return np.asarray(coefficients + 0.0)
