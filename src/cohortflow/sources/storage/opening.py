"""Open a file in the format that its first bytes show, whatever its name says."""

from collections.abc import Iterator

from cohortflow.config.source import Storage
from cohortflow.sources.storage import frames, signatures
from cohortflow.sources.storage.delimited import delimited_sheet
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.unpacking import Content


def open_sheets(content: Content, storage: Storage) -> Iterator[Sheet]:
    """Yield the sheets of a file. Only a workbook can have more than one."""
    start = content.first_chunk()
    if start.startswith(signatures.PDF):
        raise signatures.OtherContent(f"{content.file}: this is a PDF document, not a table.")
    if start.startswith(signatures.PARQUET):
        yield frames.parquet_sheet(content)
    elif start.startswith(signatures.R_DATA):
        yield frames.r_data_sheet(content)
    elif start.startswith((*signatures.ZIP, signatures.OLD_EXCEL)):
        from cohortflow.sources.storage.workbook import workbook_sheets

        yield from workbook_sheets(content, storage.sheet)
    else:
        yield delimited_sheet(content, storage)
