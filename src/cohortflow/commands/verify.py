"""`cohortflow verify`: whether a run's files are those of its manifest."""

import argparse

from cohortflow.errors import InputError
from cohortflow.publishing.latest import run_at
from cohortflow.publishing.manifest import read_manifest
from cohortflow.publishing.verification import faults, listed_files
from cohortflow.terminal import escape_controls


def verify(arguments: argparse.Namespace) -> None:
    run = run_at(arguments.run)
    if found := faults(run):
        raise InputError("\n  ".join([f"{run} does not match its manifest:", *found]))
    print(
        escape_controls(
            f"{run}: all {len(listed_files(read_manifest(run)))} files match the manifest."
        )
    )
