"""YAML, read without the habits that silently change what was typed."""

import re
from pathlib import Path
from typing import Any

import yaml

from cohortflow.config.limits import Limits
from cohortflow.errors import InputError

_TAG = "tag:yaml.org,2002:"
_CONFIG_HINT = (
    "a config holds `key: value` lines, such as `inputs:`. "
    "To run on a table, pass it with --mortality."
)


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, and leaves `NO` (Norway), `004` and dates as text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key `{key.value}` is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag in (f"{_TAG}null", f"{_TAG}merge")]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(
    f"{_TAG}int", re.compile(r"^(0|-?[1-9][0-9]{0,8})$"), list("-0123456789")
)


def _refuse_too_large(text: str | bytes, origin: str, limits: Limits) -> None:
    """Measure the document from its events, since building it is what aliases make costly."""
    anchored: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    values = aliased = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            # An alias inside its own anchor repeats without end.
            circular = any(anchor == event.anchor for anchor, _ in opened)
            size = limits.yaml_aliased + 1 if circular else anchored.get(event.anchor, 1)
            values, aliased = values + size, aliased + size
            limits.refuse_past("yaml_aliased", aliased, f"{origin}: what its aliases repeat")
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            limits.refuse_past("yaml_depth", len(opened), f"{origin}: its nesting")
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            values += 1
            anchored[anchor] = values - before
        elif isinstance(event, yaml.ScalarEvent):
            values += 1


def parse_yaml(text: str | bytes, origin: str, limits: Limits) -> object:
    try:
        _refuse_too_large(text, origin, limits)
        return yaml.load(text, _Loader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = ". Use plain spaces, not tabs or no-break ones" * _has_odd_spaces(text)
        raise InputError(f"{origin}{line}: this is not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{origin}: this is not YAML text. Save it as UTF-8.") from None


def _has_odd_spaces(text: str | bytes) -> bool:
    return bool(re.search(rb"\t|\xc2\xa0", text if isinstance(text, bytes) else text.encode()))


def read_yaml(file: Path, limits: Limits, hint: str = _CONFIG_HINT) -> dict[str, object]:
    """The settings in a file, which may be UTF-8 or, with a byte-order mark, UTF-16."""
    try:
        settings = parse_yaml(file.read_bytes(), str(file), limits)
    except OSError as error:
        raise InputError(f"{file}: cannot read it: {error.strerror}") from None
    if not isinstance(settings, dict):
        raise InputError(f"{file}: {hint}")
    return settings
