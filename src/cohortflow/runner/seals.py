"""Telling a job's finished output from what a crash left of it.

Snakemake cannot. It deletes an old output before it marks that output as incomplete, and it heeds
such a mark only for the jobs before the first checkpoint.
"""

import json
import shutil
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from pathlib import Path

from cohortflow.runner.layout import LOGS, REPORT, SCENARIO_INPUTS, SCRATCH, SEALS, WORK

_SNAKEMAKE = Path(".snakemake")


def seal(output: Path) -> None:
    """Record what a job has made, once it has made all of it."""
    SEALS.mkdir(exist_ok=True)
    _seal_of(output).write_bytes(_contents(output))


def remove_unfinished() -> None:
    for output in _outputs():
        if _is_sealed(output) and _is_recorded(output):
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
        elif stage == SCENARIO_INPUTS:
            # Its numbered folders are parts of one output, and no shards.
            yield stage
        elif stage.is_dir() and stage not in (LOGS, SCRATCH, SEALS):
            shards = [own for own in stage.iterdir() if own.name.isdigit() and own.is_dir()]
            yield from shards or [stage]


def _is_sealed(output: Path) -> bool:
    return _seal_of(output).exists() and _seal_of(output).read_bytes() == _contents(output)


def _is_recorded(output: Path) -> bool:
    """Whether Snakemake knows when and from what it was made. Else it passes for up to date."""
    name = urlsafe_b64encode(bytes(output)).decode()
    try:
        json.loads((_SNAKEMAKE / "metadata" / name).read_bytes())
    except (FileNotFoundError, ValueError):
        return False
    is_dated = output.is_file() or (output / ".snakemake_timestamp").exists()
    return is_dated and not (_SNAKEMAKE / "incomplete" / name).exists()


def _seal_of(output: Path) -> Path:
    return SEALS / ".".join(output.relative_to(WORK).parts)


def _contents(output: Path) -> bytes:
    """The size of each file. Hidden ones are Snakemake's, or a file manager's."""
    files = sorted(output.glob("[!.]*")) if output.is_dir() else [output]
    return json.dumps({file.name: file.stat().st_size for file in files}).encode()
