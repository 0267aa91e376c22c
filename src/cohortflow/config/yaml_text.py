"""Reading YAML safely, without the implicit conversions that would change what was typed."""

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
    """A loader that refuses a repeated key, and leaves `NO` (Norway), `004` and dates as text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key `{key.value}` is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# Only nulls, merge keys and plain whole numbers are converted. All other values stay text, which
# the config model converts to the type of their key.
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag in (f"{_TAG}null", f"{_TAG}merge")]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(
    f"{_TAG}int", re.compile(r"^(0|-?[1-9][0-9]{0,8})$"), list("-0123456789")
)


def _refuse_too_large(text: str | bytes, origin: str, limits: Limits) -> None:
    """Raise an `InputError` if the document nests too deeply, or its aliases repeat too much.

    The document is measured from the parser's events, since building it is what aliases make
    costly.
    """
    anchor_sizes: dict[str | None, int] = {}
    # The anchor of each collection that is still open, and the count of values before it.
    open_collections: list[tuple[str | None, int]] = []
    value_count = 0
    aliased_count = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            # An alias inside its own anchor repeats without end.
            is_circular = any(anchor == event.anchor for anchor, _ in open_collections)
            size = limits.yaml_aliased + 1 if is_circular else anchor_sizes.get(event.anchor, 1)
            value_count += size
            aliased_count += size
            limits.enforce("yaml_aliased", aliased_count, f"{origin}: what its aliases repeat")
        elif isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, value_count))
            limits.enforce("yaml_depth", len(open_collections), f"{origin}: its nesting")
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, count_before = open_collections.pop()
            value_count += 1
            anchor_sizes[anchor] = value_count - count_before
        elif isinstance(event, yaml.ScalarEvent):
            value_count += 1


def parse_yaml(text: str | bytes, origin: str, limits: Limits) -> object:
    """Return the value of a YAML document. `origin` names its file or flag in an `InputError`."""
    try:
        _refuse_too_large(text, origin, limits)
        return yaml.load(text, _Loader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = ". Use plain spaces, not tabs or no-break ones" if _has_odd_spaces(text) else ""
        raise InputError(f"{origin}{line}: this is not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{origin}: this is not YAML text. Save it as UTF-8.") from None


def _has_odd_spaces(text: str | bytes) -> bool:
    """Return whether the text has a tab or a no-break space."""
    return bool(re.search(rb"\t|\xc2\xa0", text if isinstance(text, bytes) else text.encode()))


def read_yaml(file: Path, limits: Limits, hint: str = _CONFIG_HINT) -> dict[str, object]:
    """Return the settings in a YAML file, which is UTF-8, or UTF-16 with a byte-order mark.

    `hint` is the error message for a file that does not hold `key: value` lines.
    """
    try:
        settings = parse_yaml(file.read_bytes(), str(file), limits)
    except OSError as error:
        raise InputError(f"{file}: cannot read it: {error.strerror}") from None
    if not isinstance(settings, dict):
        raise InputError(f"{file}: {hint}")
    return settings
