"""The birth rate, mean age and dependency ratios of stable populations.

The stable age distribution `shares` and the Leslie matrix's `survival` ratios are [matrix, class].
`growth` [matrix] is the factor λ per step, and the `step` n is the width of a class in years.

The measures are those of Preston, Heuveline and Guillot (2001), Demography: Measuring and Modeling
Population Processes, here for discrete classes.
"""

import numpy as np
from scipy.special import exprel

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.projection.indicators import young_working_old


def birth_rate(shares: Floats, growth: Floats, birth_survival: Floats, step: int) -> Floats:
    """Return the intrinsic birth rate per person-year, [matrix].

    `birth_survival` [matrix] is the share of a step's births who are alive at its end. For each
    person at the start, a step has λ w(1) / birth_survival births and n (λ − 1) / ln λ
    person-years.
    """
    births = ratio(growth * shares[:, 0], birth_survival)
    person_years = step * exprel(np.log(growth))
    return np.asarray(births / person_years)


def mean_age(shares: Floats, survival: Floats, growth: Floats, step: int) -> Floats:
    """Return the mean age of the stable population in years, [matrix].

    People count at the middle of their class. An open class with the diagonal entry s holds ever
    older cohorts, each s / λ times as large as the one before.
    """
    mean_midpoint = (shares * (np.arange(shares.shape[-1]) + 0.5)).sum(axis=-1)
    cohort_ratio = survival[:, -1] / growth
    extra_steps_in_open_class = ratio(cohort_ratio, 1 - cohort_ratio)
    return np.asarray(step * (mean_midpoint + shares[:, -1] * extra_steps_in_open_class))


def dependency_ratios(shares: Floats, survival: Floats, step: int) -> tuple[Floats, Floats]:
    """Return the people under 15, and the people from 65, per person aged 15 to 64, each [matrix].

    A class that spans age 15 or 65 is split evenly by age. If an open class starts below either
    age, the ratios are NaN.
    """
    ages = step * np.arange(shares.shape[-1])
    if_closed = young_working_old(shares, ages, ages[-1] + step)
    if_open = young_working_old(shares, ages, None)
    young, working, old = np.where(survival[:, -1] > 0, if_open, if_closed)
    return ratio(young, working), ratio(old, working)
