"""Running a stage on the working files of an output folder."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from cohortflow.pipeline.jobs import Workspace
from cohortflow.pipeline.pieces import Piece, piece_name, read_entries
from cohortflow.pipeline.sharding import ShardWriter
from cohortflow.stages.job import Filters, Job
from cohortflow.stages.stage import Product, Record, Stage
from cohortflow.tables import work
from cohortflow.tables.blocks import sorted_by
from cohortflow.tables.schema import Table


def run_stage(workspace: Workspace) -> str:
    """Call the stage's function once for each chunk of the job's shard, or once for all shards."""
    stage = workspace.rule.stage
    assert stage is not None
    in_chunks, whole = _input_pieces(workspace)
    shard_writer = None
    if stage.deals:
        shard_writer = ShardWriter(workspace.folder, workspace.plan.shards, stage.deals)

    progress = []
    chunks = {piece.chunk for pieces in in_chunks.values() for piece in pieces}
    for chunk in sorted(chunks) or [0]:
        inputs = {product: [piece.path for piece in pieces] for product, pieces in whole.items()}
        for product, pieces in in_chunks.items():
            inputs[product] = [piece.path for piece in pieces if piece.chunk == chunk]
        progress.append(_FolderJob(workspace, stage, chunk, inputs, shard_writer).run())
    if shard_writer:
        shard_writer.finish()
    return "; ".join(progress)


def _input_pieces(
    workspace: Workspace,
) -> tuple[dict[Product, list[Piece]], dict[Product, list[Piece]]]:
    """Return the pieces of what the job reads a chunk at a time, and of what it reads whole."""
    in_chunks, whole = {}, {}
    for name, products in workspace.rule.reads.items():
        maker = workspace.plan.rules[name]
        for product in products or ():
            pieces = workspace.pieces_of(name, product)
            is_dealt = maker.stage is not None and product in maker.stage.deals
            if workspace.rule.per_shard and (maker.per_shard or is_dealt):
                in_chunks[product] = pieces
            else:
                whole[product] = pieces
    return in_chunks, whole


class _FolderJob(Job):
    def __init__(
        self,
        workspace: Workspace,
        stage: Stage,
        chunk: int,
        inputs: dict[Product, list[Path]],
        shard_writer: ShardWriter | None,
    ) -> None:
        config = workspace.plan.config
        super().__init__(
            stage, stage.settings_in(config), stage.makes_for(config), workspace.files_of
        )
        self._folder = workspace.folder
        self._chunk = chunk
        self._inputs = inputs
        self._shard_writer = shard_writer
        self._piece_counts = Counter[str]()

    def _has(self, product: Product) -> bool:
        return product in self._inputs

    def _load_table(self, table: Table, columns: list[str], filters: Filters) -> pd.DataFrame:
        paths = self._inputs[table]
        rows = work.read_files(paths, table, columns, filters)
        return sorted_by(rows, table.key_names) if len(paths) > 1 and table.keys else rows

    def _load_pieces(self, table: Table, filters: Filters) -> Iterator[pd.DataFrame]:
        return work.read_each_file(self._inputs[table], table, filters)

    def _load_record(self, record: Record) -> list[Any]:
        return read_entries(self._inputs[record])

    def _store_table(self, table: Table, rows: pd.DataFrame) -> None:
        if self._shard_writer and table in self.stage.deals:
            self._shard_writer.write(table, rows)
        else:
            work.write_file(self._next_piece(table), table, rows)

    def _store_record(self, record: Record, entries: list[object]) -> None:
        self._next_piece(record).write_text(json.dumps(entries), "utf-8")

    def _next_piece(self, product: Product) -> Path:
        number = self._piece_counts[product.name]
        self._piece_counts[product.name] += 1
        return self._folder / piece_name(product, self._chunk, number)
