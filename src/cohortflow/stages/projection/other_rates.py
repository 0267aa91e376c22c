"""A scenario's own input, on the steps and ages of a projection.

Each function also gives the steps, [location, step], that the input has: from its first year on.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Bools, Floats
from cohortflow.demography.projection.vital_rates import DeathRates, VitalRates
from cohortflow.stages.projection.basis import Basis
from cohortflow.stages.projection.migration import migrants
from cohortflow.stages.shared.graduation import on_steps
from cohortflow.stages.shared.rate_paths import Path, rows_of
from cohortflow.tables.quality import Findings


def fertility(
    table: pd.DataFrame, basis: Basis, rates: VitalRates, findings: Findings
) -> tuple[Floats, Bools, Bools]:
    """Birth rates, the steps, and the locations that have births in the open class."""
    asfr, has = np.zeros(rates.asfr.shape), np.zeros(rates.girls.shape, dtype=bool)
    misfit = np.zeros(len(has), dtype=bool)
    for rows, own in rows_of(
        "fertility", _on_step("fertility", table, basis, basis.grid.step, findings), basis.locations
    ):
        path = Path.through(basis.grid.years, own)
        asfr[rows], has[rows] = (
            path.birth_rates(rates.deaths.ages),
            path.has_begun(basis.grid.years),
        )
        misfit[rows] = path.births_from(int(basis.grid.ages[-1]))
    return asfr, has, misfit


def mortality(
    table: pd.DataFrame, basis: Basis, rates: VitalRates, findings: Findings
) -> tuple[DeathRates, Bools, Bools]:
    """Death rates, the steps by sex, and the locations whose life tables lack some ages."""
    old, years = rates.deaths, basis.grid.years
    mx, shift, has = (
        np.zeros(old.mx.shape),
        np.zeros(old.mx.shape),
        np.zeros(old.mx.shape[:-1], bool),
    )
    misfit = np.zeros(len(has), dtype=bool)
    table = table[table["location"].isin(basis.locations["location"])]
    fits = (
        table["age"]
        .isin(old.ages)
        .groupby([table[key] for key in ("location", "year", "sex")])
        .transform("sum")
    )
    table = pd.concat(
        [
            table[fits == len(old.ages)].assign(step=1),
            _on_step("mortality", table[fits < len(old.ages)], basis, 1, findings),
        ]
    )
    for at, sex in enumerate(basis.grid.sexes):
        of_sex = table[table["sex"] == sex].sort_values(["location", "year", "age"])
        for rows, own in rows_of("mortality", of_sex, basis.locations):
            path = Path.through(years, own)
            if all(
                np.isin(old.ages, period.layout("age")).all() for period in path.tables.values()
            ):
                found = path.death_rates(old.ages, sex, old.method, old.infant_rule)
                (mx[rows, :, at], shift[rows, :, at]), has[rows, :, at] = (
                    found,
                    path.has_begun(years),
                )
            else:
                misfit[rows] = True
    return replace(old, mx=mx, ax_shift=shift), has, misfit


def migration(
    table: pd.DataFrame, basis: Basis, settings: ProjectionSettings, findings: Findings
) -> tuple[Floats, Bools]:
    found = migrants(table, basis.locations, basis.grid, settings, findings)
    has = np.zeros(found.by_cell.shape[:2], dtype=bool)
    for rows, path in found.paths:
        has[rows] = path.has_begun(basis.grid.years)
    return found.by_cell, has


def _on_step(
    kind: str, table: pd.DataFrame, basis: Basis, step: int, findings: Findings
) -> pd.DataFrame:
    return on_steps(kind, table, pd.Series(step, basis.locations["location"]), findings)
