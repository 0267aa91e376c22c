"""Which location-years of a table were added, removed or revised."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from cohortflow.publishing.tables import CHANGES

_PER_YEAR = ["location", "year"]
_ROWS_PER_BATCH = 250_000
_SHIFTING = {"file", "line"}
"""A finding is the same though a row above it has come or gone."""


def changed_rows(name: str, old: Path | None, new: Path | None) -> pd.DataFrame:
    """Rows of `changes`, from the table's two files. Only the columns that both have count."""
    having = [pq.read_schema(file).names for file in (old, new) if file]
    columns = [own for own in having[0] if own in having[-1] and own not in _SHIFTING]
    both = _digests(old, columns).merge(_digests(new, columns), "outer", _PER_YEAR, indicator=True)
    words = {"left_only": "removed", "right_only": "added", "both": "revised"}
    both = both.assign(table=name, change=both["_merge"].map(words))
    is_same = (both["digest_x"] == both["digest_y"]).fillna(False)
    return CHANGES.shape(both[~is_same])


def _digests(file: Path | None, columns: list[str]) -> pd.DataFrame:
    """For each location and year, the sum of its rows' hashes, in which order plays no part."""
    types = {"location": "str", "year": "Int64", "digest": "uint64"}
    parts = [pd.DataFrame(columns=list(types)).astype(types)]
    batches = pq.ParquetFile(file).iter_batches(_ROWS_PER_BATCH, columns=columns) if file else ()
    for batch in batches:
        rows = batch.to_pandas()
        # A whole number reads as a float wherever its batch has a null.
        numbers = dict.fromkeys(rows.select_dtypes("number"), np.float64)
        digest = pd.util.hash_pandas_object(rows.astype(numbers), index=False)
        parts.append(_summed(rows.reindex(columns=_PER_YEAR).assign(digest=digest).astype(types)))
    return _summed(pd.concat(parts)).astype({"digest": "UInt64"})


def _summed(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby(_PER_YEAR, dropna=False, as_index=False)[["digest"]].sum()
