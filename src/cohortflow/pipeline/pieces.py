"""The files in a job's folder. Each holds a piece of one table or record.

A piece is named `PRODUCT.CHUNK.NUMBER.SUFFIX`. Rows that are dealt into shards lie in a subfolder
for each shard. `sharding.py` says what a chunk is.
"""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cohortflow.pipeline.receipts import Receipt
from cohortflow.stages.stage import Product, Record


@dataclass(frozen=True)
class Piece:
    """One file that a finished job made."""

    path: Path
    product: str
    chunk: int
    number: int
    checksum: str


def piece_name(product: Product, chunk: int, number: int) -> str:
    """Return the name of the file for a product's piece."""
    suffix = "json" if isinstance(product, Record) else "arrow"
    return f"{product.name}.{chunk}.{number}.{suffix}"


def pieces_in(receipt: Receipt, products: Collection[str], shard: int | None = None) -> list[Piece]:
    """Return a stage's pieces of `products`, in order. Of dealt rows, only those of `shard`."""
    pieces = []
    for name, checksum in receipt.checksums.items():
        subfolder, _, file_name = name.rpartition("/")
        product, chunk, number, _ = file_name.split(".")
        is_of_shard = shard is None or subfolder in ("", str(shard))
        if product in products and is_of_shard:
            pieces.append(Piece(receipt.folder / name, product, int(chunk), int(number), checksum))
    return sorted(pieces, key=lambda piece: (piece.product, piece.chunk, piece.number))


def read_entries(paths: Iterable[Path]) -> list[Any]:
    """Return the entries of a record, from the files of its pieces."""
    return [entry for path in paths for entry in json.loads(path.read_text("utf-8"))]
