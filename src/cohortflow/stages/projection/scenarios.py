"""The assumptions of each scenario: those that are built in, and the user's changes to them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.config.scenario import Scenario
from cohortflow.demography.arrays import Floats, ratio
from cohortflow.stages.projection.basis import Basis
from cohortflow.stages.projection.edit import Assumptions, Edit
from cohortflow.tables.quality import Findings

BUILT_IN = {
    "baseline": "the rates and migration as supplied",
    "zero_migration": "the rates as supplied, and no migration",
    "constant": "the first step's rates for ever, and no migration",
    "instant_replacement": "as constant, with fertility divided by NRR",
}


@dataclass(frozen=True)
class UserScenarios:
    """The user's scenarios, with what they refer to."""

    scenarios: dict[str, Scenario]
    locations_of: Callable[[list[str]], list[str]]
    """The locations that a change names, by themselves or by their regions and groups."""
    inputs: list[pd.DataFrame]
    """The valid table of each of `other_inputs`. For mortality it has life tables."""


def built_in(basis: Basis, migrants: Floats, findings: Findings) -> dict[str, Assumptions]:
    nobody, held = np.zeros_like(migrants), basis.rates.held()
    nrr = held.steps.nrr
    barren = nrr[:, 0] == 0
    message = "Nobody gives birth in the first step, so there is no `instant_replacement`."
    findings.note(basis.locations[barren & basis.usable], "no_fertility", message, "left_out")
    replacing = replace(held, asfr=ratio(held.asfr, nrr[..., None], undefined=0.0))
    return {
        "baseline": Assumptions(basis.rates, migrants, basis.usable),
        "zero_migration": Assumptions(basis.rates, nobody, basis.usable),
        "constant": Assumptions(held, nobody, basis.usable),
        "instant_replacement": Assumptions(replacing, nobody, basis.usable & ~barren),
    }


def own(
    basis: Basis,
    start: dict[str, Assumptions],
    wishes: UserScenarios,
    settings: ProjectionSettings,
    findings: Findings,
) -> Iterator[tuple[str, Assumptions]]:
    inputs = iter(wishes.inputs)
    for name, scenario in wishes.scenarios.items():
        assumed = start[scenario.based_on]
        for kind, change in scenario.changes():
            chosen = assumed.usable
            if change.locations:
                named = basis.locations["location"].isin(wishes.locations_of(change.locations))
                chosen = chosen & named.to_numpy()
            table = next(inputs) if change.input else None
            if chosen.any():
                edit = Edit(name, kind, basis, assumed, settings, findings)
                assumed = edit.made(change, chosen, table)
        yield name, assumed
