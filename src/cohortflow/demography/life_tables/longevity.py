"""Summary measures of the ages at death in life tables.

Life-table columns are [table, age], and `ages` [age] are the lower bounds of their groups, the last
of which is open.
"""

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio

_FIRST_ADULT_AGE = 15


def at_age(ages: Ints, column: Floats, age: int) -> Floats:
    """Return each table's value of `column` at `age`, [table], or NaN if no group starts there."""
    if age not in ages:
        return np.full(len(column), np.nan)
    return np.asarray(column[:, ages == age].sum(axis=-1))


def chance_of_dying(ages: Ints, lx: Floats, start: int, end: int) -> Floats:
    """Return the probability [table] of dying between two exact ages, 1 − l(end) / l(start).

    The result is NaN unless a group starts at each of the two ages.
    """
    return 1 - ratio(at_age(ages, lx, end), at_age(ages, lx, start))


def median_age_at_death(ages: Ints, lx: Floats, ex: Floats) -> Floats:
    """Return the age [table], in years, by which half of the life table's cohort has died.

    l(x) is taken as linear within a closed group, and as exponential within the open one.
    """
    tables = np.arange(len(lx))
    half = lx[:, 0] / 2
    group = (lx >= half[:, None]).sum(axis=-1) - 1
    next_group = np.minimum(group + 1, len(ages) - 1)
    entering = lx[tables, group]
    leaving = lx[tables, next_group]
    years_if_closed = (ages[next_group] - ages[group]) * ratio(entering - half, entering - leaving)
    years_if_open = ex[:, -1] * np.log(entering / half)
    return np.asarray(ages[group] + np.where(group == next_group, years_if_open, years_if_closed))


def modal_age_at_death(ages: Ints, dx: Floats) -> Floats:
    """Return the most common age at death among adults, [table], in years.

    The mode is the top of the parabola through the deaths per year of age in the peak group and
    its two neighbours. It is NaN if the peak is in the first adult group or the last closed one,
    since the true peak may then lie beyond.

    Source: Kannisto (2001), "Mode and dispersion of the length of life".
    """
    adult = ages[:-1] >= _FIRST_ADULT_AGE
    widths = np.diff(ages)[adult]
    if len(widths) < 3:
        return np.full(len(dx), np.nan)
    density = dx[:, :-1][:, adult] / widths
    midpoints = ages[:-1][adult] + widths / 2
    peak = density.argmax(axis=-1)
    three_groups = np.clip(peak, 1, len(widths) - 2)[:, None] + np.arange(-1, 2)
    x = midpoints[three_groups]
    y = np.take_along_axis(density, three_groups, 1)
    # A parabola's slope is linear in x, and equals a chord's slope at the middle of the chord.
    left_slope, right_slope = (np.diff(y) / np.diff(x)).T
    left, right = (x[:, 1:] + x[:, :-1]).T / 2
    mode = left + (right - left) * ratio(left_slope, left_slope - right_slope)
    return np.where(peak == three_groups[:, 1], mode, np.nan)


def life_disparity(ages: Ints, ax: Floats, lx: Floats, dx: Floats, ex: Floats) -> Floats:
    """Return e† = Σ d(x) e(x + a) / l(0), [table]: the mean years of life lost at death.

    e(x) is taken as linear within a closed group.

    Source: Vaupel and Canudas-Romo (2003), "Decomposing change in life expectancy", Demography 40.
    """
    years_lost = ex.copy()
    years_lost[:, :-1] += ax[:, :-1] / np.diff(ages) * np.diff(ex)
    return np.asarray((dx * years_lost).sum(axis=-1) / lx[:, 0])


def arriaga(lx: Floats, ex: Floats, other_ex: Floats) -> Floats:
    """Return each age group's contribution to a gap in life expectancy, [table, age], in years.

    The gap is Δe = `other_ex` − `ex` at the first age, and `lx` belongs to the table of `ex`. A
    group's direct, indirect and interaction effects add up to
    (l(x) Δe(x) − l(x + n) Δe(x + n)) / l(0).

    Source: Arriaga (1984), "Measuring and explaining the change in life expectancies",
    Demography 21.
    """
    from_this_age_on = lx / lx[:, :1] * (other_ex - ex)
    return -np.diff(from_this_age_on, append=0)
