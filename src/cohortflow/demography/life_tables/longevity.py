"""Summaries of the ages at death in life tables. Columns are [table, age], and results [table]."""

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio

_FIRST_ADULT_AGE = 15


def at_age(ages: Ints, column: Floats, age: int) -> Floats:
    """NaN unless a group starts at `age`."""
    return column[:, ages == age].sum(axis=-1) if age in ages else np.full(len(column), np.nan)


def chance_of_dying(ages: Ints, lx: Floats, start: int, end: int) -> Floats:
    return 1 - ratio(at_age(ages, lx, end), at_age(ages, lx, start))


def median_age_at_death(ages: Ints, lx: Floats, ex: Floats) -> Floats:
    """l is taken as straight within a closed group, and as exponential in the open one."""
    half, rows = lx[:, 0] / 2, np.arange(len(lx))
    group = (lx >= half[:, None]).sum(axis=-1) - 1
    following = np.minimum(group + 1, len(ages) - 1)
    entering, leaving = lx[rows, group], lx[rows, following]
    in_closed = (ages[following] - ages[group]) * ratio(entering - half, entering - leaving)
    in_open = ex[:, -1] * np.log(entering / half)
    return np.asarray(ages[group] + np.where(group == following, in_open, in_closed))


def modal_age_at_death(ages: Ints, dx: Floats) -> Floats:
    """The top of the parabola through the adult deaths per year of age, at and beside their peak.

    NaN where the peak is in the last closed group, since the true one may lie in the open group.
    """
    adult = ages[:-1] >= _FIRST_ADULT_AGE
    widths = np.diff(ages)[adult]
    if len(widths) < 3:
        return np.full(len(dx), np.nan)
    density, x = dx[:, :-1][:, adult] / widths, ages[:-1][adult] + widths / 2
    peak = density.argmax(axis=-1)
    around = np.clip(peak, 1, len(widths) - 2)[:, None] + np.arange(-1, 2)
    rise, fall = (np.diff(np.take_along_axis(density, around, 1)) / np.diff(x[around])).T
    left, right = (x[around][:, 1:] + x[around][:, :-1]).T / 2
    mode = left + (right - left) * ratio(rise, rise - fall)
    return np.where(peak == around[:, 1], mode, np.nan)


def life_disparity(ages: Ints, ax: Floats, lx: Floats, dx: Floats, ex: Floats) -> Floats:
    """e† = Σ d e(x + a) / l(0), the years that the dying lose. e is straight within a group."""
    lost = ex.copy()
    lost[:, :-1] += ax[:, :-1] / np.diff(ages) * np.diff(ex)
    return np.asarray((dx * lost).sum(axis=-1) / lx[:, 0])


def arriaga(lx: Floats, ex: Floats, other_ex: Floats) -> Floats:
    """Each group's part, [table, age], in the other table's e less this one's at the first age.

    Arriaga's direct, indirect and interaction effects add up to l(x) Δe(x) − l(x + n) Δe(x + n).
    """
    from_here_on = lx / lx[:, :1] * (other_ex - ex)
    return -np.diff(from_here_on, append=0)
