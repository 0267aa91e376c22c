"""The sampling error of life expectancy, which comes from counting a finite number of deaths.

Source: Chiang (1984), The Life Table and Its Applications.
"""

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.life_tables.life_table import LifeTable

Z_95 = 1.959963984540054
"""A normal 95% interval reaches this many standard errors to each side."""


def standard_error(ages: Ints, mx: Floats, exposure: Floats, table: LifeTable) -> Floats:
    """Return the standard error of e(x) in years, [table, age], or NaN at an age with no exposure.

    `table` is the life table of the rates `mx`, whose `exposure` is in person-years. All three are
    [table, age], in groups that start at `ages`. With the deaths D = m × exposure,

        Var q = q² (1 − q) / D
        Var e(x) = (n − a + e(x + n))² Var q + (1 − q)² Var e(x + n)

    In the open group e = 1 / m, whose variance is 1 / (m² D).
    """
    deaths = mx * exposure
    q = table.qx
    years_lost = np.diff(ages) - table.ax[:, :-1] + table.ex[:, 1:]
    variance = ratio(q**2 * (1 - q), deaths, undefined=0.0)
    variance[:, :-1] *= years_lost**2
    variance[:, -1] = ratio(table.ex[:, -1] ** 2, deaths[:, -1], undefined=0.0)
    for group in reversed(range(len(ages) - 1)):
        variance[:, group] += (1 - q[:, group]) ** 2 * variance[:, group + 1]
    return np.where(exposure > 0, np.sqrt(variance), np.nan)
