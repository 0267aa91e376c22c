"""The declaration of a stage: all that it reads, makes and depends on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cohortflow.config.model import Config
from cohortflow.config.source import Source
from cohortflow.tables.schema import Table


class WiringError(Exception):
    """A stage does something that its declaration does not say. The fault is in the code."""


@dataclass(frozen=True)
class Record:
    """A list of JSON values that a stage makes beside its tables, mostly for the manifest."""

    name: str
    description: str


Product = Table | Record
Condition = Callable[[Config], bool]


@dataclass(frozen=True, kw_only=True)
class Stage:
    """One step of the analysis. Its rule, its job, the library and the docs all derive from this.

    Every stage also makes rows of the `quality` table, from its job's findings.
    """

    name: str
    """The name of the stage's folder and of its Snakemake rule."""
    compute: str
    """The stage's function, as `module:function`. It takes a `Job` and returns a few words for
    the progress line. It is named and not imported, so that planning a run stays quick."""
    when: Condition = lambda _config: True
    """Whether a run with this config has the stage."""
    per_shard: bool
    """Whether each shard of locations gets a job. Such a job must treat each location alone, so
    that results do not depend on the shards. Otherwise one job sees all locations."""

    needs: Sequence[Product] = ()
    """What the stage reads. Each comes from the first stage in `STAGES` that makes it."""
    optional: Sequence[Product] = ()
    """What the stage reads if the run has a stage that makes it. Otherwise it reads as empty."""
    settings: Sequence[str] = ()
    """The top-level attributes of `Config` that the stage may use, as `job.settings.NAME`."""
    sources: Callable[[Config], list[tuple[Path, Source]]] = lambda _config: []
    """The users' files that the stage reads: each source, after the place that it stands for."""

    publishes: Sequence[Table] = ()
    """The tables that go into the published run. A later stage may add rows to one."""
    only_if: Mapping[Table, Condition] = field(default_factory=dict)
    """For a published table that not every run has, whether a run with this config has it."""
    passes_on: Sequence[Product] = ()
    """What the stage makes for later stages alone."""
    deals: Sequence[Table] = ()
    """Rows as they were read, which are split among the shards. These alone are not validated on
    writing, since finding their faults is the work of the next stage."""

    def __post_init__(self) -> None:
        for name in self.settings:
            if name not in Config.model_fields and not hasattr(Config, name):
                raise WiringError(f"The stage `{self.name}` uses `{name}`, which `Config` lacks.")
        names = [product.name for product in self.makes]
        if len(set(names)) < len(names):
            raise WiringError(f"Two things that the stage `{self.name}` makes have the same name.")

    @property
    def reads(self) -> list[Product]:
        """Everything that the stage may read."""
        return [*self.needs, *self.optional]

    @property
    def makes(self) -> list[Product]:
        """Everything that the stage may make."""
        return [*self.publishes, *self.passes_on, *self.deals]

    def makes_for(self, config: Config) -> list[Product]:
        """Return what the stage has to make in a run with this config."""
        unwanted = [table for table, is_wanted in self.only_if.items() if not is_wanted(config)]
        return [product for product in self.makes if product not in unwanted]

    def settings_in(self, config: Config) -> dict[str, object]:
        """Return the part of `config` that the stage may use."""
        return {name: getattr(config, name) for name in self.settings}
