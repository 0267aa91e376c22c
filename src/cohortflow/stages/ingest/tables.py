"""The tables that reading the input files gives."""

from cohortflow.tables import columns as shared
from cohortflow.tables.schema import Column, Table

LOCATIONS = Table(
    "locations",
    "Every location in the inputs",
    (shared.LOCATION,),
    (
        shared.NAME,
        shared.REGION,
        Column("is_aggregate", "boolean", "Whether it is known to be a sum of other locations"),
    ),
)
