"""What is known of the copy of a download that has no checksum in the config."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cohortflow.checksums import sha256_of

_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


@dataclass(frozen=True)
class Kept:
    """Its two companions are hidden, so that a folder or pattern never takes them for inputs."""

    path: Path
    url: str

    @property
    def previous(self) -> Path:
        return self.path.with_name(f".{self.path.name}.previous")

    @property
    def record(self) -> Path:
        return self.path.with_name(f".{self.path.name}.json")

    def conditions(self) -> dict[str, str] | None:
        """The headers that ask for a newer file. None if these bytes are not a download's."""
        known = self._by_checksum().get(sha256_of(self.path))
        return None if known is None else known.get(self.url, {})

    def replace(self, draft: Path, headers: Mapping[str, str]) -> bool:
        """Put `draft` in place, and say whether it differs. It is safe to be killed at any step."""
        old, new = sha256_of(self.path) if self.path.exists() else None, sha256_of(draft)
        asking = {
            ours: headers[theirs] for theirs, ours in _CONDITIONS.items() if theirs in headers
        }
        record: dict[str, object] = {old: {}} if old else {}
        record[new] = {self.url: asking}
        scratch = draft.with_name(self.record.name)
        scratch.write_text(json.dumps(record), "utf-8")
        scratch.replace(self.record)
        if old == new:
            return False
        if old:
            shutil.copyfile(self.path, self.previous)
        draft.replace(self.path)
        return True

    def _by_checksum(self) -> dict[str, dict[str, dict[str, str]]]:
        try:
            return dict(json.loads(self.record.read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            return {}
