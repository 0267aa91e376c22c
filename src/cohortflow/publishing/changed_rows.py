"""Finding the location-years of a table that were added, removed or revised between two runs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from cohortflow.publishing.tables import CHANGES

_LOCATION_YEAR = ["location", "year"]
_ROWS_PER_BATCH = 250_000
_IGNORED_COLUMNS = {"file", "line"}
"""A finding in `quality` is still the same finding when its row has moved in the input."""
_CHANGE_BY_MERGE_RESULT = {"left_only": "removed", "right_only": "added", "both": "revised"}


def changed_rows(name: str, old: Path | None, new: Path | None) -> pd.DataFrame:
    """Return the rows of `changes` for the table `name`, from its old and new Parquet files.

    A file is None if its run did not make the table. Only the columns that both files have are
    compared.
    """
    columns_by_file = [pq.read_schema(file).names for file in (old, new) if file]
    columns = [
        column
        for column in columns_by_file[0]
        if column in columns_by_file[-1] and column not in _IGNORED_COLUMNS
    ]
    old_digests, new_digests = _digests(old, columns), _digests(new, columns)
    if old_digests.empty and new_digests.empty:
        # pandas cannot merge two empty frames on Arrow text.
        return CHANGES.stack([])
    digests = old_digests.merge(
        new_digests, "outer", _LOCATION_YEAR, suffixes=("_old", "_new"), indicator=True
    )
    digests = digests.assign(table=name, change=digests["_merge"].map(_CHANGE_BY_MERGE_RESULT))
    is_same = (digests["digest_old"] == digests["digest_new"]).fillna(False)
    return CHANGES.shape(digests[~is_same])


def _digests(file: Path | None, columns: list[str]) -> pd.DataFrame:
    """Return a `digest` for each location and year: the sum of the hashes of its rows.

    A sum does not depend on the order of the rows, or on how they fall into batches.
    """
    types = {"location": "str", "year": "Int64", "digest": "uint64"}
    parts = [pd.DataFrame(columns=list(types)).astype(types)]
    batches = pq.ParquetFile(file).iter_batches(_ROWS_PER_BATCH, columns=columns) if file else ()
    for batch in batches:
        rows = batch.to_pandas()
        # A whole number reads as a float wherever its batch has a null, and would hash differently.
        as_floats = dict.fromkeys(rows.select_dtypes("number"), np.float64)
        hashes = pd.util.hash_pandas_object(rows.astype(as_floats), index=False)
        hashed_rows = rows.reindex(columns=_LOCATION_YEAR).assign(digest=hashes).astype(types)
        parts.append(_sum_by_location_year(hashed_rows))
    # With the nullable type, an outer merge does not round the digests to floats.
    return _sum_by_location_year(pd.concat(parts)).astype({"digest": "UInt64"})


def _sum_by_location_year(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby(_LOCATION_YEAR, dropna=False, as_index=False)[["digest"]].sum()
