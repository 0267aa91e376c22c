"""Everything that users' programs may rely on, as a set of lines.

`python tests/surface.py > tests/release/COMMIT.txt` records it for a release.
"""

import argparse
import dataclasses
import inspect
import re

from command import CHECKOUT

import cohortflow
from cohortflow import cli
from cohortflow.config.model import Config
from cohortflow.config.problems import keys_of
from cohortflow.config.scenario import Change, Scenario, Trace
from cohortflow.config.source import Source
from cohortflow.publishing.outputs import OUTPUTS


def surface():
    return sorted({*library(), *commands(), *config_keys(), *columns(), *rules()})


def library():
    for name in cohortflow.__all__:
        public = getattr(cohortflow, name)
        yield f"name {name}"
        if not inspect.isclass(public):
            yield from parameters(name, public)
        elif not issubclass(public, Exception):
            yield from parameters(name, public)
            yield from members(name, public)


def members(class_name, public_class):
    names = {*dir(public_class), *public_class.__annotations__} - set(dir(tuple))
    if dataclasses.is_dataclass(public_class):
        names |= {field.name for field in dataclasses.fields(public_class)}
    for name in names:
        if not name.startswith("_"):
            yield f"member {class_name}.{name}"
            if inspect.isroutine(member := getattr(public_class, name, None)) and callable(member):
                yield from parameters(f"{class_name}.{name}", member)


def parameters(name, function):
    required = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"parameter {name}: {parameter.kind.description}"
            continue
        yield f"parameter {name}: {parameter.name}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"parameter {name}: {parameter.name} is number {position}"
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            yield f"parameter {name}: {parameter.name} defaults to {parameter.default!r}"
    yield f"parameter {name}: requires {required}"


def commands():
    (subcommands,) = (
        a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction)
    )
    for command, parser in subcommands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar]:
                yield f"command {command} {flag}"


def config_keys():
    for model in (Config, Source, Scenario, Change, Trace):
        for key, _ in keys_of(model):
            yield f"config {model.__name__} {key}"


def columns():
    for table in OUTPUTS.values():
        yield f"table {table.name} has the keys {table.key_names}"
        for column in table.columns:
            yield f"column {table.name}.{column.name}: {column.type} in {column.unit}"


def rules():
    for path in (CHECKOUT / "Snakefile", *CHECKOUT.glob("workflow/rules/*.smk")):
        for name in re.findall(r"^(?:rule|checkpoint) (\w+):", path.read_text("utf-8"), re.M):
            yield f"rule {name}"


if __name__ == "__main__":
    print(*surface(), sep="\n")
