"""What a stable population looks like: its vital rates and its ages.

`shares` and `survival` are [matrix, class], and `growth` is λ per step, [matrix].
"""

import numpy as np
from scipy.special import exprel

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.projection.indicators import young_working_old


def birth_rate(shares: Floats, growth: Floats, birth_survival: Floats, step: int) -> Floats:
    """A step's births over its person-years, which are n (λ − 1) / ln λ for each person."""
    births = ratio(growth * shares[:, 0], birth_survival)
    return np.asarray(births / (step * exprel(np.log(growth))))


def mean_age(shares: Floats, survival: Floats, growth: Floats, step: int) -> Floats:
    """In years. An open class holds ever older cohorts, each s / λ times the one before."""
    staying = survival[:, -1] / growth
    middles = (shares * (np.arange(shares.shape[-1]) + 0.5)).sum(axis=-1)
    return np.asarray(step * (middles + shares[:, -1] * ratio(staying, 1 - staying)))


def dependency_ratios(shares: Floats, survival: Floats, step: int) -> tuple[Floats, Floats]:
    """The young and the old, each per person of working age. A class is split evenly by age."""
    ages = step * np.arange(shares.shape[-1])
    closed, still_open = (young_working_old(shares, ages, end) for end in (ages[-1] + step, None))
    young, working, old = np.where(survival[:, -1] > 0, still_open, closed)
    return ratio(young, working), ratio(old, working)
