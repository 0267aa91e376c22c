"""Validating settings, with errors that name the key, the value and what would be accepted."""

from collections.abc import Iterator
from difflib import get_close_matches
from reprlib import repr as short_repr
from typing import TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from cohortflow.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
_USER_NAMED_SECTIONS = (["scenarios"], ["markov", "own_regimes"])
"""The sections whose entries the user names. Such a name is no part of a known key."""


def checked(model: type[Model], settings: object, origin: str) -> Model:
    """Return `settings` as an instance of `model`, or raise an `InputError` with every problem.

    `origin`, such as the name of the config file, opens the message.
    """
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        known_keys = dict(keys_of(model))
        problems: dict[str, list[str]] = {}
        for detail in error.errors():
            subject, problem = _explain(detail, known_keys)
            problems.setdefault(subject, []).append(problem)
        lines = [f"{subject}: {', or '.join(texts)}" for subject, texts in problems.items()]
        raise InputError(f"{origin}: " + "\n  ".join(lines)) from None


def keys_of(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Yield every dotted key of `model` with its field, including the keys of sections."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        for annotation in (field.annotation, *get_args(field.annotation)):
            if isinstance(annotation, type) and issubclass(annotation, BaseModel):
                yield from keys_of(annotation, f"{prefix}{name}.")


def _explain(detail: ErrorDetails, known_keys: dict[str, FieldInfo]) -> tuple[str, str]:
    """Return the subject of one validation error (a key, perhaps with its value) and its text."""
    path, named_entry = _split_location(detail)
    if detail["type"] == "extra_forbidden":
        return _quoted_key(path, named_entry), _explain_unknown_key(path, named_entry, known_keys)
    # A union adds the name of each of its alternatives to the location.
    while path and ".".join(path) not in known_keys:
        path.pop()
    key = _quoted_key(path, named_entry) if path else "the settings"
    if detail["type"] == "lacks_mortality":
        key = "`inputs.mortality`"
    if detail["type"] in ("missing", "too_short", "lacks_mortality"):
        hint = ". Name a file of death rates in `inputs.mortality`, or pass --mortality"
        return key, "it is missing" + (hint if "inputs" in path else "")
    if detail["type"] == "list_type" and path[:1] == ["inputs"] and len(path) == 2:
        return key, "it has settings, but no file. Name one first"
    if detail["type"] in ("model_type", "dict_type"):
        problem = "it should hold `key: value` lines"
    else:
        problem = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    value = detail["input"]
    subject = key if isinstance(value, dict) else f"{key} is {short_repr(value)}"
    return subject, problem


def _split_location(detail: ErrorDetails) -> tuple[list[str], list[str]]:
    """Return the path of an error's key without any name of the user's, and the path to that name.

    `scenarios.Low.based_on` gives ["scenarios", "based_on"] and ["scenarios", "Low"].
    """
    path = [part for part in detail["loc"] if isinstance(part, str)]
    for section in _USER_NAMED_SECTIONS:
        depth = len(section)
        if path[:depth] == section and len(path) > depth:
            return section + path[depth + 1 :], path[: depth + 1]
    return path, []


def _quoted_key(path: list[str], named_entry: list[str]) -> str:
    """Return a dotted key in backticks, with the user's name put back if the key is under it."""
    section = named_entry[:-1]
    if path[: len(section)] == section:
        path = named_entry + path[len(section) :]
    return f"`{'.'.join(path)}`"


def _explain_unknown_key(
    path: list[str], named_entry: list[str], known_keys: dict[str, FieldInfo]
) -> str:
    """Suggest the closest key in the same section, or else in any section, or else list them."""
    *section, name = path
    siblings = {key.split(".")[-1]: key for key in known_keys if key.split(".")[:-1] == section}
    # Reversed, so that a name which several sections have stands for the first of them.
    anywhere = {key.split(".")[-1]: key for key in reversed(known_keys)}
    for candidates in (siblings, anywhere):
        matches = get_close_matches(name.split(".")[-1].lower(), candidates, n=1, cutoff=0.7)
        if matches:
            suggestion = _quoted_key(candidates[matches[0]].split("."), named_entry)
            return f"there is no such key. Did you mean {suggestion}?"
    return f"there is no such key. The keys here are {', '.join(siblings)}"
