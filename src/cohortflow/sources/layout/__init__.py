"""Find where a table's header, keys and numbers are, and reshape the table to long form.

`table` is the general reader, for files that no provider's reader recognises. It finds the
header's lines with `header`, parses each header cell with `headings`, assigns the roles of the
columns with `columns`, and finds the units with `scales`.

The readers of providers and matrices use this package too: `cells` loads the rows under a header,
and `long_table` defines what every reader returns.
"""
