"""Recovering death rates and a(x) from the `qx` and `ex` of a provider's life table.

In an age group of width n, the probability of dying q, the death rate m and the years a lived by
those who die are tied by q = n m / (1 + (n − a) m), so any two give the third (Preston, Heuveline
and Guillot 2001, Demography: Measuring and Modeling Population Processes).
"""

from dataclasses import replace

import numpy as np

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.life_tables.life_table import (
    padded_widths,
    rates_from_probabilities,
    separation,
)
from cohortflow.stages.shared.death_rates import DeathRates
from cohortflow.tables.quality import Findings

_MOST_DECIMALS = 9


def with_rates_from_qx(rates: DeathRates, qx: Floats, findings: Findings) -> DeathRates:
    """Return `rates` with the missing `mx` and `ax` that the probabilities `qx` imply.

    `qx` is [table, age], is NaN where it is not given, and may lack the open group.
    """
    qx = np.pad(qx, ((0, 0), (0, len(rates.ages) - qx.shape[1])), constant_values=np.nan)
    qx[:, -1] = np.nan
    ax = np.where(np.isnan(rates.ax), _implied_ax(rates, qx, findings), rates.ax)
    needs_mx = np.isnan(rates.mx) & ~np.isnan(qx)
    if not needs_mx.any():
        return replace(rates, ax=ax)
    settings = rates.settings
    usable_qx = np.where((qx >= 0) & (qx < 1), qx, np.nan)
    solved_mx, solved_ax = rates_from_probabilities(
        rates.ages, usable_qx, rates.female_share, ax, settings.method, settings.infant_rule
    )
    return replace(
        rates, mx=np.where(needs_mx, solved_mx, rates.mx), ax=np.where(needs_mx, solved_ax, ax)
    )


def with_open_rate_from_ex(rates: DeathRates, ex: Floats) -> DeathRates:
    """Return `rates` with the open group's rate that the life expectancy just below it implies.

    `ex` [table] is that of the last closed group, in years, or NaN where it is not given. Since
    e(x) = n p + a q + p e(x + n), it gives the open group's rate 1 / e(x + n).
    """
    if np.isnan(ex).all():
        return rates
    # Any rate will do for the open group here, because only the group below it is read.
    provisional = replace(rates, mx=np.nan_to_num(rates.mx, nan=1.0)).life_table
    n = np.diff(rates.ages)[-1]
    q = provisional.qx[:, -2]
    a = provisional.ax[:, -2]
    years_in_open_group = ex - n * (1 - q) - a * q
    is_possible = (years_in_open_group > 0) & (q < 1)
    mx = rates.mx.copy()
    mx[:, -1] = np.where(is_possible, ratio(1 - q, years_in_open_group), mx[:, -1])
    return replace(rates, mx=mx)


def _implied_ax(rates: DeathRates, qx: Floats, findings: Findings) -> Floats:
    """Return a = n + 1/m − n/q, [table, age], where the method's a does not reproduce `qx`.

    The formula magnifies rounding errors. So the result is NaN wherever the rounding of m and q
    can explain the difference, and in all of a table that has a q which no a could give.
    """
    n = padded_widths(rates.ages)
    mx = rates.mx
    settings = rates.settings
    tolerance = (n + 1) / 2 * _rounding_unit(np.hstack([mx, qx]))[:, None]
    filled_mx = np.where(np.isnan(mx) | (rates.ages == rates.ages[-1]), 0.5, mx)
    method_ax, _ = separation(
        rates.ages, filled_mx, rates.female_share, None, settings.method, settings.infant_rule
    )
    method_ax[:, -1] = 0
    method_misses = np.abs(n * mx / (1 + (n - method_ax) * mx) - qx) > tolerance

    # These are the q of a = 0 and of a = n.
    lowest_qx = n * mx / (1 + n * mx)
    highest_qx = np.minimum(n * mx, 1)
    is_impossible = (qx < lowest_qx - tolerance) | (qx > highest_qx + tolerance)
    message = "`qx` cannot go with this `mx`, so the table is made from `mx` alone."
    findings.warn(rates.first_marked(is_impossible), "qx_unused", message, "left_out")

    implied = np.clip(n + ratio(np.ones_like(mx), mx) - ratio(n * np.ones_like(qx), qx), 0, n)
    return np.where(method_misses & ~is_impossible.any(axis=-1, keepdims=True), implied, np.nan)


def _rounding_unit(values: Floats) -> Floats:
    """Return the unit of the last decimal, such as 0.001, in which each row is written."""
    unit = np.full(len(values), 10.0**-_MOST_DECIMALS)
    for decimals in reversed(range(1, _MOST_DECIMALS)):
        # Rounding an absurd `qx` overflows. The caller rejects that table's `qx` in any case.
        with np.errstate(over="ignore"):
            has_more_decimals = (np.abs(values - values.round(decimals)) > 1e-13).any(axis=-1)
        unit[~has_more_decimals] = 10.0**-decimals
    return unit
