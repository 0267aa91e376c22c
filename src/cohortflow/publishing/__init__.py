"""Making a run of the stages' tables: collecting, comparing, publishing, verifying and pruning."""
