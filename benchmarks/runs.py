"""Running the whole pipeline for a benchmark."""

import os
import re
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

WPP = [Path(__file__).resolve().parents[1] / "config/wpp2024.yaml"]
"""The config, and then its arguments."""
if reference := os.environ.get("COHORTFLOW_REFERENCE_DATA"):
    WPP += ["--data-dir", Path(reference, "wpp2024/input")]


def timed_run(config, out, *more, source=None):
    """Seconds for a run on two cores, with the package in the folder `source` if one is given."""
    env = os.environ | {"PYTHONPATH": str(source)} if source else None
    command = [sys.executable, "-m", "cohortflow", "run", config, "--out", out, "--quiet", *more]
    started = time.perf_counter()
    subprocess.run([*map(str, command), "--cores=2"], env=env, check=True)
    return time.perf_counter() - started


def jobs_of(out):
    """For each rule, the seconds and the peak megabytes of each of its jobs, from their logs."""
    jobs = defaultdict(list)
    for log in sorted((out / ".work/logs").iterdir(), key=lambda log: log.stat().st_mtime):
        if took := re.search(r"Took ([\d.]+) s and (\d+) MB", log.read_text("utf-8")):
            jobs[log.name.split(".")[0]].append((float(took[1]), int(took[2])))
    return jobs


def print_jobs(out):
    for rule, jobs in jobs_of(out).items():
        seconds, megabytes = zip(*jobs, strict=True)
        print(f"  {rule:<16}{len(jobs):4} jobs {sum(seconds):7.1f} s, up to {max(megabytes):,} MB")
