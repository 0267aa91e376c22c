"""The table of the groups' members."""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.schema import Column, Table

GROUP_MEMBERS = Table(
    "group_members",
    "The members of each group. A group is a `location` of the first three projection tables",
    (
        shared.SCENARIO,
        Column("group", "text", "Its name"),
        replace(shared.LOCATION, description="A member"),
    ),
    (Column("included", "boolean", "Whether it is in the sum"),),
)
