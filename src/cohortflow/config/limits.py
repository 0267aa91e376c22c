"""The config's `limits`: bounds on the memory and time that an input can demand."""

from typing import Annotated

from pydantic import Field

from cohortflow.config.section import Positive, Section
from cohortflow.errors import InputError


class Limits(Section):
    """The largest sizes that are accepted. A user can raise each one."""

    unpacked_bytes: Positive = Field(
        8_000_000_000, description="Of one download, one unpacked file or one sheet"
    )
    line_length: Positive = Field(1_000_000, description="Bytes in a line of text")
    columns: Positive = Field(20_000, description="Columns of a table")
    age: Positive = Field(150, description="The oldest age in an input")
    projection_years: Positive = Field(1000, description="From the base year to the end year")
    dense_states: Positive = Field(
        1000, description="Above this many states, what needs a whole dense matrix is left null"
    )
    yaml_depth: Annotated[Positive, Field(le=200)] = Field(
        30, description="Nesting in a config. Only `--set` can raise it"
    )
    yaml_aliased: Positive = Field(
        100_000, description="Values that a config's aliases repeat. Only `--set` can raise it"
    )

    def enforce(self, limit: str, size: int, what: str) -> None:
        """Raise an `InputError` if `size` is above the field that `limit` names.

        `what` opens the message with the thing that is too large: "a.csv: the number of columns".
        """
        if size > getattr(self, limit):
            raise InputError(
                f"{what} is over the limit of {getattr(self, limit):,}. "
                f"If that is meant, raise it with --set limits.{limit}=N."
            )
