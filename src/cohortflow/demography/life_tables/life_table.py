"""Period life tables from death rates.

In an age group of width n with death rate m and separation factor a,

    q = n m / (1 + (n − a) m)        d = l q        l(x + n) = l − d
    L = l n / (1 + (n − a) m)        T = Σ L from x on        e = T / l

and in the open group q = 1 and L = l / m.

Source: Preston, Heuveline and Guillot (2001), Demography: Measuring and Modeling Population
Processes, chapter 3.
"""

from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from cohortflow.demography.arrays import Bools, Floats, Ints, ratio
from cohortflow.demography.life_tables.separation import InfantRule, constant_hazard_ax, un_ax

RADIX = 100_000.0
"""The size of a life table's cohort at its first age."""

Method = Literal["auto", "un", "hmd", "constant_hazard"]

_CELLS_PER_BLOCK = 16_000
"""Tables are computed in blocks of about this size, which stay in the processor's cache."""
_INVERSION_ITERATIONS = 100
_MIN_SURVIVORS = 1e-200
"""An l(x) below this is too close to underflow to divide by."""


@dataclass(frozen=True)
class LifeTable:
    """The columns of a batch of life tables, each [..., age]."""

    ax: Floats
    """The mean years lived in the age group by the people who die in it."""
    qx: Floats
    """The probability of dying in the age group."""
    lx: Floats
    """The survivors to the start of the age group, out of `RADIX`."""
    dx: Floats
    """The deaths in the age group."""
    nLx: Floats
    """The person-years lived in the age group."""
    Tx: Floats
    """The person-years lived in the age group and all later ones."""
    ex: Floats
    """The life expectancy at the start of the age group, in years."""
    fell_back: Bools
    """Whether the age group got a constant hazard because its a(x) was absent or impossible."""


def life_table(
    ages: Ints,
    mx: Floats,
    female: Floats,
    given_ax: Floats | None = None,
    method: Method = "auto",
    infant_rule: InfantRule = "andreev_kingkade",
) -> LifeTable:
    """Return the life tables of the death rates `mx` [..., age], per person-year.

    `ages` [age] are the groups' lower bounds. The last group is open, and needs a positive rate.
    `female` [...] is 1 for women, 0 for men, and the share of girls among births for both sexes
    together. `given_ax` [..., age], in years, overrides the method's a(x) in each closed group
    where it is not NaN.
    """
    rates = mx.reshape(-1, len(ages))
    female = np.broadcast_to(female, mx.shape[:-1]).ravel()
    if given_ax is not None:
        given_ax = given_ax.reshape(rates.shape)
    columns = {
        column.name: np.empty(rates.shape, bool if column.name == "fell_back" else float)
        for column in fields(LifeTable)
    }
    tables_per_block = _CELLS_PER_BLOCK // len(ages) + 1
    for start in range(0, len(rates), tables_per_block):
        block = slice(start, start + tables_per_block)
        table = LifeTable(**{name: values[block] for name, values in columns.items()})
        block_ax = None if given_ax is None else given_ax[block]
        table.ax[:], table.fell_back[:] = separation(
            ages, rates[block], female[block], block_ax, method, infant_rule
        )
        _compute_columns(table, ages, rates[block])
    return LifeTable(**{name: values.reshape(mx.shape) for name, values in columns.items()})


def separation(
    ages: Ints,
    mx: Floats,
    female: Floats,
    given_ax: Floats | None,
    method: Method,
    infant_rule: InfantRule,
) -> tuple[Floats, Bools]:
    """Return a(x) in years, and a mask of the groups that fell back to a constant hazard.

    Both are [..., age], and the arguments are as for `life_table`. A group falls back if its a(x)
    is absent, is outside the group, or would make q reach 1. Every method but `constant_hazard`
    uses the UN's rules, because on single ages the Human Mortality Database's are the same.
    """
    n = padded_widths(ages)
    ax = np.full_like(mx, np.nan)
    if method != "constant_hazard":
        ax[..., :-1] = un_ax(ages, mx, female, infant_rule)
    if given_ax is not None:
        np.copyto(ax, given_ax, where=~np.isnan(given_ax))
    # This placeholder passes the test below, so the open group never falls back.
    ax[..., -1] = 0
    # q = n m / (1 + (n − a) m) is below 1 exactly when a m is below 1.
    unusable = ~((ax >= 0) & (ax <= n) & (ax * mx < 1))
    # Where a constant hazard was asked for, only a rejected `given_ax` counts as falling back.
    fell_back = unusable & ~np.isnan(ax) if method == "constant_hazard" else unusable
    if unusable.any():
        ax[unusable] = constant_hazard_ax(np.broadcast_to(n, mx.shape)[unusable], mx[unusable])
    ax[..., -1] = 1 / mx[..., -1]
    return ax, fell_back


