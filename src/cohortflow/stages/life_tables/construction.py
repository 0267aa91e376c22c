"""Making period life tables from valid mortality.

The steps are, in order: pool years, derive rates from probabilities, close the oldest ages, combine
the sexes, add standard errors, and move to the chosen ages. The formulas of the life table itself
are in `demography.life_tables`.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cohortflow.config.model import LifeTableSettings
from cohortflow.demography.arrays import Bools
from cohortflow.demography.life_tables.uncertainty import standard_error
from cohortflow.stages.life_tables.both_sexes import both_sexes
from cohortflow.stages.life_tables.pooling import pool_years
from cohortflow.stages.life_tables.probabilities import with_open_rate_from_ex, with_rates_from_qx
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.shared.death_rates import LIFE_TABLE_KEYS, DeathRates
from cohortflow.stages.shared.old_ages import close_old_ages, hmd_onsets
from cohortflow.stages.shared.plausibility import FEWEST_PERSON_YEARS, warn_of_life_tables
from cohortflow.stages.shared.regridding import on_chosen_ages
from cohortflow.tables.batches import Batch, batches
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import build_table

_OPEN_AX_TOLERANCE = 0.01
"""A provider's rounding of the open group's a(x) stays within this relative error."""


def life_tables(
    inputs: Mapping[str, pd.DataFrame], settings: LifeTableSettings, findings: Findings
) -> pd.DataFrame:
    """Return the `life_tables` table, with a life table for each location, year and sex.

    `inputs` holds the valid `mortality`, `population` and `sex_ratio`. The last two only weight
    the sexes in a total, and may be empty.
    """
    findings = findings.about(LIFE_TABLES.name)
    mortality = pool_years(inputs["mortality"], settings.pool_years, findings)
    onsets = hmd_onsets(mortality)
    all_rates = []
    for batch in batches(mortality, LIFE_TABLE_KEYS, ["age", "age_width"]):
        rates = _complete_rates(batch, settings, onsets, findings)
        if len(rates.metadata):
            all_rates.append(rates)
    if not all_rates:
        return LIFE_TABLES.build([])

    e0 = [
        rates.metadata.assign(value=rates.life_table.ex[:, 0])
        for rates in all_rates
        if rates.ages[0] == 0
    ]
    if e0:
        warn_of_life_tables(pd.concat(e0), findings)
    if settings.both_sexes:
        totals = list(both_sexes(all_rates, inputs["population"], inputs["sex_ratio"], findings))
        all_rates.extend(totals)

    # Regridding logs a note for each location of a batch, and a location may be in several batches.
    regridding_notes = Findings(LIFE_TABLES.name)
    parts = [
        on_chosen_ages(_with_standard_errors(rates, findings), regridding_notes).to_wide()
        for rates in all_rates
    ]
    findings.include(regridding_notes.unsorted().drop_duplicates())
    return build_table(LIFE_TABLES, parts)


def _complete_rates(
    batch: Batch, settings: LifeTableSettings, onsets: pd.Series, findings: Findings
) -> DeathRates:
    """Return a batch of mortality with a rate at every age, and a record of how it was obtained."""
    qx = batch.values("qx")
    # Only a provider's finished life table comes with `qx` or `ax`.
    is_finished = np.asarray(~(np.isnan(qx) & np.isnan(batch.values("ax"))).all(axis=-1))
    rates = DeathRates.from_batch(batch, settings)
    rates = _with_method_recorded(rates, given_groups=len(batch.layout("age")))
    if not np.isnan(qx).all():
        has_infant_mx = ~np.isnan(rates.mx[:, 0])
        rates = with_rates_from_qx(rates, qx, findings)
        # An a(0) beside a given `mx` was itself given or is implied by `qx`, so no rule made it.
        rates.metadata.loc[has_infant_mx & ~np.isnan(rates.ax[:, 0]), "infant_rule"] = None
    rates = with_open_rate_from_ex(rates, batch.values("ex")[:, -1])
    rates = close_old_ages(rates, is_finished, onsets, findings)
    _log_replaced_ax(rates, findings)
    return rates


def _with_method_recorded(rates: DeathRates, given_groups: int) -> DeathRates:
    """Add each table's `method` and `infant_rule`. The input has `given_groups` age groups."""
    method = rates.settings.method
    has_single_ages = set(np.diff(rates.ages)) == {1}
    is_hmd = has_single_ages & ((method == "hmd") | ((method == "auto") & rates.has_exposure))
    has_ax = ~np.isnan(rates.ax[:, : max(given_groups - 1, 1)])
    methods = np.select(
        [has_ax.all(axis=-1), np.full(len(has_ax), method == "constant_hazard"), is_hmd],
        ["given", "constant_hazard", "hmd"],
        "un",
    )
    needs_infant_rule = rates.ages[:2].tolist() == [0, 1] and method != "constant_hazard"
    infant_rules = pd.Series(rates.settings.infant_rule, rates.metadata.index)
    infant_rules = infant_rules.where(needs_infant_rule & ~has_ax[:, 0])
    return replace(rates, metadata=rates.metadata.assign(method=methods, infant_rule=infant_rules))


