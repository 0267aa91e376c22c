"""Validation errors in the user's terms: the key, the value, and what would be accepted."""

from collections.abc import Callable, Iterator
from difflib import get_close_matches
from reprlib import repr as short_repr
from typing import TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from cohortflow.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
_NAMED = (["scenarios"], ["markov", "own_regimes"])


def checked(model: type[Model], settings: object, origin: str) -> Model:
    """`settings` as a `model`, or an InputError that lists every problem."""
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        known = dict(keys_of(model))
        problems: dict[str, list[str]] = {}
        for detail in error.errors():
            subject, problem = _explain(detail, known)
            problems.setdefault(subject, []).append(problem)
        lines = [f"{subject}: {', or '.join(texts)}" for subject, texts in problems.items()]
        raise InputError(f"{origin}: " + "\n  ".join(lines)) from None


def keys_of(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every dotted key of `model`, sections included."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                yield from keys_of(inner, f"{prefix}{name}.")


def _explain(detail: ErrorDetails, known: dict[str, FieldInfo]) -> tuple[str, str]:
    names = [part for part in detail["loc"] if isinstance(part, str)]
    # The name of a scenario or a regime is the user's own, so it is no part of a known key.
    named = next((n for n in _NAMED if names[: len(n)] == n and len(names) > len(n)), [])
    own = [names.pop(len(named))] if named else []

    def dotted(parts: list[str]) -> str:
        at = len(named)
        return f"`{'.'.join(parts[:at] + own * (parts[:at] == named) + parts[at:])}`"

    if detail["type"] == "extra_forbidden":
        return dotted(names), _unknown_key(names, known, dotted)
    # A union adds the name of each of its alternatives to the location.
    while names and ".".join(names) not in known:
        names.pop()
    key = dotted(names) if names else "the settings"
    if detail["type"] == "lacks_mortality":
        key = "`inputs.mortality`"
    if detail["type"] in ("missing", "too_short", "lacks_mortality"):
        hint = ". Name a file of death rates in `inputs.mortality`, or pass --mortality"
        return key, "it is missing" + (hint if "inputs" in names else "")
    if detail["type"] == "list_type" and names[:1] == ["inputs"] and len(names) == 2:
        return key, "it has settings, but no file. Name one first"
    if detail["type"] in ("model_type", "dict_type"):
        problem = "it should hold `key: value` lines"
    else:
        problem = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    value = detail["input"]
    return key if isinstance(value, dict) else f"{key} is {short_repr(value)}", problem


def _unknown_key(
    names: list[str], known: dict[str, FieldInfo], dotted: Callable[[list[str]], str]
) -> str:
    *section, name = names
    siblings = {key.split(".")[-1]: key for key in known if key.split(".")[:-1] == section}
    anywhere = {key.split(".")[-1]: key for key in reversed(known)}
    for candidates in (siblings, anywhere):
        if near := get_close_matches(name.split(".")[-1].lower(), candidates, n=1, cutoff=0.7):
            return f"there is no such key. Did you mean {dotted(candidates[near[0]].split('.'))}?"
    return f"there is no such key. The keys here are {', '.join(siblings)}"
