"""The working files within an output folder. All of them are safe to delete between runs."""

from pathlib import Path

WORK = Path(".work")
LOGS = WORK / "logs"
RESOLVED_CONFIG = WORK / "config.json"
"""The config as the command hands it to Snakemake."""
PLAN = WORK / "plan.json"
"""The plan of the run in progress, for jobs that start on other machines."""
FAILURE = WORK / "failure.json"
"""Why a job failed. Snakemake reports only that it did."""
RUN_LOCK = WORK / "command.lock"
JOBS_LOCK = WORK / "workflow.lock"
SCRATCH = WORK / "draft"
"""Where a run is put together before it is published, or taken apart when it is pruned."""

DOWNLOAD_WARNINGS = WORK / "download" / "warnings.txt"
"""A line for each provider that could not be reached."""
COMPARED_RUN = WORK / "compare" / "against.txt"
"""The name of the run that was `latest` when the new tables were compared. It may be empty."""
PUBLISHED_RUN = WORK / "publish" / "run.txt"
"""The name of the run that holds the results in the working files."""


def job_folder(rule: str, shard: int | str | None) -> Path:
    """Return the folder of a rule's one job, or of its job for a shard."""
    return WORK / rule if shard is None else WORK / rule / str(shard)
