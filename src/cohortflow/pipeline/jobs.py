"""Doing one job in its folder, so that no crash can leave anything that passes for done."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

from cohortflow.pipeline.fingerprints import Upstream, fingerprint, is_current
from cohortflow.pipeline.pieces import Piece, pieces_in
from cohortflow.pipeline.plan import Plan
from cohortflow.pipeline.receipts import Receipt
from cohortflow.pipeline.rules import Rule
from cohortflow.pipeline.snapshots import take_snapshot
from cohortflow.sources.locating import FileLookup
from cohortflow.stages.stage import Product


@dataclass(frozen=True)
class Workspace:
    """What a rule's function works with. It writes its files into `folder`, which starts empty."""

    plan: Plan
    rule: Rule
    shard: int | None
    folder: Path
    upstream: Upstream
    files_of: FileLookup

    def folder_of(self, rule: str) -> Path:
        """Return the folder of an earlier rule that has one job."""
        (receipt,) = self.upstream[rule]
        return receipt.folder

    def pieces_of(self, rule: str, product: Product) -> list[Piece]:
        """Return this job's pieces of an earlier stage's product. Having none is an error."""
        pieces = [
            piece
            for receipt in self.upstream[rule]
            for piece in pieces_in(receipt, [product.name], self.shard)
        ]
        if not pieces:
            raise FileNotFoundError(f"The rule `{rule}` left no file of `{product.name}`.")
        return pieces


def run_job(
    plan: Plan, rule_name: str, shard: int | None, inputs: Mapping[str, Sequence[Path]]
) -> str | None:
    """Do a job, and return its words for the progress line, or None if its old results stand.

    `inputs` are the receipts that it has waited for, as `Plan.input_paths` names them.
    """
    rule = plan.rules[rule_name]
    upstream = {
        name: [Receipt.read(plan.out / path) for path in inputs[name]] for name in rule.reads
    }
    receipt_path = plan.out / plan.receipt_path(rule_name, shard)
    folder = receipt_path.parent

    old_receipt = Receipt.find(folder)
    if old_receipt and is_current(old_receipt, rule, shard, plan.software, upstream, plan.out):
        old_receipt.path.replace(receipt_path)
        return None

    # A crash while the folder is being emptied leaves a receipt that is no longer intact.
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    with take_snapshot(rule.sources, folder / "snapshot") as snapshot:
        job_fingerprint = fingerprint(rule, shard, plan.software, upstream, snapshot.checksums())
        workspace = Workspace(plan, rule, shard, folder, upstream, snapshot.files_of)
        progress: str = resolve_name(rule.work)(workspace)
    Receipt.write(receipt_path, job_fingerprint)
    return progress
