"""Turn the files that users and providers supply into rows of the input tables.

A source passes through these steps:

1. `locating` finds the source's files on disk, and `downloads` fetches any that have a URL.
2. `storage` unpacks and decodes each file into sheets of cells.
3. A reader recognises each sheet and reshapes it into a long table. `providers` has the readers
   of known publishers, `matrices` the reader of Leslie matrices and moves between regions, and
   `layout` the general reader. `readers` chooses among them.
4. `meaning` parses the labels, numbers and units of the long table.
5. `joining` combines the rows of all the files of one kind of input, by precedence.
"""
