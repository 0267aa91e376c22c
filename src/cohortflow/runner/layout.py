"""The files that the command, the Snakefile and the jobs share, within the output folder."""

from pathlib import Path

WORK = Path(".work")
RESOLVED_CONFIG = WORK / "config.json"
REFUSAL = WORK / "refusal.txt"
"""Why a job refused its input. Snakemake reports only that a job failed, not its exit status."""
RUN_LOCK = WORK / "command.lock"
JOBS_LOCK = WORK / "workflow.lock"
DOWNLOADED = WORK / "downloaded"
"""The output of the download rule: a line for each warning."""
INGESTED = WORK / "ingest"
COMPARED = WORK / "compare"
REPORT = WORK / "report.html"
PUBLISHED = WORK / "published"
"""The output of the publish rule: the name of the run that it made."""
LOGS = WORK / "logs"
SEALS = WORK / "seals"
"""For each output, the files that its job made."""
FACTS = "facts.json"
"""In a stage's folder: what it has to say for the manifest."""
SCRATCH = WORK / "draft"
"""Where a run is put together, or taken apart."""
