"""`cohortflow matrix`: analyse the structure and stable state of any non-negative matrix."""

import argparse
import sys
from pathlib import Path
from typing import Any

from cohortflow.commands.matrix.description import describe
from cohortflow.commands.matrix.facts import collect_facts
from cohortflow.commands.text import as_json
from cohortflow.config.limits import Limits
from cohortflow.config.loading import merged, parse_assignment
from cohortflow.config.problems import checked
from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.models.population_matrix import PopulationMatrix
from cohortflow.sources.matrices.start import read_start_vector
from cohortflow.terminal import escape_controls

_DEFAULT_STEPS = 10
_MAX_REMARKS = 5


class _Settings(Storage):
    """The keys that `--set` accepts."""

    limits: Limits = Limits()


def matrix(arguments: argparse.Namespace) -> None:
    """Print the results of the matrix in `arguments.file`, and write any drawings of its graph."""
    if arguments.steps is not None and arguments.start is None:
        raise InputError("--steps needs a population to project. Give one with --start.")
    settings = checked(_Settings, merged(map(parse_assignment, arguments.set)), "--set")
    options: dict[str, Any] = settings.model_dump(exclude_unset=True)
    model = PopulationMatrix.read(
        arguments.file, origins_in_rows=arguments.origins_in_rows, **options
    )
    future = None
    if arguments.start is not None:
        future = model.starting_from(read_start_vector(arguments.start, settings, settings.limits))
    steps = _DEFAULT_STEPS if arguments.steps is None else arguments.steps
    facts = collect_facts(model, future, steps)
    _write_drawings(model, arguments)
    for remark in model.remarks[:_MAX_REMARKS]:
        print(escape_controls(remark), file=sys.stderr)
    print(as_json(facts) if arguments.json else escape_controls(describe(facts, model)))


def _write_drawings(model: PopulationMatrix, arguments: argparse.Namespace) -> None:
    """Write the files of `--draw` and `--draw-image`, but only once both could be drawn."""
    drawings: dict[Path, str] = {}
    for path, is_image in ((arguments.draw, False), (arguments.draw_image, True)):
        if path is None:
            continue
        if path.resolve() in (arguments.file.resolve(), *drawings):
            raise InputError(f"{path}: this file is in use already. Draw to another.")
        drawings[path.resolve()] = _drawing(model.image if is_image else model, path)
    for path, text in drawings.items():
        try:
            path.write_text(text, "utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot write here: {error.strerror}") from None


def _drawing(model: PopulationMatrix, path: Path) -> str:
    """Return the matrix's graph in the format that the suffix of `path` asks for."""
    if path.suffix.lower() not in (".svg", ".dot", ".gv"):
        raise InputError(f"{path}: a drawing's name should end in .svg or .dot.")
    return model.to_svg() if path.suffix.lower() == ".svg" else model.to_dot()
