"""Unpack and decode files into sheets of cells, without interpreting any cell.

`unpacking` gives the bytes of a file or of a zip's members. `opening` picks a format by the
`signatures` of those bytes, and hands them to `delimited` (which decodes them with `text`),
`workbook` or `frames`. Every format yields the same type, `sheet.Sheet`.
"""
