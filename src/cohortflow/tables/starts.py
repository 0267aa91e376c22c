"""Another name for `cohortflow.tables.runs.lengths_of`."""

from cohortflow.tables.runs import lengths_of

__all__ = ["lengths_of"]
