"""Listing a run's settings for the report, which is passed around and so omits private paths."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlsplit

_OMITTED_KEYS = {"name", "description", "credit", "data_dir", "sha256"}
"""`data_dir` is a private path, and the page shows the others elsewhere."""


def shown_settings(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Yield the dotted key and the text of each setting within `value`, the config at `key`.

    A path or a URL may be private, so only its file name is given.
    """
    if isinstance(value, dict):
        # Anywhere else, `name` or `path` could be the user's name for a scenario or a group.
        has_reserved_keys = not key or "input" in key
        for name, item in value.items():
            if has_reserved_keys:
                if name in _OMITTED_KEYS or (name == "precedence" and item == 0):
                    continue
                if name in ("path", "url") and isinstance(item, str):
                    item = PurePosixPath(urlsplit(item).path if name == "url" else item).name
            yield from shown_settings(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, start=1):
            yield from shown_settings(item, f"{key}[{number}]" if len(value) > 1 else key)
    elif isinstance(value, list):
        if value:
            yield key, ", ".join(map(str, value))
    elif value is not None:
        yield key, str(value)
