"""What the Snakefile needs from Python: a run's plan, in the forms that rules take."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import IO, Any, NoReturn

from snakemake.io import ancient

from cohortflow.config.loading import load_config
from cohortflow.config.model import Config
from cohortflow.errors import BAD_INPUT_STATUS, InputError
from cohortflow.installation import SAMPLE_CONFIG
from cohortflow.pipeline.layout import FAILURE, LOGS, PLAN, RUN_LOCK
from cohortflow.pipeline.plan import Plan
from cohortflow.runner import lock
from cohortflow.runner.failures import recorded_failure
from cohortflow.runner.job_process import JobRequest
from cohortflow.runner.launch import download_warnings
from cohortflow.runner.summary import summary
from cohortflow.runner.workers import run_in_worker
from cohortflow.stages import STAGES
from cohortflow.terminal import escape_controls

_SHARD = "{shard}"


class Pipeline:
    """One run, as the Snakefile sees it. Loading the Snakefile writes nothing and takes no lock.

    Snakemake reads braces in a path as wildcards. So the output folder is the working directory,
    rules name only fixed paths within it, and users' text reaches the jobs in the plan.
    """

    stage_names = tuple(stage.name for stage in STAGES)

    def __init__(self, workflow: Any) -> None:
        if len(workflow.included_stack) > 1:
            _stop(
                "cohortflow's Snakefile cannot be a `module` of another, or be included in it, "
                "because it needs its own working directory and config. Run `cohortflow run "
                "CONFIG` first, and take `cohortflow.open_run(FOLDER).path / 'tables'` as your "
                'rules\' input. See "In your own Snakefile" in docs/results.md.'
            )
        self._workflow = workflow
        self._is_main_process: bool = workflow.is_main_process
        self._lock: IO[str] | None = None
        self._beginning = Lock()
        self._has_begun = False

    @property
    def output_folder(self) -> Path:
        """The working directory. A job on a cluster may have been started in it already."""
        if not self._is_main_process and RUN_LOCK.exists():
            return Path()
        return self._config.default_out

    def receipt(self, rule: str) -> str:
        """Return the output of a rule, with a wildcard for the shard if it has a job for each."""
        return str(self._plan.receipt_path(rule, _SHARD if _is_per_shard(rule) else None))

    def log(self, rule: str) -> str:
        """Return the log of a rule, with the same wildcard as its output."""
        return str(LOGS / (f"{rule}.{_SHARD}.log" if _is_per_shard(rule) else f"{rule}.log"))

    def inputs(self, rule: str) -> dict[str, list[str]]:
        """Return the receipts that a rule waits for, named by the rules that make them.

        They are `ancient`, since fingerprints decide what is redone, and file dates do not.
        """
        if rule not in self._plan.rules:
            return {}
        paths = self._plan.input_paths(rule, _SHARD if _is_per_shard(rule) else None)
        return {name: [ancient(str(path)) for path in paths[name]] for name in paths}

    def all_receipts(self) -> list[str]:
        """Return the receipt of every job of the run."""
        return [ancient(str(self._plan.receipt_path(*job))) for job in self._plan.jobs()]

    def begin(self) -> None:
        """Take the output folder, once it is certain that jobs will run."""
        with self._beginning:
            if self._has_begun or not self._is_main_process:
                return
            if os.environ.get(lock.HOLDER) != lock.holder(Path()):
                try:
                    self._lock = lock.hold(Path())
                except InputError as error:
                    _stop(str(error))
                os.environ[lock.HOLDER] = lock.holder(Path())
            FAILURE.unlink(missing_ok=True)
            self._plan.begin()
            # Snakemake fails a job whose input is dated after its output, as from a wrong clock.
            for job in self._plan.jobs():
                with suppress(OSError):
                    os.utime(self._plan.receipt_path(*job))
            self._has_begun = True

    def run_job(
        self,
        rule: str,
        wildcards: Mapping[str, str],
        inputs: Mapping[str, Sequence[str]],
        threads: int,
        log: Sequence[str],
    ) -> None:
        """Do one job of a rule. This is the body of every rule."""
        # Snakemake's --no-hooks skips `onstart`.
        self.begin()
        shard = wildcards.get("shard")
        request = JobRequest(
            plan_json=self._plan.to_json(),
            rule=rule,
            shard=None if shard is None else int(shard),
            inputs={name: list(map(Path, paths)) for name, paths in inputs.items()},
            threads=threads,
            log=Path(*log),
            lock_holder=os.environ.get(lock.HOLDER),
        )
        run_in_worker(request)

    def on_error(self) -> None:
        """Say why the run failed, below Snakemake's account of which job did."""
        if failure := recorded_failure(Path()):
            print(escape_controls(f"error: {failure}"), file=sys.stderr)

    def on_success(self) -> None:
        """Print the downloads' warnings, and the summary of the run unless it stopped early."""
        for warning in download_warnings(Path()):
            print(escape_controls(f"warning: {warning}"), file=sys.stderr)
        if Path(self.receipt("publish")).exists():
            print(summary(Path.cwd()), file=sys.stderr)

    @cached_property
    def _config(self) -> Config:
        files = [Path(file) for file in self._workflow.overwrite_configfiles or [SAMPLE_CONFIG]]
        try:
            return load_config(files, [self._workflow.config_settings.config])
        except InputError as error:
            _stop(str(error))

    @cached_property
    def _plan(self) -> Plan:
        """The plan. It is first used after the Snakefile has entered the output folder."""
        if self._is_main_process:
            return Plan.make(self._config, Path())
        # A job on a cluster loads the Snakefile again, and has to follow the run that sent it.
        self._lock = lock.join(os.environ.get(lock.HOLDER))
        return Plan.from_json(PLAN.read_text("utf-8"), Path())


def _is_per_shard(rule: str) -> bool:
    return any(stage.per_shard for stage in STAGES if stage.name == rule)


def _stop(message: str) -> NoReturn:
    print(escape_controls(f"error: {message}"), file=sys.stderr)
    sys.exit(BAD_INPUT_STATUS)
