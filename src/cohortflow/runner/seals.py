"""Telling a job's whole output from what a crash left of it.

Snakemake deletes an old output, and starts the job, before it marks that output as incomplete.
Killed in between, it would take the remains to be up to date.
"""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from cohortflow.runner.layout import LOGS, REPORT, SCRATCH, SEALS, WORK


def seal(output: Path) -> None:
    """Record what a job has made, once it has made all of it."""
    SEALS.mkdir(exist_ok=True)
    _seal_of(output).write_bytes(_contents(output))


def remove_unsealed() -> None:
    """Remove each output that is not as its job left it."""
    for output in _outputs():
        if _seal_of(output).exists() and _seal_of(output).read_bytes() == _contents(output):
            continue
        if output.is_dir():
            shutil.rmtree(output)
        else:
            output.unlink()


def _outputs() -> Iterator[Path]:
    """A stage has one folder, or a numbered one for each shard."""
    for stage in list(WORK.iterdir()):
        if stage == REPORT:
            yield stage
        elif stage.is_dir() and stage not in (LOGS, SCRATCH, SEALS):
            shards = [own for own in stage.iterdir() if own.name.isdigit() and own.is_dir()]
            yield from shards or [stage]


def _seal_of(output: Path) -> Path:
    return SEALS / ".".join(output.relative_to(WORK).parts)


def _contents(output: Path) -> bytes:
    """The size of each file. Hidden ones are Snakemake's, or a file manager's."""
    files = sorted(output.glob("[!.]*")) if output.is_dir() else [output]
    return json.dumps({file.name: file.stat().st_size for file in files}).encode()
