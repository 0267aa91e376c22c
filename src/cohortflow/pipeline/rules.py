"""The rules of a run, and all that each depends on. A stage's rule derives from its declaration."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import iter_modules

from cohortflow.config.model import Config
from cohortflow.config.source import Source
from cohortflow.installation import PACKAGE
from cohortflow.pipeline.layout import COMPARED_RUN, PUBLISHED_RUN
from cohortflow.publishing.latest import latest_run
from cohortflow.publishing.verification import matches_manifest
from cohortflow.sources.locating import is_as_pinned, places
from cohortflow.stages import STAGES
from cohortflow.stages.stage import Product, Record, Stage, WiringError
from cohortflow.tables.quality import QUALITY

_PLAIN_JOBS = "cohortflow.pipeline.plain_jobs"


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The jobs of one Snakemake rule: one for each shard, or one in all."""

    name: str
    work: str
    """The function that does a job, as `module:function`. It takes a `Workspace`."""
    per_shard: bool = False
    settings: object = None
    reads: Mapping[str, Sequence[Product] | None] = field(default_factory=dict)
    """For each rule that has to come first, the products read from it. None is all its files."""
    sources: Sequence[tuple[Path, Source]] = ()
    """The users' files that it reads, as in a stage's declaration."""
    still_holds: Callable[[Path], bool] = lambda _out: True
    """Whether a finished job still stands, given what lies outside the output's working files."""
    stage: Stage | None = None


def rules_for(config: Config, shards: int) -> dict[str, Rule]:
    """Return the rules that a run with this config has, each after those that it reads from."""
    _require_every_stage_listed()
    stages = [stage for stage in STAGES if stage.when(config)]
    rules = []
    if any(source.url for source in config.sources()):
        rules.append(_download_rule(config))
    for position, stage in enumerate(stages):
        rules.append(_stage_rule(stage, stages[:position], config, shards))
    rules += _closing_rules(stages, config)
    return {rule.name: rule for rule in rules}


def _require_every_stage_listed() -> None:
    folders = {module.name for module in iter_modules([str(PACKAGE / "stages")]) if module.ispkg}
    for name in folders - {"shared", *(stage.name for stage in STAGES)}:
        raise WiringError(f"The stage `{name}` has a folder, but is not in `STAGES`.")


def _download_rule(config: Config) -> Rule:
    downloads = [(path, source) for path, source in places(config) if source.url]

    def nothing_may_be_newer(_out: Path) -> bool:
        return all(is_as_pinned(path, source) for path, source in downloads)

    return Rule(
        name="download",
        work=f"{_PLAIN_JOBS}:download",
        settings=downloads,
        still_holds=nothing_may_be_newer,
    )


def _stage_rule(stage: Stage, earlier: list[Stage], config: Config, shards: int) -> Rule:
    reads: dict[str, list[Product]] = {}
    sources = stage.sources(config)
    if any(source.url for _, source in sources):
        # The files' content is in the fingerprint, so the download only has to come first.
        reads["download"] = []
    for product in stage.reads:
        makers = [other for other in earlier if product in other.makes_for(config)]
        if makers:
            reads.setdefault(makers[0].name, []).append(product)
        elif product in stage.needs or not _is_made_before(stage, product):
            raise WiringError(
                f"The stage `{stage.name}` reads `{product.name}`, which no earlier stage makes."
            )
    settings = stage.settings_in(config) | {"makes": [p.name for p in stage.makes_for(config)]}
    if stage.deals:
        settings["shards"] = shards
    return Rule(
        name=stage.name,
        work="cohortflow.pipeline.stage_jobs:run_stage",
        per_shard=stage.per_shard,
        settings=settings,
        reads=reads,
        sources=sources,
        stage=stage,
    )


def _is_made_before(stage: Stage, product: Product) -> bool:
    """Return whether any stage before this one makes the product, under some config."""
    return any(product in other.makes for other in STAGES[: STAGES.index(stage)])


def _closing_rules(stages: list[Stage], config: Config) -> list[Rule]:
    collected = {
        stage.name: [
            *(p for p in stage.makes_for(config) if p in stage.publishes or isinstance(p, Record)),
            QUALITY,
        ]
        for stage in stages
    }
    return [
        Rule(
            name="collect",
            work=f"{_PLAIN_JOBS}:collect",
            settings=[config.validation.on_invalid, config.last_observed_year],
            reads=collected,
        ),
        Rule(
            name="compare",
            work=f"{_PLAIN_JOBS}:compare",
            # The manifest, which this rule drafts, records every setting.
            settings=config,
            reads={"collect": None},
            still_holds=_is_compared_with_latest,
        ),
        Rule(name="report", work=f"{_PLAIN_JOBS}:report", reads={"collect": None, "compare": None}),
        Rule(
            name="publish",
            work=f"{_PLAIN_JOBS}:publish",
            reads={"collect": None, "compare": None, "report": None},
            still_holds=_is_published_as_latest,
        ),
    ]


def _is_compared_with_latest(out: Path) -> bool:
    """Return whether `latest` is the run that was compared with, or the one that came of that."""
    latest = latest_run(out)
    name = latest.name if latest else ""
    return name in (_text_of(out / COMPARED_RUN), _text_of(out / PUBLISHED_RUN))


def _is_published_as_latest(out: Path) -> bool:
    latest = latest_run(out)
    return (
        latest is not None
        and latest.name == _text_of(out / PUBLISHED_RUN)
        and matches_manifest(latest)
    )


def _text_of(path: Path) -> str | None:
    return path.read_text("utf-8", errors="replace") if path.is_file() else None
