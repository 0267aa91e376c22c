"""What the Snakefile needs from Python. It must load quickly, so it imports no pandas."""

import hashlib
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NoReturn

from cohortflow.config.loading import load_config
from cohortflow.config.model import Kind
from cohortflow.config.scenario import other_inputs
from cohortflow.config.source import Source
from cohortflow.errors import BAD_INPUT_STATUS, InputError
from cohortflow.publishing.latest import latest_run
from cohortflow.runner.bundled import PACKAGE, SAMPLE_CONFIG
from cohortflow.runner.layout import DOWNLOADED, FACTS, PUBLISHED, REFUSAL, WORKFLOW_LOCK
from cohortflow.runner.lock import hold
from cohortflow.runner.summary import summary
from cohortflow.sources.locating import checksum, files_at, missing_downloads, places


class Pipeline:
    """One run's config, in the forms that rules take.

    Snakemake reads braces in a path or a plain parameter as wildcards. So rules name only fixed
    paths inside the output folder, and users' text reaches jobs through functions.
    """

    def __init__(self, files: Sequence[str | Path] | None, overrides: Mapping[str, object]) -> None:
        try:
            self.config = load_config(
                [Path(file) for file in files or [SAMPLE_CONFIG]], [overrides]
            )
        except InputError as error:
            _stop(error)

    @property
    def sharded_stages(self) -> list[str]:
        """The stages that the inputs allow."""
        inputs = self.config.inputs
        stages = ["validate"] + ["life_tables"] * bool(inputs.mortality)
        if inputs.fertility or inputs.leslie:
            stages += ["leslie", "stable", "primitivity", "markov"] + [
                "projection"
            ] * self.config.has_projections
        return stages

    @property
    def life_tables(self) -> list[str]:
        """A shard's folder of them, unless all matrices come ready made."""
        return [".work/life_tables/{shard}"] * bool(self.config.inputs.mortality)

    @property
    def scenario_inputs(self) -> list[str]:
        """The folder of the scenarios' own inputs, if there are any."""
        return [".work/scenario_inputs"] * bool(
            self.config.has_projections and self.config.scenario_sources()
        )

    @property
    def across_shards(self) -> list[str]:
        """The folders of the stages that are one job each."""
        has_groups = self.config.has_projections and self.config.groups.are_wanted
        multistate = [".work/multistate"] * bool(self.config.inputs.moves)
        return [*self.scenario_inputs, *[".work/groups"] * has_groups, *multistate]

    def job(self, *keys: str, has: Sequence[Kind] = ()) -> Callable[[object], list[str]]:
        """The start of a job's command line, with the config's `keys`, or all if none is named.

        For each kind in `has`, the job is also told whether there is such an input.
        """
        given = {f"has_{kind}": bool(self.config.inputs.by_kind()[kind]) for kind in has}
        own = self.config.model_dump(mode="json", include=set(keys) or None) | given
        if "scenarios" in own:
            # A command line has a limit, and most of a change's keys are unset.
            own |= self.config.model_dump(mode="json", include={"scenarios"}, exclude_defaults=True)
        settings = json.dumps(own)
        return lambda _wildcards: _command(settings)

    def job_on_files(self, *keys: str) -> Callable[[object], list[str]]:
        """As `job`, with all the run's sources, and nothing else of its scenarios."""
        settings = self.config.model_dump(
            mode="json", include={"name", "inputs", "data_dir", *keys}
        )
        for name, kind, change in other_inputs(self.config.scenarios):
            changes = settings.setdefault("scenarios", {}).setdefault(name, {}).setdefault(kind, [])
            changes.append(change.model_dump(mode="json", include={"input"}, exclude_defaults=True))
        return lambda _wildcards: _command(json.dumps(settings))

    def job_on_everything(self, _wildcards: object) -> list[str]:
        return _command(
            json.dumps(self.config.model_dump(mode="json") | {"code": _fingerprint([])})
        )

    def bare_job(self, _wildcards: object) -> list[str]:
        """As `job`, for a stage that no setting affects."""
        return _command("{}")

    def fingerprint(self, _wildcards: object) -> str:
        """A hash of the input files and of this package, since Snakemake watches neither."""
        return _fingerprint(places(self.config)[: len(self.config.inputs.all())])

    def scenario_fingerprint(self, _wildcards: object) -> str:
        """Likewise for the scenarios' own files."""
        return _fingerprint(places(self.config)[len(self.config.inputs.all()) :])

    @staticmethod
    def shards(ingested: str) -> range:
        return range(json.loads(Path(ingested, FACTS).read_text("utf-8"))["shards"])

    @property
    def has_downloads(self) -> bool:
        return any(source.url for source in self.config.sources())

    def forget_what_was_deleted(self) -> None:
        """Have a download or the latest run made again if it is gone."""
        if missing_downloads(self.config):
            DOWNLOADED.unlink(missing_ok=True)
        if latest_run(Path()) is None:
            PUBLISHED.unlink(missing_ok=True)

    def on_start(self) -> None:
        try:
            self._lock = hold(WORKFLOW_LOCK)
        except InputError as error:
            _stop(error)
        REFUSAL.unlink(missing_ok=True)

    @staticmethod
    def on_error() -> None:
        if REFUSAL.exists():
            print(f"error: {REFUSAL.read_text('utf-8')}", file=sys.stderr)

    @staticmethod
    def on_success() -> None:
        print(summary(Path.cwd()), file=sys.stderr)


def _fingerprint(sources: list[tuple[Path, Source]]) -> str:
    code = sorted([*PACKAGE.rglob("*.py"), *PACKAGE.glob("report/assets/**/*.*")])
    try:
        inputs = [(path, checksum(path)) for place, _ in sources for path in files_at(place)]
    except InputError:
        return "unreadable, as the job will say"
    return hashlib.sha256(ascii([inputs, list(map(checksum, code))]).encode()).hexdigest()


def _stop(error: InputError) -> NoReturn:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(BAD_INPUT_STATUS)


def _command(settings: str) -> list[str]:
    return [sys.executable, "-P", "-m", "cohortflow.runner.job", "--settings", settings]
