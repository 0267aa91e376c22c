"""Opening a file by what is in it, whatever its name."""

from collections.abc import Iterator

from cohortflow.config.source import Storage
from cohortflow.sources.storage import frames, signatures
from cohortflow.sources.storage.delimited import delimited_sheet
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.unpacking import Content


def sheets_of(content: Content, mapping: Storage) -> Iterator[Sheet]:
    start = content.start()
    if start.startswith(signatures.PDF):
        raise signatures.OtherContent(f"{content.file}: this is a PDF document, not a table.")
    if start.startswith(signatures.PARQUET):
        yield frames.parquet_sheet(content)
    elif start.startswith(signatures.R_DATA):
        yield frames.r_data_sheet(content)
    elif start.startswith((*signatures.ZIP, signatures.OLD_EXCEL)):
        from cohortflow.sources.storage.workbook import workbook_sheets

        yield from workbook_sheets(content, mapping.sheet)
    else:
        yield delimited_sheet(content, mapping)
