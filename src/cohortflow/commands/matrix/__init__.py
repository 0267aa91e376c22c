"""`cohortflow matrix`: the structure and stable state of any non-negative matrix."""

import argparse
import sys
from pathlib import Path
from typing import Any

from cohortflow.commands.matrix.account import account
from cohortflow.commands.matrix.facts import facts
from cohortflow.commands.text import as_json
from cohortflow.config.limits import Limits
from cohortflow.config.loading import merged, parse_assignment
from cohortflow.config.problems import checked
from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.models.population_matrix import PopulationMatrix
from cohortflow.sources.matrices.start import start_from
from cohortflow.terminal import escape_controls

_DEFAULT_STEPS = 10
_MOST_REMARKS = 5


class _Settings(Storage):
    limits: Limits = Limits()


def matrix(arguments: argparse.Namespace) -> None:
    if arguments.steps is not None and arguments.start is None:
        raise InputError("--steps needs a population to project. Give one with --start.")
    settings = checked(_Settings, merged(map(parse_assignment, arguments.set)), "--set")
    given: dict[str, Any] = settings.model_dump(exclude_unset=True)
    own = PopulationMatrix.read(arguments.file, origins_in_rows=arguments.origins_in_rows, **given)
    future = None
    if arguments.start is not None:
        future = own.starting_from(start_from(arguments.start, settings, settings.limits))
    found = facts(own, future, _DEFAULT_STEPS if arguments.steps is None else arguments.steps)

    drawings: dict[Path, str] = {}
    for path, is_image in ((arguments.draw, False), (arguments.draw_image, True)):
        if path is not None:
            if path.resolve() in (arguments.file.resolve(), *drawings):
                raise InputError(f"{path}: this file is in use already. Draw to another.")
            drawings[path.resolve()] = _drawing(own.image if is_image else own, path)
    for path, text in drawings.items():
        try:
            path.write_text(text, "utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot write here: {error.strerror}") from None

    for remark in own.remarks[:_MOST_REMARKS]:
        print(escape_controls(remark), file=sys.stderr)
    print(as_json(found) if arguments.json else escape_controls(account(found, own)))


def _drawing(own: PopulationMatrix, path: Path) -> str:
    if path.suffix.lower() not in (".svg", ".dot", ".gv"):
        raise InputError(f"{path}: a drawing's name should end in .svg or .dot.")
    return own.to_svg() if path.suffix.lower() == ".svg" else own.to_dot()
