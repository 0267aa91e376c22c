"""Separation factors: a(x), the mean years lived in an age group by the people who die in it.

The rules are the ones that reproduce the life tables of the UN's World Population Prospects 2024:

- Age 0: Andreev and Kingkade (2015), "Average age at death in infancy and infant mortality level",
  Demographic Research 33; or Coale and Demeny's rule.
- Ages 1-4: Coale and Demeny (1983), Regional Model Life Tables and Stable Populations. Both of
  their rules are in terms of m(0), as in Preston, Heuveline and Guillot (2001), Demography:
  Measuring and Modeling Population Processes, table 3.3.
- Other single ages, and groups from 5 to 14: the middle of the group.
- Groups from 15: the UN's version of the formula of Greville (1977).
"""

from typing import Literal, NamedTuple

import numpy as np

from cohortflow.demography.arrays import Floats, Ints

InfantRule = Literal["andreev_kingkade", "coale_demeny"]

_Segments = tuple[tuple[float, float, float], ...]
"""A piecewise linear function of m(0). A segment is (upper bound of m(0), intercept, slope)."""


class _ChildRule(NamedTuple):
    """A rule that gives a child's a(x) from the infant death rate m(0), for each sex."""

    female: _Segments
    male: _Segments


_AGE_0: dict[InfantRule, _ChildRule] = {
    "andreev_kingkade": _ChildRule(
        female=((0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (np.inf, 0.31411, 0.0)),
        male=((0.0230, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (np.inf, 0.29915, 0.0)),
    ),
    "coale_demeny": _ChildRule(
        female=((0.107, 0.053, 2.8), (np.inf, 0.35, 0.0)),
        male=((0.107, 0.045, 2.684), (np.inf, 0.33, 0.0)),
    ),
}
_AGES_1_TO_4 = _ChildRule(
    female=((0.107, 1.522, -1.518), (np.inf, 1.361, 0.0)),
    male=((0.107, 1.651, -2.816), (np.inf, 1.352, 0.0)),
)
_GREVILLE_FROM_AGE = 15
_MIN_AX_FROM_AGE = 45
_MIN_AX = 0.97


def constant_hazard_ax(widths: Ints | Floats, mx: Floats) -> Floats:
    """Return a = 1/m − n / (exp(n m) − 1), in years: the a(x) of a constant hazard, [..., age].

    `widths` n [age] are in years, and the rates `mx` [..., age] of these closed groups are per
    person-year.
    """
    hazard = widths * mx
    # The formula's two terms cancel at a small hazard, so its Taylor series is used there.
    is_small = hazard < 1e-3
    large = np.where(is_small, 1.0, hazard)
    small = np.where(is_small, hazard, 0.0)
    by_formula = 1 / large + np.exp(-large) / np.expm1(-large)
    by_series = 0.5 - small / 12 + small**3 / 720
    share_of_width: Floats = np.where(is_small, by_series, by_formula)
    return share_of_width * widths


def un_ax(ages: Ints, mx: Floats, female: Floats, infant_rule: InfantRule) -> Floats:
    """Return the UN's a(x) of the closed groups in years, [..., age − 1], or NaN if no rule fits.

    `ages` [age] are lower bounds, the last of them open, and `mx` [..., age] is per person-year.
    `female` [...] is 1 for women, 0 for men, and the share of girls among births for both sexes
    together.
    """
    starts = ages[:-1]
    widths = np.diff(ages)
    m = mx[..., :-1]
    at_midpoint = (widths == 1) | ((widths <= 5) & (starts >= 5) & (starts < _GREVILLE_FROM_AGE))
    ax = np.empty_like(m) if at_midpoint.all() else _greville_ax(starts, widths, m)
    np.copyto(ax, widths / 2, where=at_midpoint)
    if ages[:2].tolist() == [0, 1]:
        ax[..., 0] = _child_ax(_AGE_0[infant_rule], m[..., 0], female)
    if ages[:3].tolist() == [0, 1, 5]:
        ax[..., 1] = _child_ax(_AGES_1_TO_4, m[..., 0], female)
    return ax


def _greville_ax(starts: Ints, widths: Ints, m: Floats) -> Floats:
    """Return a = n/2 − n²/12 (m − k), with k = ln(m(x + n) / m(x − n)) / 2n, for closed groups.

    The result is NaN below age 15, and where the neighbours differ in width or have a zero rate.
    """
    k = np.full_like(m, np.nan)
    if len(widths) < 3:
        return k
    has_equal_neighbours = (widths[:-2] == widths[1:-1]) & (widths[2:] == widths[1:-1])
    with np.errstate(all="ignore"):
        log_slope = np.log(m[..., 2:] / m[..., :-2]) / (2 * widths[1:-1])
    k[..., 1:-1] = np.where(has_equal_neighbours & np.isfinite(log_slope), log_slope, np.nan)
    # The open group's rate belongs to no one age, so it cannot give the last closed group a slope.
    k[..., -1] = k[..., -2]
    ax = widths / 2 - widths**2 / 12 * (m - k)
    ax = np.where(starts >= _MIN_AX_FROM_AGE, np.maximum(ax, _MIN_AX), ax)
    return np.where(starts >= _GREVILLE_FROM_AGE, ax, np.nan)


def _child_ax(rule: _ChildRule, m0: Floats, female: Floats) -> Floats:
    girls_ax = _piecewise_linear(rule.female, m0)
    boys_ax = _piecewise_linear(rule.male, m0)
    return female * girls_ax + (1 - female) * boys_ax


def _piecewise_linear(segments: _Segments, m0: Floats) -> Floats:
    upper_bounds, intercepts, slopes = np.array(segments).T
    segment = np.searchsorted(upper_bounds[:-1], m0, side="right")
    return np.asarray(intercepts[segment] + slopes[segment] * m0)
