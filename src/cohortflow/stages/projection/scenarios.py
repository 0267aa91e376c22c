"""The assumptions of each scenario: the four built-in ones, and the user's changes to them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.config.scenario import Scenario
from cohortflow.demography.arrays import Floats, ratio
from cohortflow.stages.projection.basis import Assumptions, Basis
from cohortflow.stages.projection.changes import ScenarioEditor
from cohortflow.tables.quality import Findings

BUILT_IN = {
    "baseline": "the rates and migration as supplied",
    "zero_migration": "the rates as supplied, and no migration",
    "constant": "the first step's rates for ever, and no migration",
    "instant_replacement": "as constant, with fertility divided by NRR",
}
"""The description of each built-in scenario, for the manifest."""


@dataclass(frozen=True)
class UserScenarios:
    """The scenarios of the user's config, with the locations and tables that they refer to."""

    scenarios: dict[str, Scenario]
    locations_of: Callable[[list[str]], list[str]]
    """A function from names of locations, regions and groups to location codes."""
    inputs: list[pd.DataFrame]
    """The validated table of each change that has an `input`, in the order of the scenarios and
    their changes. A table of mortality holds life tables.
    """


def built_in(basis: Basis, migrants: Floats, findings: Findings) -> dict[str, Assumptions]:
    """Return the assumptions of each built-in scenario, by name.

    `migrants` are the supplied net migrants, [location, step, sex, class], in persons per step.
    """
    no_migrants = np.zeros_like(migrants)
    constant = basis.rates.held()
    nrr = constant.steps.nrr
    has_no_births = nrr[:, 0] == 0
    message = "Nobody gives birth in the first step, so there is no `instant_replacement`."
    findings.note(
        basis.locations[has_no_births & basis.usable], "no_fertility", message, "left_out"
    )
    replacement = replace(constant, asfr=ratio(constant.asfr, nrr[..., None], undefined=0.0))
    return {
        "baseline": Assumptions(basis.rates, migrants, basis.usable),
        "zero_migration": Assumptions(basis.rates, no_migrants, basis.usable),
        "constant": Assumptions(constant, no_migrants, basis.usable),
        "instant_replacement": Assumptions(replacement, no_migrants, basis.usable & ~has_no_births),
    }


def user_defined(
    basis: Basis,
    built_in_scenarios: dict[str, Assumptions],
    user_scenarios: UserScenarios,
    settings: ProjectionSettings,
    findings: Findings,
) -> Iterator[tuple[str, Assumptions]]:
    """Yield the name and the assumptions of each of the user's scenarios.

    A scenario starts from the built-in one that it is `based_on`, and makes its changes in turn.
    """
    inputs = iter(user_scenarios.inputs)
    for name, scenario in user_scenarios.scenarios.items():
        assumptions = built_in_scenarios[scenario.based_on]
        for component, change in scenario.changes():
            selected = assumptions.usable
            if change.locations:
                codes = user_scenarios.locations_of(change.locations)
                selected = selected & basis.locations["location"].isin(codes).to_numpy()
            # The table is taken even if no location is selected, to keep the later ones in line.
            table = next(inputs) if change.input else None
            if selected.any():
                editor = ScenarioEditor(name, component, basis, assumptions, settings, findings)
                assumptions = editor.apply(change, selected, table)
        yield name, assumptions
