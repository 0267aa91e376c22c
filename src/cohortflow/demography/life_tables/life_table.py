"""Period life tables from death rates."""

from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from cohortflow.demography.arrays import Bools, Floats, Ints, ratio
from cohortflow.demography.life_tables.separation import InfantRule, constant_hazard_ax, un_ax

RADIX = 100_000.0

Method = Literal["auto", "un", "hmd", "constant_hazard"]

_CELLS_PER_BLOCK = 16_000
"""So that a block's columns stay in the processor's cache."""
_INVERSION_ROUNDS = 100
_UNDERFLOW = 1e-200


@dataclass(frozen=True)
class LifeTable:
    """The columns of a batch of life tables, each [..., age]."""

    ax: Floats
    qx: Floats
    lx: Floats
    dx: Floats
    nLx: Floats
    Tx: Floats
    ex: Floats
    fell_back: Bools
    """Groups that got a constant hazard because their a(x) was absent or impossible."""


def life_table(
    ages: Ints,
    mx: Floats,
    female: Floats,
    given_ax: Floats | None = None,
    method: Method = "auto",
    infant_rule: InfantRule = "andreev_kingkade",
) -> LifeTable:
    """Life tables for rates `mx` [..., age] per person-year, positive in the open group.

    `ages` [age] are lower bounds, the last of them open. `female` [...] is as for `un_ax`.
    `given_ax` [..., age] overrides the method in each closed group where it is not NaN.
    """
    rates = mx.reshape(-1, len(ages))
    given = None if given_ax is None else given_ax.reshape(rates.shape)
    female = np.broadcast_to(female, mx.shape[:-1]).ravel()
    columns = {
        column.name: np.empty(rates.shape, bool if column.name == "fell_back" else float)
        for column in fields(LifeTable)
    }
    size = _CELLS_PER_BLOCK // len(ages) + 1
    for block in (slice(start, start + size) for start in range(0, len(rates), size)):
        table = LifeTable(**{name: values[block] for name, values in columns.items()})
        own_ax = None if given is None else given[block]
        table.ax[:], table.fell_back[:] = separation(
            ages, rates[block], female[block], own_ax, method, infant_rule
        )
        _fill(table, ages, rates[block])
    return LifeTable(**{name: values.reshape(mx.shape) for name, values in columns.items()})


def separation(
    ages: Ints,
    mx: Floats,
    female: Floats,
    given_ax: Floats | None,
    method: Method,
    infant_rule: InfantRule,
) -> tuple[Floats, Bools]:
    """The `ax` and `fell_back` of `life_table`. On single ages, HMD's rules are the UN's."""
    n, ax = padded_widths(ages), np.full_like(mx, np.nan)
    if method != "constant_hazard":
        ax[..., :-1] = un_ax(ages, mx, female, infant_rule)
    if given_ax is not None:
        np.copyto(ax, given_ax, where=~np.isnan(given_ax))
    ax[..., -1] = 0
    # q = n m / (1 + (n − a) m) is below 1 exactly when a m is.
    unusable = ~((ax >= 0) & (ax <= n) & (ax * mx < 1))
    fell_back = unusable & ~np.isnan(ax) if method == "constant_hazard" else unusable
    if unusable.any():
        ax[unusable] = constant_hazard_ax(np.broadcast_to(n, mx.shape)[unusable], mx[unusable])
    ax[..., -1] = 1 / mx[..., -1]
    return ax, fell_back


def _fill(table: LifeTable, ages: Ints, mx: Floats) -> None:
    """Work out the other columns [table, age] from `table.ax`."""
    n, ax, qx, lx = padded_widths(ages), table.ax, table.qx, table.lx
    # The open group's line is overwritten below, and may divide by zero here.
    with np.errstate(divide="ignore", invalid="ignore"):
        years_per_entrant = n / (1 + (n - ax) * mx)
    years_per_entrant[:, -1] = ax[:, -1]
    np.minimum(years_per_entrant * mx, 1, out=qx)
    qx[:, -1] = 1
    px = 1 - qx
    lx[:, 0], lx[:, 1:] = RADIX, px[:, :-1]
    np.cumprod(lx, axis=1, out=lx)
    np.multiply(lx, qx, out=table.dx)
    np.multiply(lx, years_per_entrant, out=table.nLx)
    np.cumsum(table.nLx[:, ::-1], axis=1, out=table.Tx[:, ::-1])
    if (lx[:, -1] > _UNDERFLOW).all():
        np.divide(table.Tx, lx, out=table.ex)
        return
    # Working back from the top, unlike T / l, still gives e where nobody is left.
    table.ex[:] = years_per_entrant
    for age in reversed(range(len(ages) - 1)):
        table.ex[:, age] += px[:, age] * table.ex[:, age + 1]
    np.divide(table.Tx, lx, out=table.ex, where=lx[:, -1:] > _UNDERFLOW)


def rates_from_probabilities(
    ages: Ints,
    qx: Floats,
    female: Floats,
    given_ax: Floats,
    method: Method,
    infant_rule: InfantRule,
) -> tuple[Floats, Floats]:
    """The m and a, [..., age], whose life table has the closed groups' `qx`, each below 1.

    m = q / (n − (n − a) q), where a depends on m, so the two are found in turns. Both are NaN in
    the open group.
    """
    n, known = padded_widths(ages), np.where(np.isnan(qx), 0.5, qx)
    known[..., -1] = 0.5
    mx = -np.log1p(-known) / n
    for _ in range(_INVERSION_ROUNDS):
        ax, _ = separation(ages, mx, female, given_ax, method, infant_rule)
        ax[..., -1] = 0.5
        mx = known / (n - (n - ax) * known)
    unknown = np.isnan(qx) | (ages == ages[-1])
    return np.where(unknown, np.nan, mx), np.where(unknown, np.nan, ax)


def regrouped_rates(ages: Ints, table: LifeTable, breaks: Ints) -> tuple[Floats, Floats]:
    """The m and a, [..., break], that give `table`'s l and L on `breaks`, a subset of `ages`."""
    at = np.searchsorted(ages, breaks)
    deaths = np.add.reduceat(table.dx, at, axis=-1)
    years_into_group = ages - breaks[np.searchsorted(breaks, ages, side="right") - 1] + table.ax
    lived_by_the_dead = np.add.reduceat(table.dx * years_into_group, at, axis=-1)
    # A group that nobody reaches may have any positive rate.
    mx = ratio(deaths, np.add.reduceat(table.nLx, at, axis=-1), undefined=1.0)
    return mx, ratio(lived_by_the_dead, deaths)


def padded_widths(ages: Ints) -> Floats:
    """With 1 standing in for the open group's, so that whole rows can be worked on."""
    return np.append(np.diff(ages), 1.0)