def _compute_columns(table: LifeTable, ages: Ints, mx: Floats) -> None:
    """Write q, l, d, L, T and e into `table` [table, age], from `mx` and `table.ax`.

    With y = n / (1 + (n − a) m), the years lived in a group per person who enters it:
    q = m y, l = radix × Π (1 − q) over younger groups, d = l q, L = l y, T = Σ L, and e = T / l.
    """
    n = padded_widths(ages)
    ax, qx, lx = table.ax, table.qx, table.lx
    # The open group's value may divide by zero here, and is overwritten next.
    with np.errstate(divide="ignore", invalid="ignore"):
        years_per_entrant = n / (1 + (n - ax) * mx)
    years_per_entrant[:, -1] = ax[:, -1]

    np.minimum(years_per_entrant * mx, 1, out=qx)
    qx[:, -1] = 1
    px = 1 - qx
    lx[:, 0] = RADIX
    lx[:, 1:] = px[:, :-1]
    np.cumprod(lx, axis=1, out=lx)
    np.multiply(lx, qx, out=table.dx)
    np.multiply(lx, years_per_entrant, out=table.nLx)
    np.cumsum(table.nLx[:, ::-1], axis=1, out=table.Tx[:, ::-1])

    if (lx[:, -1] > _MIN_SURVIVORS).all():
        np.divide(table.Tx, lx, out=table.ex)
        return
    # Unlike T / l, the recursion e(x) = y + p e(x + n) still gives e where nobody is left.
    table.ex[:] = years_per_entrant
    for group in reversed(range(len(ages) - 1)):
        table.ex[:, group] += px[:, group] * table.ex[:, group + 1]
    # The other tables keep T / l, so that their rounding does not depend on the batch.
    np.divide(table.Tx, lx, out=table.ex, where=lx[:, -1:] > _MIN_SURVIVORS)


def rates_from_probabilities(
    ages: Ints,
    qx: Floats,
    female: Floats,
    given_ax: Floats,
    method: Method,
    infant_rule: InfantRule,
) -> tuple[Floats, Floats]:
    """Return the m(x) and a(x), [..., age], whose life table has the probabilities `qx`.

    `qx` [..., age] is below 1 in the closed groups, and the other arguments are as for
    `life_table`. The rate is m = q / (n − (n − a) q), where a depends on m, so the two are updated
    in turn. Both results are NaN in the open group and wherever q is NaN.
    """
    n = padded_widths(ages)
    # Placeholders of 0.5 keep the iteration finite in the groups whose results are dropped.
    q = np.where(np.isnan(qx), 0.5, qx)
    q[..., -1] = 0.5
    mx = -np.log1p(-q) / n
    for _ in range(_INVERSION_ITERATIONS):
        ax, _ = separation(ages, mx, female, given_ax, method, infant_rule)
        ax[..., -1] = 0.5
        mx = q / (n - (n - ax) * q)
    unknown = np.isnan(qx) | (ages == ages[-1])
    return np.where(unknown, np.nan, mx), np.where(unknown, np.nan, ax)


def regrouped_rates(ages: Ints, table: LifeTable, breaks: Ints) -> tuple[Floats, Floats]:
    """Return the m(x) and a(x), [..., break], that keep the l and L of `table` in wider groups.

    The groups of `table` [..., age] start at `ages`, and the wider ones at `breaks`, a subset of
    `ages`. m = Σ d / Σ L is per person-year, and a is in years.
    """
    first_groups = np.searchsorted(ages, breaks)
    deaths = np.add.reduceat(table.dx, first_groups, axis=-1)
    person_years = np.add.reduceat(table.nLx, first_groups, axis=-1)
    last_break = breaks[np.searchsorted(breaks, ages, side="right") - 1]
    years_since_break = ages - last_break + table.ax
    years_lived_by_the_dead = np.add.reduceat(table.dx * years_since_break, first_groups, axis=-1)
    # A group that nobody reaches may have any positive rate.
    mx = ratio(deaths, person_years, undefined=1.0)
    return mx, ratio(years_lived_by_the_dead, deaths)


def padded_widths(ages: Ints) -> Floats:
    """Return the widths [age], in years, of the groups that start at `ages` [age].

    The open group gets a width of 1, so that a formula can be applied to whole rows.
    """
    return np.append(np.diff(ages), 1.0)
