"""The base class and the field types from which every section of the config is built."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _reject_boolean(value: object) -> object:
    """Refuse True and False, which pydantic would take for the numbers 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def lowered(value: object) -> object:
    """Return text stripped and in lower case, so that a keyword can be typed in any case."""
    return value.strip().lower() if isinstance(value, str) else value


def listed(value: object) -> object:
    """Return a lone value as a list of one, so that a single item needs no brackets."""
    return value if isinstance(value, list | tuple) else [value]


Whole = Annotated[int, BeforeValidator(_reject_boolean)]
Positive = Annotated[Whole, Field(ge=1)]
Text = Annotated[str, Field(coerce_numbers_to_str=True)]
Texts = Annotated[list[Text], BeforeValidator(listed)]
Age = Annotated[Whole, Field(ge=0, le=150)]
Number = Annotated[
    float, BeforeValidator(_reject_boolean), Field(ge=-1e15, le=1e15, allow_inf_nan=False)
]
Seed = Annotated[Whole, Field(ge=0)]
Year = Annotated[Whole, Field(ge=0, le=9999)]


class Section(BaseModel):
    """An immutable group of settings, which refuses any key that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, given: object) -> object:
        """Drop each known key that has no value, as when the lines under it are commented out."""
        if not isinstance(given, dict):
            return given
        return {
            key: value
            for key, value in given.items()
            if value is not None or key not in cls.model_fields
        }
