"""Packing tables into compact text that the report embeds, and `assets/scripts/data.js` unpacks.

The text is the base64 of a zlib stream with three parts:

1. The length of the header, in four little-endian bytes.
2. The header, in JSON. For each table, it lists each column as [name, rows, bytes per value,
   labels]. A text column is stored as positions in its labels, and any other has null for them.
3. The columns, as little-endian floats. The first bytes of all of a column's values come before
   their second bytes, and so on, since like bytes compress well.
"""

import json
import zlib
from base64 import b64encode
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.tables.blocks import looked_up

Columns = dict[str, tuple[NDArray[np.generic], NDArray[np.object_] | None]]
"""Each column's numbers by its name, with the labels that they index if it is a text column."""


def pack(tables: Mapping[str, pd.DataFrame]) -> str:
    """Return whole tables, by name, as one packed text."""
    return _pack_rows({name: (_encode(table), slice(None)) for name, table in tables.items()})


def pack_by_location(tables: Mapping[str, pd.DataFrame], locations: pd.Series) -> Iterator[str]:
    """Yield a packed text for each of `locations`, with that location's rows of every table.

    The page then has to unpack only the locations that a reader opens.
    """
    sorted_tables = {}
    for name, table in tables.items():
        positions = looked_up(table, "location", pd.Series(range(len(locations)), locations))
        order = np.argsort(positions, kind="stable")
        bounds = np.searchsorted(positions[order], np.arange(len(locations) + 1))
        sorted_tables[name] = (_encode(table.drop(columns="location"), order), bounds)

    def pack_location(position: int) -> str:
        return _pack_rows(
            {
                name: (columns, slice(bounds[position], bounds[position + 1]))
                for name, (columns, bounds) in sorted_tables.items()
            }
        )

    with ThreadPoolExecutor(2) as threads:
        yield from threads.map(pack_location, range(len(locations)))


def _encode(table: pd.DataFrame, order: NDArray[np.intp] | slice = slice(None)) -> Columns:
    """Return a table's columns as arrays of numbers, with the rows in `order`."""
    columns: Columns = {}
    for name in map(str, table):
        if pd.api.types.is_numeric_dtype(table[name]):
            dtype = "<f8" if table[name].dtype == np.float64 else "<f4"
            columns[name] = (table[name].to_numpy(dtype, na_value=np.nan)[order], None)
        else:
            codes, texts = pd.factorize(table[name], use_na_sentinel=False)
            labels = np.where(pd.isna(texts), np.array(None), texts.astype(object))
            columns[name] = (codes[order], labels)
    return columns


def _pack_rows(tables: dict[str, tuple[Columns, slice]]) -> str:
    """Return a slice of the rows of each encoded table, as one packed text."""
    header: dict[str, list[object]] = {}
    column_bytes = []
    for table, (columns, rows) in tables.items():
        header[table] = []
        for name, (all_values, all_labels) in columns.items():
            values = all_values[rows]
            labels = None
            if all_labels is not None:
                # Only the labels that these rows use go into the header.
                used_codes, new_codes = np.unique(values, return_inverse=True)
                values = new_codes.astype("<f4")
                labels = all_labels[used_codes.astype(np.intp)].tolist()
            header[table].append([name, len(values), values.itemsize, labels])
            by_value = np.ascontiguousarray(values).view(np.uint8).reshape(-1, values.itemsize)
            column_bytes.append(by_value.T.tobytes())
    header_bytes = json.dumps(header).encode()
    payload = b"".join([len(header_bytes).to_bytes(4, "little"), header_bytes, *column_bytes])
    return b64encode(zlib.compress(payload, 3)).decode()
