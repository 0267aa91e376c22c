"""Separation factors: a(x), the years lived in an age group by those who die in it."""

from typing import Literal

import numpy as np

from cohortflow.demography.arrays import Floats, Ints

InfantRule = Literal["andreev_kingkade", "coale_demeny"]

# A rule is a line in m0 by pieces, each (m0 below which it holds, intercept, slope).
Pieces = tuple[tuple[float, float, float], ...]

# Each pair is (female, male).
_AGE_0: dict[InfantRule, tuple[Pieces, Pieces]] = {
    "andreev_kingkade": (
        ((0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (np.inf, 0.31411, 0.0)),
        ((0.0230, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (np.inf, 0.29915, 0.0)),
    ),
    "coale_demeny": (
        ((0.107, 0.053, 2.8), (np.inf, 0.35, 0.0)),
        ((0.107, 0.045, 2.684), (np.inf, 0.33, 0.0)),
    ),
}
_AGES_1_TO_4: tuple[Pieces, Pieces] = (
    ((0.107, 1.522, -1.518), (np.inf, 1.361, 0.0)),
    ((0.107, 1.651, -2.816), (np.inf, 1.352, 0.0)),
)
_GREVILLE_FROM_AGE = 15
_FLOOR_FROM_AGE = 45
_FLOOR = 0.97


def constant_hazard_ax(widths: Ints | Floats, mx: Floats) -> Floats:
    """a = 1/m − n / (exp(n m) − 1), for closed groups of `widths` [age] and `mx` [..., age]."""
    hazard = widths * mx
    small = hazard < 1e-3  # The two terms cancel here, so use their series.
    safe = np.where(small, 1.0, hazard)
    exact = 1 / safe + np.exp(-safe) / np.expm1(-safe)
    slight = np.where(small, hazard, 0.0)
    share_of_group: Floats = np.where(small, 0.5 - slight / 12 + slight**3 / 720, exact)
    return share_of_group * widths


def un_ax(ages: Ints, mx: Floats, female: Floats, infant_rule: InfantRule) -> Floats:
    """The UN's a(x) for the closed groups, [..., age − 1]. NaN where it has no rule.

    `ages` [age] are lower bounds, the last of them open; `mx` is [..., age]. `female` [...] is
    1 for women, 0 for men, and the share of girls among births for both sexes together.
    """
    starts, widths, m = ages[:-1], np.diff(ages), mx[..., :-1]
    midpoint = (widths == 1) | ((widths <= 5) & (starts >= 5) & (starts < _GREVILLE_FROM_AGE))
    ax = np.empty_like(m) if midpoint.all() else _greville(starts, widths, m)
    np.copyto(ax, widths / 2, where=midpoint)
    if ages[:2].tolist() == [0, 1]:
        ax[..., 0] = _by_sex(_AGE_0[infant_rule], m[..., 0], female)
    if ages[:3].tolist() == [0, 1, 5]:
        ax[..., 1] = _by_sex(_AGES_1_TO_4, m[..., 0], female)
    return ax


def _greville(starts: Ints, widths: Ints, m: Floats) -> Floats:
    """a = n/2 − n²/12 (m − k), with k = ln(m_next / m_previous) / 2n between equal groups."""
    slope = np.full_like(m, np.nan)
    if len(widths) < 3:
        return slope
    between_equals = (widths[:-2] == widths[1:-1]) & (widths[2:] == widths[1:-1])
    with np.errstate(all="ignore"):
        k = np.log(m[..., 2:] / m[..., :-2]) / (2 * widths[1:-1])
    slope[..., 1:-1] = np.where(between_equals & np.isfinite(k), k, np.nan)
    # The open group's rate belongs to no one age, so it cannot give a slope.
    slope[..., -1] = slope[..., -2]
    ax = widths / 2 - widths**2 / 12 * (m - slope)
    ax = np.where(starts >= _FLOOR_FROM_AGE, np.maximum(ax, _FLOOR), ax)
    return np.where(starts >= _GREVILLE_FROM_AGE, ax, np.nan)


def _by_sex(rule: tuple[Pieces, Pieces], m0: Floats, female: Floats) -> Floats:
    women, men = (_by_pieces(pieces, m0) for pieces in rule)
    return female * women + (1 - female) * men


def _by_pieces(pieces: Pieces, m0: Floats) -> Floats:
    bounds, intercepts, slopes = np.array(pieces).T
    piece = np.searchsorted(bounds[:-1], m0, side="right")
    return np.asarray(intercepts[piece] + slopes[piece] * m0)
