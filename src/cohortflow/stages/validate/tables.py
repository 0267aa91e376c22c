"""The valid input that is published."""

from cohortflow.tables import columns as shared
from cohortflow.tables.schema import Table

GIVEN_POPULATION = Table(
    "given_population",
    "The valid populations of the inputs. A `total` may stand beside the two sexes",
    (shared.LOCATION, shared.COUNTED_YEAR, shared.SEX, shared.AGE),
    (shared.AGE_WIDTH, shared.POPULATION),
)
