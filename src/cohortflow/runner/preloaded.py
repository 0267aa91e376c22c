"""Imported once by the fork server, so that no job has to import or set up anything."""

import gc
from contextlib import suppress
from importlib import import_module
from pkgutil import resolve_name

from cohortflow.stages import STAGES
from cohortflow.tables.quality import QUALITY

# An error here would end the server. The job that meets it again will report it.
with suppress(Exception):
    for stage in STAGES:
        resolve_name(stage.compute)
    for module in ("pipeline.plain_jobs", "pipeline.stage_jobs", "runner.job_process"):
        import_module(f"cohortflow.{module}")
import_module("pyarrow.dataset")
# pandera loads its backend at the first validation.
QUALITY.pandera.validate(QUALITY.stack([]))
# Else each job's garbage collector would walk through all of this, and so copy its memory.
gc.freeze()
