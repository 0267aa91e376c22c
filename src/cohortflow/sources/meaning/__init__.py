"""Parse the cells of a reader's long table into rows of the input tables.

`reading` runs the steps in order:

1. `selection` applies the mapping's filters, labels and constants.
2. `rows` parses every cell, using `labels` (years and sexes), `age_labels` and `numbers`.
3. `dimensions` sums over, or refuses, columns other than the keys.
4. `units` converts thousands, and rates per 1,000.
5. `age_groups` resolves totals, unknown ages and nested age groups.
6. `measures` turns counts into rates, and picks the input table for the rows.

`words` normalises text for comparison, and is used throughout `sources`.
"""
