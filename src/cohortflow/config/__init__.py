"""The settings of a run: their pydantic model, and how YAML files and `--set` fill it."""
