"""What the Snakefile needs from Python. It must load quickly, so it imports no pandas."""

import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NoReturn

from cohortflow.config.loading import load_config
from cohortflow.config.model import Kind
from cohortflow.config.scenario import other_inputs
from cohortflow.errors import BAD_INPUT_STATUS, InputError
from cohortflow.installation import SAMPLE_CONFIG
from cohortflow.runner import lock, staleness
from cohortflow.runner.launch import warnings_of
from cohortflow.runner.layout import REFUSAL, RUN_LOCK
from cohortflow.runner.summary import summary
from cohortflow.sources.locating import places
from cohortflow.terminal import escape_controls

Param = Callable[[Mapping[str, str]], str]
"""A rule's parameter, from its wildcards. When it changes, Snakemake redoes the job."""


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

    def settings(self, *keys: str, has: Sequence[Kind] = ()) -> Param:
        """The config's `keys` as JSON, and for each kind in `has`, whether it is an input."""
        given = {f"has_{kind}": bool(self.config.inputs.by_kind()[kind]) for kind in has}
        own = self.config.model_dump(mode="json", include=set(keys)) | given
        if "scenarios" in own:
            # Most of a change's keys are unset, and may not be given as null.
            own |= self.config.model_dump(mode="json", include={"scenarios"}, exclude_defaults=True)
        return lambda _wildcards: json.dumps(own)

    def settings_with_files(self, *keys: str) -> Param:
        """With all the run's sources, and nothing else of its scenarios."""
        own = self.config.model_dump(mode="json", include={"name", "inputs", "data_dir", *keys})
        for name, kind, change in other_inputs(self.config.scenarios):
            changes = own.setdefault("scenarios", {}).setdefault(name, {}).setdefault(kind, [])
            changes.append(change.model_dump(mode="json", include={"input"}, exclude_defaults=True))
        return lambda _wildcards: json.dumps(own)

    def all_settings(self, _wildcards: object) -> str:
        return json.dumps(self.config.model_dump(mode="json") | {"code": staleness.code()})

    def input_content(self, _wildcards: object) -> str:
        own = places(self.config)[: len(self.config.inputs.all())]
        return staleness.content_of(place for place, _ in own)

    def scenario_content(self, _wildcards: object) -> str:
        own = places(self.config)[len(self.config.inputs.all()) :]
        return staleness.content_of(place for place, _ in own)

    @staticmethod
    def ingested(part: str) -> Param:
        """A hash of one part of what ingest made, for a job that reads no other."""
        return lambda wildcards: str(
            [staleness.ingested()["content"][part.format_map(wildcards)], staleness.software()]
        )

    def projections_locations(self, wildcards: Mapping[str, str]) -> str:
        """A projection looks beyond its shard only for the places that the config names."""
        config = self.config
        names_places = config.scenarios or config.projection.trace or config.groups.are_wanted
        return self.ingested("locations")(wildcards) if names_places else ""

    @staticmethod
    def shards() -> range:
        return range(staleness.ingested()["shards"])

    @property
    def has_downloads(self) -> bool:
        return any(source.url for source in self.config.sources())

    def folder(self, is_main_process: bool) -> Path:
        """A job on a cluster is not told of `--directory`, but is started in it."""
        return Path() if not is_main_process and RUN_LOCK.exists() else self.config.default_out

    def claim(self, is_main_process: bool) -> None:
        """Take the output folder. A job on a cluster loads the Snakefile too, and shares it."""
        if not is_main_process:
            self._lock = lock.join(os.environ.get(lock.HOLDER))
            return
        if os.environ.get(lock.HOLDER) != lock.holder(Path()):
            try:
                self._lock = lock.hold(Path())
            except InputError as error:
                _stop(error)
            os.environ[lock.HOLDER] = lock.holder(Path())
        REFUSAL.unlink(missing_ok=True)
        staleness.forget_what_cannot_be_trusted(self.config)

    @staticmethod
    def on_error() -> None:
        if REFUSAL.exists():
            print(escape_controls(f"error: {REFUSAL.read_text('utf-8')}"), file=sys.stderr)

    @staticmethod
    def on_success() -> None:
        warnings = (escape_controls(f"warning: {own}") for own in warnings_of(Path()))
        print(*warnings, summary(Path.cwd()), sep="\n", file=sys.stderr)


def _stop(error: InputError) -> NoReturn:
    print(escape_controls(f"error: {error}"), file=sys.stderr)
    sys.exit(BAD_INPUT_STATUS)
