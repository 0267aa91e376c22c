"""Putting the table that a scenario's change names as its `input` on a projection's steps and ages.

An input covers only the locations that it has, and only the steps from its first year on. Each
function returns a mask of what is covered, and the values outside the mask are not to be used.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.demography.projection.vital_rates import DeathRates, VitalRates
from cohortflow.stages.projection.basis import Basis
from cohortflow.stages.projection.migration import migrants
from cohortflow.stages.shared.graduation import graduated_to_steps
from cohortflow.stages.shared.rate_paths import RatePath, batches_with_positions
from cohortflow.tables.quality import Findings


def fertility(
    table: pd.DataFrame, basis: Basis, rates: VitalRates, findings: Findings
) -> tuple[Floats, Bools, Bools]:
    """Return the birth rates of a fertility `table`, on the age groups of `rates`.

    The results are births per woman-year [location, step, age], the mask of what is covered
    [location, step], and a mask [location] of the locations with births in the open class.
    """
    grid = basis.grid
    asfr = np.zeros(rates.asfr.shape)
    covered = np.zeros(asfr.shape[:2], dtype=bool)
    has_births_in_open_class = np.zeros(len(asfr), dtype=bool)
    table = _graduated("fertility", table, basis, grid.step, findings)
    for rows, batch in batches_with_positions("fertility", table, basis.locations):
        path = RatePath.through(grid.years, batch)
        asfr[rows] = path.birth_rates(rates.deaths.ages)
        covered[rows] = path.has_begun(grid.years)
        has_births_in_open_class[rows] = path.has_births_from(int(grid.ages[-1]))
    return asfr, covered, has_births_in_open_class


def mortality(
    table: pd.DataFrame, basis: Basis, rates: VitalRates, findings: Findings
) -> tuple[DeathRates, Bools, Bools]:
    """Return the death rates of a `table` of life tables, on the age groups of `rates`.

    The results are the rates [location, step, sex, age], the mask of what is covered [location,
    step, sex], and a mask [location] of the locations whose life tables lack some of those ages.
    """
    deaths, years = rates.deaths, basis.grid.years
    mx = np.zeros(deaths.mx.shape)
    ax_shift = np.zeros(deaths.mx.shape)
    covered = np.zeros(deaths.mx.shape[:-1], dtype=bool)
    lacks_ages = np.zeros(len(covered), dtype=bool)
    table = _graduated_where_coarser(table, deaths.ages, basis, findings)
    for position, sex in enumerate(basis.grid.sexes):
        life_tables = table[table["sex"] == sex].sort_values(["location", "year", "age"])
        for rows, batch in batches_with_positions("mortality", life_tables, basis.locations):
            path = RatePath.through(years, batch)
            age_grids = [period.layout("age") for period in path.tables.values()]
            if not all(np.isin(deaths.ages, ages).all() for ages in age_grids):
                lacks_ages[rows] = True
                continue
            mx[rows, :, position], ax_shift[rows, :, position] = path.death_rates(
                deaths.ages, sex, deaths.method, deaths.infant_rule
            )
            covered[rows, :, position] = path.has_begun(years)
    return replace(deaths, mx=mx, ax_shift=ax_shift), covered, lacks_ages


def migration(
    table: pd.DataFrame, basis: Basis, settings: ProjectionSettings, findings: Findings
) -> tuple[Floats, Bools]:
    """Return the net migrants of a migration `table`, on the projection's classes.

    The results are persons per step [location, step, sex, class], and the mask of what is covered
    [location, step].
    """
    supplied = migrants(table, basis.locations, basis.grid, settings, findings)
    covered = np.zeros(supplied.by_cell.shape[:2], dtype=bool)
    for rows, path in supplied.paths:
        covered[rows] = path.has_begun(basis.grid.years)
    return supplied.by_cell, covered


def _graduated_where_coarser(
    life_tables: pd.DataFrame, ages: Ints, basis: Basis, findings: Findings
) -> pd.DataFrame:
    """Return the basis's life tables, in single ages where one lacks some of the bounds `ages`."""
    life_tables = life_tables[life_tables["location"].isin(basis.locations["location"])]
    keys = [life_tables[key] for key in ("location", "year", "sex")]
    shared_bounds = life_tables["age"].isin(ages).groupby(keys).transform("sum")
    fine = life_tables[shared_bounds == len(ages)]
    coarse = life_tables[shared_bounds < len(ages)]
    return pd.concat([fine.assign(step=1), _graduated("mortality", coarse, basis, 1, findings)])


def _graduated(
    kind: str, table: pd.DataFrame, basis: Basis, step: int, findings: Findings
) -> pd.DataFrame:
    """Return `table`, graduated where its age groups do not add up to classes of `step` years."""
    return graduated_to_steps(kind, table, pd.Series(step, basis.locations["location"]), findings)
