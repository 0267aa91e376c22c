"""What every part of the config model is built from."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _not_a_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def lowered(value: object) -> object:
    """For a keyword, which may be typed in any case."""
    return value.strip().lower() if isinstance(value, str) else value


def listed(value: object) -> object:
    """For a list, of which one item may be given bare."""
    return value if isinstance(value, list | tuple) else [value]


Whole = Annotated[int, BeforeValidator(_not_a_truth_value)]
Positive = Annotated[Whole, Field(ge=1)]
Text = Annotated[str, Field(coerce_numbers_to_str=True)]
Texts = Annotated[list[Text], BeforeValidator(listed)]
Age = Annotated[Whole, Field(ge=0, le=150)]
Number = Annotated[
    float, BeforeValidator(_not_a_truth_value), Field(ge=-1e15, le=1e15, allow_inf_nan=False)
]
Seed = Annotated[Whole, Field(ge=0)]
Year = Annotated[Whole, Field(ge=0, le=9999)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, given: object) -> object:
        """A known key with nothing after it, as when its lines are commented out, is not set."""
        if isinstance(given, dict):
            return {k: v for k, v in given.items() if v is not None or k not in cls.model_fields}
        return given
