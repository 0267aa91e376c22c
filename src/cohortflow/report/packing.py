"""Tables as text that a page can carry. `assets/scripts/data.js` reads it.

It is base64 of zlib of: a header's length in four bytes, the header as JSON, and each column. A
column's first bytes all come before its second ones, and so on, since like bytes compress well.
"""

import json
import zlib
from base64 import b64encode
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.tables.runs import mapped

Columns = dict[str, tuple[NDArray[np.generic], NDArray[np.object_] | None]]
"""Each column's numbers. If they stand for texts, those too."""


def packed(tables: Mapping[str, pd.DataFrame]) -> str:
    return _packed({name: (_columns(table), slice(None)) for name, table in tables.items()})


def packed_by_location(tables: Mapping[str, pd.DataFrame], locations: pd.Series) -> Iterator[str]:
    """A text for each of `locations`, so that the page unpacks only those that are opened."""
    sorted_tables = {}
    for name, table in tables.items():
        numbers = mapped(table, "location", pd.Series(range(len(locations)), locations))
        order = np.argsort(numbers, kind="stable")
        bounds = np.searchsorted(numbers[order], np.arange(len(locations) + 1))
        sorted_tables[name] = _columns(table.drop(columns="location"), order), bounds

    def one(at: int) -> str:
        return _packed(
            {name: (own, slice(*ends[at : at + 2])) for name, (own, ends) in sorted_tables.items()}
        )

    with ThreadPoolExecutor(2) as threads:
        yield from threads.map(one, range(len(locations)))


def _columns(table: pd.DataFrame, order: NDArray[np.intp] | slice = slice(None)) -> Columns:
    found: Columns = {}
    for name in map(str, table):
        if pd.api.types.is_numeric_dtype(table[name]):
            width = "<f8" if table[name].dtype == np.float64 else "<f4"
            found[name] = table[name].to_numpy(width, na_value=np.nan)[order], None
        else:
            codes, texts = pd.factorize(table[name], use_na_sentinel=False)
            found[name] = (
                codes[order],
                np.where(pd.isna(texts), np.array(None), texts.astype(object)),
            )
    return found


def _packed(tables: dict[str, tuple[Columns, slice]]) -> str:
    header: dict[str, list[object]] = {}
    parts = []
    for table, (columns, rows) in tables.items():
        header[table] = []
        for name, (everyone, texts) in columns.items():
            values, labels = everyone[rows], None
            if texts is not None:
                used, values = np.unique(values, return_inverse=True)
                values, labels = values.astype("<f4"), texts[used.astype(np.intp)].tolist()
            header[table].append([name, len(values), values.itemsize, labels])
            planes = np.ascontiguousarray(values).view(np.uint8).reshape(-1, values.itemsize).T
            parts.append(planes.tobytes())
    text = json.dumps(header).encode()
    whole = b"".join([len(text).to_bytes(4, "little"), text, *parts])
    return b64encode(zlib.compress(whole, 3)).decode()
