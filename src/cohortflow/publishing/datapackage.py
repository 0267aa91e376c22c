"""Describing a run's tables as a Frictionless data package."""

from typing import Any

from cohortflow.publishing.outputs import OUTPUTS
from cohortflow.tables.schema import Column, Table


def datapackage(manifest: dict[str, Any]) -> dict[str, Any]:
    """Return the contents of `datapackage.json` for the run that `manifest` describes."""
    config = manifest["config"]
    package = {
        "name": "cohortflow-results",
        "title": config["name"],
        "description": config["description"],
        "created": manifest["created"],
        "sources": [{"title": config["credit"]}] if config["credit"] else None,
        "resources": [
            _resource(OUTPUTS[name], entry["sha256"]) for name, entry in manifest["tables"].items()
        ],
    }
    return _without_nulls(package)


def _resource(table: Table, sha256: str) -> dict[str, Any]:
    has_primary_key = table.keys and not any(column.nullable for column in table.keys)
    schema = {
        "fields": list(map(_field, table.columns)),
        "primaryKey": table.key_names if has_primary_key else None,
    }
    return {
        "name": table.name,
        "type": "table",
        "description": table.description,
        "path": f"tables/{table.name}.parquet",
        "format": "parquet",
        "mediatype": "application/vnd.apache.parquet",
        "hash": f"sha256:{sha256}",
        "schema": _without_nulls(schema),
    }


def _field(column: Column) -> dict[str, Any]:
    constraints = {
        "required": True,
        "minimum": column.minimum,
        "maximum": column.maximum,
        "enum": list(column.choices) or None,
    }
    return _without_nulls(
        {
            "name": column.name,
            "type": "string" if column.type == "text" else column.type,
            "description": column.description,
            "unit": column.unit,
            # Frictionless reads a null in Parquet as NaN, which would break any bound.
            "constraints": None if column.nullable else _without_nulls(constraints),
        }
    )


def _without_nulls(properties: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in properties.items() if value is not None}
