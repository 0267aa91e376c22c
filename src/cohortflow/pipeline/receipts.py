"""The receipt that a job leaves in its folder, once it has made everything else."""

import hashlib
import itertools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from cohortflow.checksums import quick_checksum

_PATTERN = "receipt.*.json"


def new_receipt_name(work: Path, identity: object) -> str:
    """Return a name that no receipt in `work` has. Snakemake runs a job whose receipt is missing.

    Runs with another `identity` never get the same name, even if they are planned at one moment.
    Runs with the same one reuse a few names, since Snakemake keeps a record of each for ever.
    """
    prefix = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:10]
    in_use = {path.name for depth in ("*", "*/*") for path in work.glob(f"{depth}/{_PATTERN}")}
    names = (_PATTERN.replace("*", f"{prefix}-{number}") for number in itertools.count())
    return next(name for name in names if name not in in_use)


@dataclass(frozen=True)
class Receipt:
    """What a finished job depended on, and what it made."""

    path: Path
    fingerprint: str
    checksums: dict[str, str]
    """Of each file that the job made, by its path within the job's folder."""

    @classmethod
    def read(cls, path: Path) -> Self:
        """Return the receipt at `path`, which has to be there."""
        stored = json.loads(path.read_text("utf-8"))
        return cls(path, stored["fingerprint"], dict(stored["checksums"]))

    @classmethod
    def find(cls, folder: Path) -> Self | None:
        """Return the receipt in a job's folder, or None unless it has exactly one that is whole."""
        try:
            (path,) = folder.glob(_PATTERN)
            return cls.read(path)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    @staticmethod
    def write(path: Path, fingerprint: str) -> None:
        """Record every file in the folder of `path`. The receipt appears in one step."""
        checksums = {
            file.relative_to(path.parent).as_posix(): quick_checksum(file)
            # Hidden files are a file manager's.
            for file in sorted(path.parent.rglob("[!.]*"))
            if file.is_file()
        }
        draft = path.with_name(".receipt")
        draft.write_text(json.dumps({"fingerprint": fingerprint, "checksums": checksums}), "utf-8")
        draft.replace(path)

    @property
    def folder(self) -> Path:
        """The folder of the job."""
        return self.path.parent

    def is_intact(self) -> bool:
        """Return whether every file that the job made is still as the job left it."""
        try:
            return all(
                quick_checksum(self.folder / name) == checksum
                for name, checksum in self.checksums.items()
            )
        except OSError:
            return False
