"""From valid mortality to life tables, one step after another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cohortflow.config.model import LifeTableSettings
from cohortflow.demography.arrays import Bools
from cohortflow.demography.life_tables.uncertainty import standard_error
from cohortflow.stages.life_tables.both_sexes import both_sexes
from cohortflow.stages.life_tables.pooling import pooled
from cohortflow.stages.life_tables.probabilities import with_last_expectation, with_probabilities
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.shared.death_rates import TABLE, Rates
from cohortflow.stages.shared.old_ages import closed, onsets
from cohortflow.stages.shared.plausibility import FEWEST_PERSON_YEARS, warn_of_life_tables
from cohortflow.stages.shared.regridding import on_chosen_ages
from cohortflow.tables.batches import Batch, batches
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import built

# A provider's rounding of a(x) stays within this.
_OPEN_AX_TOLERANCE = 0.01


def life_tables(
    inputs: Mapping[str, pd.DataFrame], settings: LifeTableSettings, findings: Findings
) -> pd.DataFrame:
    """`inputs` has valid mortality. Its population and sex_ratio weight the sexes in a total."""
    findings = findings.about(LIFE_TABLES.name)
    mortality = pooled(inputs["mortality"], settings.pool_years, findings)
    onset = onsets(mortality)
    made = [
        rates
        for grid in batches(mortality, TABLE, ["age", "age_width"])
        if len((rates := _completed(grid, settings, onset, findings)).heads)
    ]
    if not made:
        return LIFE_TABLES.build([])
    at_birth = [own.heads.assign(value=own.table.ex[:, 0]) for own in made if own.ages[0] == 0]
    if at_birth:
        warn_of_life_tables(pd.concat(at_birth), findings)
    if settings.both_sexes:
        made += list(both_sexes(made, inputs["population"], inputs["sex_ratio"], findings))
    # Each batch notes what was done to its locations, and several may hold the same one.
    notes = Findings(LIFE_TABLES.name)
    parts = [on_chosen_ages(_with_errors(rates, findings), notes).wide() for rates in made]
    findings.include(notes.unsorted().drop_duplicates())
    return built(LIFE_TABLES, parts)


def _completed(
    grid: Batch, settings: LifeTableSettings, onset: pd.Series, findings: Findings
) -> Rates:
    """With a rate at every age, and a record of how each table is made."""
    rates, qx = Rates.of(grid, settings), grid.values("qx")
    is_finished = np.asarray(~(np.isnan(qx) & np.isnan(grid.values("ax"))).all(axis=-1))
    rates = replace(rates, heads=rates.heads.assign(**_recipe(rates, len(grid.layout("age")))))
    if not np.isnan(qx).all():
        given, rates = rates, with_probabilities(rates, qx, findings)
        # Where `mx` was there too, an a(0) that is new has come from `qx`.
        is_implied = ~np.isnan(given.mx[:, 0] + rates.ax[:, 0])
        rates.heads.loc[is_implied, "infant_rule"] = None
    rates = with_last_expectation(rates, grid.values("ex")[:, -1])
    rates = closed(rates, is_finished, onset, findings)
    _note_replacements(rates, findings)
    return rates


def _recipe(rates: Rates, groups: int) -> dict[str, Any]:
    """Each table's `method` and `infant_rule`. `groups` is how many its input has."""
    method, is_single = rates.settings.method, set(np.diff(rates.ages)) == {1}
    is_hmd = is_single & ((method == "hmd") | ((method == "auto") & rates.has_counts))
    has_ax = ~np.isnan(rates.ax[:, : max(groups - 1, 1)])
    has_infants = rates.ages[:2].tolist() == [0, 1] and method != "constant_hazard"
    return {
        "method": np.select(
            [has_ax.all(axis=-1), np.full(len(has_ax), method == "constant_hazard"), is_hmd],
            ["given", "constant_hazard", "hmd"],
            "un",
        ),
        "infant_rule": pd.Series(rates.settings.infant_rule, rates.heads.index).where(
            has_infants & ~has_ax[:, 0]
        ),
    }


def _with_errors(rates: Rates, findings: Findings) -> Rates:
    if not rates.has_counts.any():
        return rates
    total = rates.exposure.sum(axis=-1)
    small = total < FEWEST_PERSON_YEARS
    messages = [
        f"With {years:,.0f} person-years, neither the table nor its interval can be trusted. "
        "Set `life_table.pool_years`."
        for years in total[small]
    ]
    findings.warn(rates.heads[small][TABLE], "too_small", messages, "kept")
    return replace(rates, ex_se=standard_error(rates.ages, rates.mx, rates.exposure, rates.table))


def _note_replacements(rates: Rates, findings: Findings) -> None:
    table, given = rates.table, ~np.isnan(rates.ax)
    # A rounding error in a constant hazard's own a(x) is no replacement.
    replaced = table.fell_back & given & ~np.isclose(rates.ax, table.ax)
    template = (
        "The given `ax` is outside the age group, or makes death certain, at age {}. "
        "A constant hazard is used there."
    )
    findings.warn(
        rates.places(replaced), "ax_replaced", _listing(rates, replaced, template), "replaced"
    )
    unruled = table.fell_back & ~given
    template = "The UN's rules give no usable a(x) at age {}. A constant hazard is used there."
    findings.note(
        rates.places(unruled), "constant_hazard", _listing(rates, unruled, template), "replaced"
    )
    differs = (np.abs(rates.ax / table.ax.clip(min=1e-100) - 1) > _OPEN_AX_TOLERANCE) & (
        rates.ages == rates.ages[-1]
    )
    message = "The open group's `ax` must be 1 / mx, and the given one is not."
    findings.note(rates.places(differs), "ax_replaced", message, "replaced")


def _listing(rates: Rates, marked: Bools, template: str) -> list[str]:
    """A message for each table with `marked` [table, age] groups, which names their ages."""
    return [
        template.format(", ".join(map(str, rates.ages[row]))) for row in marked[marked.any(axis=-1)]
    ]
