"""The files that the command, the Snakefile and the jobs share, within the output folder."""

from pathlib import Path

WORK = Path(".work")
RESOLVED_CONFIG = WORK / "config.json"
REFUSAL = WORK / "refusal.txt"
"""Why a job refused its input. Snakemake reports only that a job failed, not its exit status."""
COMMAND_LOCK = WORK / "command.lock"
WORKFLOW_LOCK = WORK / "workflow.lock"
DOWNLOADED = WORK / "downloaded"
PUBLISHED = WORK / "published"
"""The output of the publish rule: the name of the run that it made."""
LOGS = WORK / "logs"
FACTS = "facts.json"
"""In a stage's folder: what it has to say for the manifest."""
SCRATCH = WORK / "draft"
"""Where a run is put together, or taken apart."""
