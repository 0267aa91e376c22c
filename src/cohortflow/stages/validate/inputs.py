"""Validating the inputs: each location-year with a fault is set aside, and counts become rates."""

import pandas as pd

from cohortflow.stages.shared.plausibility import warn_of_inputs
from cohortflow.stages.shared.row_checks import checked_rows
from cohortflow.stages.validate.age_checks import with_age_widths
from cohortflow.stages.validate.counts import rates_from_counts, with_exposure
from cohortflow.stages.validate.given_matrices import with_steps
from cohortflow.stages.validate.mortality_checks import usable_mortality
from cohortflow.tables.inputs import (
    AS_READ,
    EVENTS_OF,
    GIVEN_MATRICES,
    KIND_OF,
    PER_LOCATION,
    VALIDATED,
)
from cohortflow.tables.quality import Findings


def valid_inputs(rows: dict[str, pd.DataFrame], findings: Findings) -> dict[str, pd.DataFrame]:
    """Return the valid table for each name in `PER_LOCATION`, which is empty if it was not given.

    `rows` holds the tables as read, by name. Deaths and births are divided by their exposure, and
    the resulting rates are checked together with the rates that were given directly.
    """
    as_read = {name: rows.get(name, AS_READ[name].stack([])) for name in VALIDATED}
    valid = {
        name: validate(name, as_read[name], findings) for name in VALIDATED if name not in EVENTS_OF
    }
    for kind, events in EVENTS_OF.items():
        rates = rates_from_counts(kind, valid[events], valid, findings.about(kind))
        valid[kind] = validate(kind, AS_READ[kind].stack([as_read[kind], rates]), findings)
    valid["mortality"] = with_exposure(
        valid["mortality"], valid["exposure"], findings.about("exposure")
    )
    warn_of_inputs(valid, findings)
    return {name: valid[name] for name in PER_LOCATION}


def validate(name: str, rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Return the valid input table `name`, sorted by key, from its `rows` as read.

    The result lacks every location-year that is set aside in `findings`, whether by these checks
    or earlier by the reader of its file.
    """
    table = VALIDATED[name]
    findings = findings.about(KIND_OF[name])
    if rows.empty:
        return table.stack([])
    rows = checked_rows(table, findings.without_set_aside(rows), findings)
    if name == "mortality":
        rows = usable_mortality(rows, findings)
    rows = findings.without_set_aside(rows)
    if table is GIVEN_MATRICES:
        rows = with_steps(rows, findings)
    elif "age" in rows:
        rows = findings.without_set_aside(with_age_widths(table, rows, findings))
    return table.build([findings.without_set_aside(rows)])
