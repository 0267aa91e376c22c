"""`cohortflow verify`: check a run's files against the checksums in its manifest."""

import argparse

from cohortflow.errors import InputError
from cohortflow.publishing.latest import run_at
from cohortflow.publishing.manifest import read_manifest
from cohortflow.publishing.verification import faults, listed_files
from cohortflow.terminal import escape_controls


def verify(arguments: argparse.Namespace) -> None:
    """Print that `arguments.run` matches its manifest, or raise an `InputError` with each fault."""
    run = run_at(arguments.run)
    messages = faults(run)
    if messages:
        raise InputError("\n  ".join([f"{run} does not match its manifest:", *messages]))
    file_count = len(listed_files(read_manifest(run)))
    print(escape_controls(f"{run}: all {file_count} files match the manifest."))
