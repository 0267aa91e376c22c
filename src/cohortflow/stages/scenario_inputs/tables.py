"""The tables that the changes of scenarios bring with them."""

from cohortflow.config.scenario import Component
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.tables.inputs import FERTILITY, MIGRATION
from cohortflow.tables.schema import Column, Table

_CHANGE = Column("change", "integer", "Its place in `changes_with_inputs`", minimum=0)


def _for_each_change(table: Table) -> Table:
    return Table(f"scenario_{table.name}", table.description, (_CHANGE, *table.keys), table.values)


SCENARIO_INPUTS: dict[Component, Table] = {
    "mortality": _for_each_change(LIFE_TABLES),
    "fertility": _for_each_change(FERTILITY),
    "migration": _for_each_change(MIGRATION),
}
