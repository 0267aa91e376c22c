"""Finding a table's header and the role of each column, for files that no provider claims."""
