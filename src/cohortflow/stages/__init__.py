"""The stages of the analysis: tables in, demography, tables out.

Each stage has a folder, with its declaration in `__init__.py`, the schemas of what it makes in
`tables.py`, its function in `compute.py`, and its parts. It may import another stage's
declaration and schemas, and `shared/`. It logs whatever it sets aside, assumes or replaces in its
job's findings.
"""

from cohortflow.stages import (
    groups,
    ingest,
    leslie,
    life_tables,
    markov,
    multistate,
    primitivity,
    projection,
    scenario_inputs,
    stable,
    validate,
)

STAGES = [
    ingest.STAGE,
    validate.STAGE,
    life_tables.STAGE,
    leslie.STAGE,
    stable.STAGE,
    primitivity.STAGE,
    markov.STAGE,
    scenario_inputs.STAGE,
    projection.STAGE,
    groups.STAGE,
    multistate.STAGE,
]
"""Every stage, each after those whose results it reads."""
