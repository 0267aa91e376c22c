"""The plan of a run: its jobs, and which of them have to be done. Planning writes nothing."""

import json
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from cohortflow.config.model import Config
from cohortflow.pipeline import layout
from cohortflow.pipeline.fingerprints import is_current
from cohortflow.pipeline.receipts import Receipt, new_receipt_name
from cohortflow.pipeline.rules import Rule, rules_for
from cohortflow.pipeline.sharding import shards_for
from cohortflow.pipeline.software import software


@dataclass
class Plan:
    """Names the receipt of every job. Those jobs whose receipt is missing have to be done.

    A rule is current if all its jobs are and so is every rule that it reads from. It then keeps
    its receipts' name. Every other rule gets a name that no file has. Whether such a job has real
    work cannot be known until those before it are done, so the job checks that for itself.
    """

    out: Path
    config: Config
    shards: int
    software: dict[str, Any]
    new_name: str
    """The name for the receipts of the rules that are not current."""
    receipt_names: dict[str, str] = field(default_factory=dict)
    """The name of the receipts of each rule that is current."""

    @classmethod
    def make(cls, config: Config, out: Path) -> Self:
        """Plan a run from what is in the output folder now."""
        installed = software()
        name = new_receipt_name(out / layout.WORK, [config.model_dump_json(), installed])
        shards = config.shards or shards_for(config)
        previous = _previous_shards(out)
        if config.shards is None and previous and previous != shards:
            # This follows a first download, whose size was not known. Dealing the same rows again
            # would redo every job, so it is done only if new rows may be about to need more shards.
            may_grow = any(source.url and not source.sha256 for source in config.inputs.all())
            plan = cls(out, config, previous, installed, name)
            is_enough = previous > shards or not may_grow
            if is_enough and plan._current_receipts(plan.rules["ingest"], {}):
                return plan._with_current_rules()
        return cls(out, config, shards, installed, name)._with_current_rules()

    @classmethod
    def from_json(cls, text: str, out: Path) -> Self:
        """Return the plan that `to_json` gave, in another process."""
        stored = json.loads(text)
        return cls(out, Config.model_validate(stored.pop("config")), **stored)

    def to_json(self) -> str:
        """Return the plan as text, for a job's process."""
        return json.dumps(
            {
                "config": self.config.model_dump(mode="json"),
                "shards": self.shards,
                "software": self.software,
                "receipt_names": self.receipt_names,
                "new_name": self.new_name,
            }
        )

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """The rules of this run by name, each after those that it reads from."""
        return rules_for(self.config, self.shards)

    def jobs(self) -> Iterator[tuple[str, int | None]]:
        """Yield the rule and the shard of every job, in an order in which they can be done."""
        for rule in self.rules.values():
            for shard in self._shards_of(rule):
                yield rule.name, shard

    def receipt_path(self, rule: str, shard: int | str | None) -> Path:
        """Return where a job's receipt is, or is to be, within the output folder."""
        return layout.job_folder(rule, shard) / self.receipt_names.get(rule, self.new_name)

    def input_paths(self, rule: str, shard: int | str | None) -> dict[str, list[Path]]:
        """Return the receipts that a job waits for, by the name of their rule.

        The job of a shard reads that shard alone. Any other job reads every shard.
        """
        return {
            name: [self.receipt_path(name, other) for other in self._shards_read(name, shard)]
            for name in self.rules[rule].reads
        }

    def begin(self) -> None:
        """Store the plan for the jobs, and remove working folders that it has no use for."""
        work = self.out / layout.WORK
        work.mkdir(parents=True, exist_ok=True)
        (self.out / layout.PLAN).write_text(self.to_json(), "utf-8")
        in_use = {layout.LOGS, layout.SCRATCH, *(layout.job_folder(*job) for job in self.jobs())}
        sharded = {layout.WORK / rule.name for rule in self.rules.values() if rule.per_shard}
        for parent in (layout.WORK, *sharded):
            for path in (self.out / parent).glob("*"):
                if path.is_dir() and parent / path.name not in in_use | sharded:
                    shutil.rmtree(path, ignore_errors=True)

    def _with_current_rules(self) -> Self:
        current: dict[Path, Receipt] = {}
        for rule in self.rules.values():
            is_settled = all(name in self.receipt_names for name in rule.reads)
            if is_settled and (receipts := self._current_receipts(rule, current)):
                self.receipt_names[rule.name] = receipts[0].path.name
                current |= {receipt.path: receipt for receipt in receipts}
        return self

    def _current_receipts(self, rule: Rule, earlier: dict[Path, Receipt]) -> list[Receipt]:
        """Return the rule's receipts if all its jobs are current under one name, and else none."""
        receipts = []
        for shard in self._shards_of(rule):
            receipt = Receipt.find(self.out / layout.job_folder(rule.name, shard))
            upstream = {
                name: [earlier[self.out / path] for path in paths]
                for name, paths in self.input_paths(rule.name, shard).items()
                if name in self.receipt_names
            }
            if receipt and is_current(receipt, rule, shard, self.software, upstream, self.out):
                receipts.append(receipt)
            else:
                return []
        return receipts if len({receipt.path.name for receipt in receipts}) == 1 else []

    def _shards_of(self, rule: Rule) -> Sequence[int | None]:
        return list(range(self.shards)) if rule.per_shard else [None]

    def _shards_read(self, rule: str, by_shard: int | str | None) -> Sequence[int | str | None]:
        if self.rules[rule].per_shard and by_shard is not None:
            return [by_shard]
        return self._shards_of(self.rules[rule])


def _previous_shards(out: Path) -> int | None:
    try:
        return int(json.loads((out / layout.PLAN).read_text("utf-8"))["shards"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
