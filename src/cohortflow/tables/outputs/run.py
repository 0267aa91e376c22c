"""The tables about a run as a whole."""

from dataclasses import replace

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
QUALITY = Table(
    "quality",
    "Everything that was set aside, doubted, assumed or replaced",
    (),
    (
        Column(
            "severity",
            "text",
            "`error` if data was set aside, `warning` if a result may not be as expected, "
            "else `info`",
            choices=("error", "warning", "info"),
        ),
        Column("check", "text", "Name of the check"),
        *(replace(column, nullable=True) for column in (*shared.PER_YEAR, shared.SEX, shared.AGE)),
        shared.FILE,
        shared.LINE,
        Column("message", "text", "What was found, and what to do about it"),
        Column("action", "text", "`set_aside`, `left_out`, `left_null`, `replaced` or `kept`"),
        Column("table", "text", "The input or output table concerned"),
    ),
)
