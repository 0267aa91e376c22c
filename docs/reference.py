"""Write the two reference pages from the config model and the stages: `make reference`."""

from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from cohortflow.config.model import Config
from cohortflow.config.problems import keys_of
from cohortflow.config.scenario import Change, Scenario
from cohortflow.config.source import Source
from cohortflow.publishing.outputs import OUTPUTS
from cohortflow.stages import STAGES
from cohortflow.tables.schema import Table

ROOT = Path(__file__).resolve().parents[1]
GENERATED = "<!-- Made by docs/reference.py. Edit that or the code, then run `make reference`. -->"

CONFIG_PAGE = """# Configuration

{generated}

A config is a YAML file, and only `inputs.mortality` or `inputs.leslie` is required. Paths in it are
relative to the file. `--set KEY=VALUE` overrides a key; paths given that way are relative to the
working folder. An unknown key is an error.

```yaml
inputs:
  mortality:
    - deaths_2000s.csv
    - path: women_2020.csv
      constants: {{sex: female, year: 2020}}
  fertility: births.parquet
  population: people.csv
projection:
  end_year: 2070
```

`config.yaml` here runs the sample, and `wpp2024.yaml` all of World Population Prospects 2024. In
`examples/`, `korea.yaml` runs a [scenario](../docs/projections.md),
`beetles.yaml` [ready matrices](../docs/inputs.md#ready-matrices),
`two_regions.yaml` a [multistate system](../docs/multistate.md), and the rest the files of
[national offices](../docs/providers.md#national-offices). `cohen.yaml` there is no config, but a
[Markov model](../docs/markov.md#a-model-of-your-own).

## Keys

{keys}

## Sources

Each input is one source or a list of them. A source is a path, or a mapping with these keys, which
[Mappings](../docs/mappings.md) shows in use. `--set inputs.KIND.KEY=VALUE` sets one for every
source of a kind.

{sources}

## Scenarios

`scenarios` gives each name these keys. See [Projections](../docs/projections.md#scenarios).

{scenario}

A change has one of the first four of these.

{change}
"""

TABLES_PAGE = """# Output tables

{generated}

Each table is `latest/tables/<name>.parquet`, sorted by its keys (in bold). An undefined value is
null, never NaN or infinity. The Parquet metadata key `cohortflow` holds the format version, keys
and units as JSON.

## Stages

Mortality alone gives the life tables. Fertility or ready matrices add the stages from `leslie` to
`markov`, a population adds `projection`, groups add `groups`, and moves add `multistate`. A table
in italics needs an input or a setting of its own. The run then adds `summary`,
`primitivity_summary`, `quality` and `changes`.

{stages}

{tables}
"""


def markdown(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def key_row(key: str, field: FieldInfo) -> list[str]:
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    default = f"`{field.default}`".lower() if isinstance(field.default, str | int) else ""
    listed = f". One of {', '.join(f'`{choice}`' for choice in choices)}" if choices else ""
    return [f"`{key}`", f"{field.description}{listed}", default]


def key_table(keys: list[tuple[str, FieldInfo]]) -> str:
    rows = [key_row(key, field) for key, field in keys if field.description]
    return markdown(["Key", "Meaning", "Default"], rows)


def table_section(table: Table) -> str:
    rows = [
        [
            f"**`{column.name}`**" if column in table.keys else f"`{column.name}`",
            column.type + (" or null" if column.nullable else ""),
            column.unit or "",
            column.description,
        ]
        for column in table.columns
    ]
    columns = markdown(["Column", "Type", "Unit", "Meaning"], rows)
    return f"## `{table.name}`\n\n{table.description}.\n\n{columns}"


def stage_table() -> str:
    rows = []
    for stage in STAGES:
        links = [
            f"*{link(table)}*" if table in stage.only_if else link(table)
            for table in stage.publishes
        ]
        settings = [f"`{name}`" for name in stage.settings if name in Config.model_fields]
        jobs = "One for each shard" if stage.per_shard else "One"
        rows.append([f"`{stage.name}`", ", ".join(links), ", ".join(settings), jobs])
    return markdown(["Stage", "Publishes", "Settings", "Jobs"], rows)


def link(table: Table) -> str:
    return f"[{table.name}](#{table.name})"


def pages() -> dict[Path, str]:
    keys = [(key, field) for key, field in keys_of(Config) if key.count(".") < 2]
    keys = [(key, field) for key, field in keys if not key.startswith("scenarios.")]
    return {
        ROOT / "config/README.md": CONFIG_PAGE.format(
            generated=GENERATED,
            keys=key_table(keys),
            sources=key_table(list(keys_of(Source))),
            scenario=key_table(list(Scenario.model_fields.items())),
            change=key_table(list(Change.model_fields.items())),
        ),
        ROOT / "docs/tables.md": TABLES_PAGE.format(
            generated=GENERATED,
            stages=stage_table(),
            tables="\n\n".join(map(table_section, OUTPUTS.values())),
        ),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
