"""The workflow's jobs in this process: the same plan and receipts, with no Snakemake."""

import json

from cohortflow.config.loading import load_config
from cohortflow.pipeline.jobs import run_job
from cohortflow.pipeline.plan import Plan


def plan_for(folder, settings, out="out"):
    """The plan of a config whose paths are relative to `folder`."""
    (folder / "study.yaml").write_text(json.dumps(settings))
    return Plan.make(load_config([folder / "study.yaml"]), folder / out)


def jobs_to_do(plan):
    return [job for job in plan.jobs() if not (plan.out / plan.receipt_path(*job)).exists()]


def do(plan, job):
    return run_job(plan, *job, plan.input_paths(*job))


def run_in_process(folder, settings, out="out"):
    """Do a whole run, and return the rule of each job that had real work."""
    plan = plan_for(folder, settings, out)
    plan.begin()
    return [job[0] for job in jobs_to_do(plan) if do(plan, job) is not None]
