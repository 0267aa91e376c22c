"""Read the formats that come with named, typed columns: Parquet, R data and DataFrames."""

import io
import warnings

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cohortflow.sources.storage.sheet import Body, Sheet
from cohortflow.sources.storage.signatures import NotUnderstood, damaged_file_error
from cohortflow.sources.storage.unpacking import Content

_BYTES_PER_CELL = 8


def frame_sheet(frame: pd.DataFrame, file: str, format: dict[str, str]) -> Sheet:
    """Return a DataFrame as a sheet. A named index, such as `groupby` leaves, becomes columns."""
    index_names = [
        name for name in frame.index.names if name is not None and name not in frame.columns
    ]
    if index_names:
        frame = frame.reset_index(index_names)
    header = [
        " ".join(map(str, name if isinstance(name, tuple) else [name])).strip()
        for name in frame.columns
    ]
    rows = frame.set_axis(range(len(header)), axis="columns")
    rows = rows.set_axis(pd.RangeIndex(len(frame)) + 1)
    return Sheet(
        file, [header], lambda request: Body(rows[list(request.columns)]), format, is_frame=True
    )


def parquet_sheet(content: Content) -> Sheet:
    """Return a Parquet file as a sheet, after checking its declared size against the limits."""
    file_bytes = content.read_all()
    try:
        file = pq.ParquetFile(pa.BufferReader(file_bytes))
        metadata = file.metadata
        content.limits.enforce(
            "columns", metadata.num_columns, f"{content.file}: its number of columns"
        )
        content.check_size(metadata.num_rows * metadata.num_columns * _BYTES_PER_CELL)
        content.check_size(
            sum(
                metadata.row_group(group).total_byte_size
                for group in range(metadata.num_row_groups)
            )
        )
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError, UnicodeError):
        raise damaged_file_error(content.file, "Parquet") from None
    return frame_sheet(frame, content.file, {"format": "Parquet", **content.packing})


def r_data_sheet(content: Content) -> Sheet:
    """Return the one data frame in an R data file (`.rda`) as a sheet."""
    import rdata

    file_bytes = content.read_all()
    with warnings.catch_warnings():
        # The parser warns of each R class that it reads as a plain data frame, such as data.table.
        warnings.simplefilter("ignore")
        try:
            objects = rdata.read_rda(io.BytesIO(file_bytes))
        except Exception:  # The parser fails in many ways, and documents none.
            raise damaged_file_error(content.file, "R data") from None
    frames = [item for item in objects.values() if isinstance(item, pd.DataFrame)]
    if len(frames) != 1:
        raise NotUnderstood(
            f"{content.file}: this R data file holds {len(frames)} tables. It should hold one."
        )
    return frame_sheet(frames[0], content.file, {"format": "R data", **content.packing})
