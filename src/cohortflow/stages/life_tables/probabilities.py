"""Rates from `qx`, and the a(x) that a provider's `mx` and `qx` imply together."""

from dataclasses import replace

import numpy as np

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.life_tables.life_table import (
    padded_widths,
    rates_from_probabilities,
    separation,
)
from cohortflow.stages.shared.death_rates import Rates
from cohortflow.tables.quality import Findings

_MOST_DECIMALS = 9


def with_probabilities(rates: Rates, qx: Floats, findings: Findings) -> Rates:
    """`qx` is [table, age], and may lack the open group."""
    qx = np.pad(qx, ((0, 0), (0, len(rates.ages) - qx.shape[1])), constant_values=np.nan)
    qx[:, -1] = np.nan
    ax = np.where(np.isnan(rates.ax), _implied_ax(rates, qx, findings), rates.ax)
    needed = np.isnan(rates.mx) & ~np.isnan(qx)
    if not needed.any():
        return replace(rates, ax=ax)
    method, rule = rates.settings.method, rates.settings.infant_rule
    usable = np.where((qx >= 0) & (qx < 1), qx, np.nan)
    mx, found = rates_from_probabilities(rates.ages, usable, rates.female, ax, method, rule)
    return replace(rates, mx=np.where(needed, mx, rates.mx), ax=np.where(needed, found, ax))


def with_last_expectation(rates: Rates, ex: Floats) -> Rates:
    """Close a table that ends in a closed group by that group's `ex` [table], where it is given.

    e(x) = L / l + p e(x + n), and the open group's rate is 1 / e(x + n).
    """
    if np.isnan(ex).all():
        return rates
    last = replace(rates, mx=np.nan_to_num(rates.mx, nan=1.0)).table
    n, q = np.diff(rates.ages)[-1], last.qx[:, -2]
    above = ex - n * (1 - q) - last.ax[:, -2] * q
    mx = rates.mx.copy()
    mx[:, -1] = np.where((above > 0) & (q < 1), ratio(1 - q, above), mx[:, -1])
    return replace(rates, mx=mx)


def _implied_ax(rates: Rates, qx: Floats, findings: Findings) -> Floats:
    """a = n + 1/m − n/q, where the method's a misses q by more than the rounding of m and q can."""
    n, mx = padded_widths(rates.ages), rates.mx
    slack = (n + 1) / 2 * _last_digit(np.hstack([mx, qx]))[:, None]
    known = np.where(np.isnan(mx) | (rates.ages == rates.ages[-1]), 0.5, mx)
    settings = rates.settings
    ruled, _ = separation(
        rates.ages, known, rates.female, None, settings.method, settings.infant_rule
    )
    ruled[:, -1] = 0
    misses = np.abs(n * mx / (1 + (n - ruled) * mx) - qx) > slack
    # These are the q of a = 0 and of a = n.
    impossible = (qx < n * mx / (1 + n * mx) - slack) | (qx > np.minimum(n * mx, 1) + slack)
    message = "`qx` cannot go with this `mx`, so the table is made from `mx` alone."
    findings.warn(rates.places(impossible), "qx_unused", message, "left_out")
    implied = np.clip(n + ratio(np.ones_like(mx), mx) - ratio(n * np.ones_like(qx), qx), 0, n)
    return np.where(misses & ~impossible.any(axis=-1, keepdims=True), implied, np.nan)


def _last_digit(values: Floats) -> Floats:
    """The unit of the last decimal in which each row is written."""
    unit = np.full(len(values), 10.0**-_MOST_DECIMALS)
    for decimals in reversed(range(1, _MOST_DECIMALS)):
        unit[~(np.abs(values - values.round(decimals)) > 1e-13).any(axis=-1)] = 10.0**-decimals
    return unit
