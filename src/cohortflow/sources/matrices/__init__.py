"""Read matrices, and the inputs that are given as matrices.

`inputs` is the reader of two inputs of a run: Leslie matrices, and moves between regions.

The other modules serve `PopulationMatrix` and the `matrix` command. `entries` reads any
non-negative matrix, as a list of edges or as a table that `square` parses. `start` reads a start
vector, and `cells` parses the numbers and names of both.
"""
