"""The settings, as a page that is passed around may show them."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlsplit

_SHOWN_ELSEWHERE = {"name", "description", "credit", "data_dir", "sha256"}


def settings(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each key that is set. Of a path or an address, which may be private, only the file's name."""
    if isinstance(value, dict):
        for name, own in value.items():
            is_ours = not key or "input" in key
            if is_ours and name in ("path", "url") and isinstance(own, str):
                own = PurePosixPath(urlsplit(own).path if name == "url" else own).name
            if not (is_ours and (name in _SHOWN_ELSEWHERE or (name, own) == ("precedence", 0))):
                yield from settings(own, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(own, dict) for own in value):
        for number, own in enumerate(value, start=1):
            yield from settings(own, f"{key}[{number}]" if len(value) > 1 else key)
    elif value is not None and value != []:
        yield key, ", ".join(map(str, value)) if isinstance(value, list) else str(value)
