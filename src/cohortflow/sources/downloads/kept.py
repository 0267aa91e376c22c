"""The local copy of a download, and the record that tells it from a file of the user's."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cohortflow.checksums import sha256_of

# For each header that identifies a file's version, the request header that asks for a newer one.
_CONDITIONAL_HEADERS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


def record_path_of(path: Path) -> Path:
    """Return where the record of a download is. A file of the user's has none."""
    return path.with_name(f".{path.name}.json")


@dataclass(frozen=True)
class KeptCopy:
    """A downloaded file, with two companion files: its previous version and a record.

    The companions are hidden, so that a folder or pattern never takes them for inputs.
    """

    path: Path
    url: str

    @property
    def previous_path(self) -> Path:
        """The path of the version that the latest download replaced."""
        return self.path.with_name(f".{self.path.name}.previous")

    @property
    def record_path(self) -> Path:
        """The path of a JSON file that has the conditional headers, by checksum and then URL."""
        return record_path_of(self.path)

    def conditional_headers(self) -> dict[str, str] | None:
        """Return the headers that ask for a newer file, or None if we did not download this one."""
        headers_by_url = self._read_record().get(sha256_of(self.path))
        return None if headers_by_url is None else headers_by_url.get(self.url, {})

    def replace(self, draft: Path, response_headers: Mapping[str, str]) -> bool:
        """Put the new download `draft` in place, and return whether it differs from the old.

        The record is written first and lists both checksums, so a kill at any step leaves a file
        that is known to be a download.
        """
        old_checksum = sha256_of(self.path) if self.path.exists() else None
        new_checksum = sha256_of(draft)
        conditions = {
            request_header: response_headers[response_header]
            for response_header, request_header in _CONDITIONAL_HEADERS.items()
            if response_header in response_headers
        }
        record: dict[str, object] = {old_checksum: {}} if old_checksum else {}
        record[new_checksum] = {self.url: conditions}
        draft_record = draft.with_name(self.record_path.name)
        draft_record.write_text(json.dumps(record), "utf-8")
        draft_record.replace(self.record_path)
        if old_checksum == new_checksum:
            return False
        if old_checksum:
            shutil.copyfile(self.path, self.previous_path)
        draft.replace(self.path)
        return True

    def _read_record(self) -> dict[str, dict[str, dict[str, str]]]:
        try:
            return dict(json.loads(self.record_path.read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            return {}
