"""The process behind each rule: `python -m cohortflow.runner.job RULE OUTPUT INPUT...`."""

import argparse
import json
import sys
import time
from pathlib import Path

from cohortflow.config.model import Config
from cohortflow.errors import BAD_INPUT_STATUS, InputError
from cohortflow.runner.layout import REFUSAL
from cohortflow.runner.terminal import print_any_text


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--settings", type=json.loads, help="the part of the config that it uses")
    parser.add_argument("rule")
    parser.add_argument("output", type=Path)
    parser.add_argument("inputs", type=Path, nargs="*")
    job = parser.parse_args()
    print_any_text()
    started = time.monotonic()
    try:
        if job.rule == "download":
            done = _download(Config.model_validate(job.settings), job.output)
        else:
            # Imported late, since downloading needs no pandas.
            from cohortflow.runner.folders import Job
            from cohortflow.runner.table_jobs import JOBS

            done = JOBS[job.rule](Job(job.settings, job.output, job.inputs))
    except InputError as error:
        REFUSAL.write_text(str(error), "utf-8", errors="backslashreplace")
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT_STATUS
    print(f"{job.rule.replace('_', ' '):<15} {time.monotonic() - started:5.1f} s  {done}")
    return 0


def _download(config: Config, marker: Path) -> str:
    from cohortflow.sources.download import download_all

    fetched = download_all(config)
    marker.touch()
    return f"{fetched} fetched" if fetched else "all are here already"


if __name__ == "__main__":
    sys.exit(main())