def _with_standard_errors(rates: DeathRates, findings: Findings) -> DeathRates:
    """Add the standard error of e(x) where there is an exposure, and warn if that is too small.

    The variance is that of Chiang (1984), The Life Table and Its Applications.
    """
    if not rates.has_exposure.any():
        return rates
    person_years = rates.exposure.sum(axis=-1)
    is_small = person_years < FEWEST_PERSON_YEARS
    messages = [
        f"With {years:,.0f} person-years, neither the table nor its interval can be trusted. "
        "Set `life_table.pool_years`."
        for years in person_years[is_small]
    ]
    findings.warn(rates.metadata[is_small][LIFE_TABLE_KEYS], "too_small", messages, "kept")
    # The variance overflows where there are next to no deaths, and the error is then unknown.
    with np.errstate(over="ignore", invalid="ignore"):
        ex_se = standard_error(rates.ages, rates.mx, rates.exposure, rates.life_table)
    return replace(rates, ex_se=np.where(np.isinf(ex_se), np.nan, ex_se))


def _log_replaced_ax(rates: DeathRates, findings: Findings) -> None:
    """Log the groups in which the life table could use neither the given a(x) nor the rule's."""
    table = rates.life_table
    is_given = ~np.isnan(rates.ax)

    # A rounding error in a constant hazard's own a(x) is no replacement.
    given_failed = table.fell_back & is_given & ~np.isclose(rates.ax, table.ax)
    messages = [
        f"The given `ax` is outside the age group, or makes death certain, at age {ages}. "
        "A constant hazard is used there."
        for ages in _marked_ages(rates, given_failed)
    ]
    findings.warn(rates.first_marked(given_failed), "ax_replaced", messages, "replaced")

    rule_failed = table.fell_back & ~is_given
    messages = [
        f"The UN's rules give no usable a(x) at age {ages}. A constant hazard is used there."
        for ages in _marked_ages(rates, rule_failed)
    ]
    findings.note(rates.first_marked(rule_failed), "constant_hazard", messages, "replaced")

    is_open = rates.ages == rates.ages[-1]
    differs = np.abs(rates.ax - table.ax) > _OPEN_AX_TOLERANCE * table.ax
    message = "The open group's `ax` must be 1 / mx, and the given one is not."
    findings.note(rates.first_marked(differs & is_open), "ax_replaced", message, "replaced")


def _marked_ages(rates: DeathRates, marked: Bools) -> list[str]:
    """Return a text such as `85, 90` for each table that has `marked` [table, age] groups."""
    return [", ".join(map(str, rates.ages[row])) for row in marked[marked.any(axis=-1)]]
