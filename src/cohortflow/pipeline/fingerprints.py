"""The one test of whether a job has to be done. The plan and the job itself both apply it."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pydantic import BaseModel

from cohortflow.checksums import quick_checksum
from cohortflow.errors import InputError
from cohortflow.pipeline.pieces import pieces_in
from cohortflow.pipeline.receipts import Receipt
from cohortflow.pipeline.rules import Rule
from cohortflow.sources.locating import files_at

Upstream = Mapping[str, Sequence[Receipt]]
"""For each rule that a job reads from, the receipts of the jobs concerned."""


def fingerprint(
    rule: Rule,
    shard: int | None,
    software: object,
    upstream: Upstream,
    source_checksums: Sequence[Mapping[Path, str]],
) -> str:
    """Return a hash of a job's settings, its software, and the content of all that it reads.

    `source_checksums` has, for each of the rule's sources, the checksum of each of its files.
    """
    content = [
        rule.name,
        rule.settings,
        software,
        list(_upstream_checksums(rule, shard, upstream)),
        [list(files.items()) for files in source_checksums],
    ]
    return hashlib.sha256(json.dumps(content, default=_as_json).encode()).hexdigest()


def is_current(
    receipt: Receipt, rule: Rule, shard: int | None, software: object, upstream: Upstream, out: Path
) -> bool:
    """Return whether doing the job again would make exactly what is in its folder."""
    try:
        source_checksums = [
            {path: quick_checksum(path) for path in files_at(place)} for place, _ in rule.sources
        ]
    except (InputError, OSError):
        # The job will say what is wrong with the file.
        return False
    expected = fingerprint(rule, shard, software, upstream, source_checksums)
    return receipt.fingerprint == expected and receipt.is_intact() and rule.still_holds(out)


def _upstream_checksums(rule: Rule, shard: int | None, upstream: Upstream) -> Iterator[object]:
    for name, products in rule.reads.items():
        if products is None:
            yield [receipt.checksums for receipt in upstream[name]]
        elif products:
            names = [product.name for product in products]
            for receipt in upstream[name]:
                yield [(p.path.name, p.checksum) for p in pieces_in(receipt, names, shard)]


def _as_json(value: object) -> object:
    if isinstance(value, BaseModel):
        return value.model_dump()
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"A setting of the type {type(value).__name__} cannot be fingerprinted.")
