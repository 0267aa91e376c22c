"""The `cohortflow` command."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from cohortflow.commands import run as run_command
from cohortflow.config.loading import Layer, load_config, parse_assignment
from cohortflow.config.model import KINDS, Config, Inputs, Kind
from cohortflow.config.source import Source
from cohortflow.errors import BAD_INPUT_STATUS, InputError
from cohortflow.installation import SAMPLE_CONFIG
from cohortflow.runner.failures import RunFailedError
from cohortflow.sources.locating import files_at, place_of
from cohortflow.terminal import escape_controls, print_any_text
from cohortflow.version import __version__

_FILE_HELP = "a file, folder, zip or quoted glob"
_RUN_HELP = "an output folder, for its latest run, or a folder under its runs/"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 0 when done, 2 for bad input, and else 1."""
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--") if "--" in words and words[0] == "run" else len(words)
    print_any_text()
    arguments = _parser().parse_args(words[:split])
    arguments.snakemake = words[split + 1 :]
    try:
        status: int | None = arguments.call(arguments)
        sys.stdout.flush()
    except (InputError, RunFailedError) as error:
        print(escape_controls(f"error: {error}"), file=sys.stderr)
        return BAD_INPUT_STATUS if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status or 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cohortflow",
        description="Life tables, Leslie matrices, stable populations and projections.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cohortflow {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str, more: str = "") -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}. {more}"
        return commands.add_parser(name, help=summary, description=description, allow_abbrev=False)

    run = command(
        "run", "run the whole pipeline", "With no config and no input flag, it runs on the sample."
    )
    run.epilog = "Whatever follows `--` goes to Snakemake, as in `cohortflow run -- --dry-run`."
    run.set_defaults(call=_run)
    run.add_argument("config", nargs="?", type=Path, metavar="CONFIG", help="a YAML config")
    run.add_argument("--out", type=Path, metavar="DIR", help="default: results/<config name>")
    run.add_argument("--cores", type=_cores, default="all", metavar="N", help="default: all")
    run.add_argument("--quiet", action="store_true", help="print only warnings and errors")
    run.add_argument("--json", action="store_true", help="as --quiet, and print a summary as JSON")
    run.add_argument("--slurm", action="store_true", help="send the jobs to a Slurm cluster")
    inputs = run.add_argument_group(
        "inputs", f"Each is {_FILE_HELP}, and may be repeated. They replace the config's inputs."
    )
    for kind in KINDS[:-1]:
        _add_input(inputs, kind)

    init = command("init", "write a commented config and example tables to start from")
    init.set_defaults(call=_init)
    init.add_argument("folder", type=Path, metavar="DIR")

    check = command("check", "show how a file is read, and what is wrong with it")
    check.set_defaults(call=_check)
    check.add_argument("file", type=Path, metavar="FILE", help=_FILE_HELP)
    check.add_argument(
        "--as", dest="kind", required=True, type=lambda text: text.replace("-", "_"), choices=KINDS
    )
    check.add_argument("--config", type=Path, help="use the mapping that this config has for FILE")

    table = command(
        "life-table",
        "print life tables as CSV",
        "A location, year or sex that the file lacks is supplied.",
    )
    table.set_defaults(call=_life_table)
    table.add_argument(
        "file", type=Path, metavar="FILE", help=f"death rates or deaths: {_FILE_HELP}"
    )
    _add_input(table, "exposure")

    _add_export(command("export", "write a run's tables as CSV or xlsx"))

    diff = command("diff", "say what changed between two runs")
    diff.set_defaults(call=_imported_when_called("diff"))
    diff.add_argument("run_a", type=Path, metavar="RUN_A", help=f"the earlier: {_RUN_HELP}")
    diff.add_argument("run_b", type=Path, metavar="RUN_B", help="the later")
    diff.add_argument("--json", action="store_true", help="print JSON, with every changed row")

    verify = command("verify", "check a run's files against its manifest")
    verify.set_defaults(call=_imported_when_called("verify"))
    verify.add_argument("run", type=Path, metavar="RUN", help=_RUN_HELP)

    _add_matrix(
        command(
            "matrix",
            "explain any non-negative matrix: its structure and its stable state",
            "A column is an origin, and a row a destination.",
        )
    )

    markov = command("markov", "a population whose matrix a Markov chain picks at each step")
    markov.set_defaults(call=_imported_when_called("markov"))
    markov.add_argument(
        "file", type=Path, metavar="FILE", help="YAML with `matrices` and `transition`"
    )
    markov.add_argument("--json", action="store_true", help="print JSON")
    markov.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replace a key of the file, as in seed=1",
    )

    for subcommand in (run, check, table):
        subcommand.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="set a config key, as in leslie.step=5 or inputs.mortality.scale=0.001",
        )
    for subcommand in (run, check):
        subcommand.add_argument(
            "--data-dir",
            type=Path,
            metavar="DIR",
            help="where downloads are kept and looked for first",
        )
    return parser


def _add_matrix(matrix: argparse.ArgumentParser) -> None:
    matrix.set_defaults(call=_imported_when_called("matrix"))
    add = matrix.add_argument
    add("file", type=Path, metavar="FILE", help="a square table, or an edge list: from, to, rate")
    add("--json", action="store_true", help="print JSON")
    add("--origins-in-rows", action="store_true", help="for a table whose rows are the origins")
    add(
        "--start",
        metavar="VECTOR",
        help="a population to project: 0,4,2 or mare=4,foal=2 or a file",
    )
    add("--steps", type=int, metavar="N", help="how far to project it; default: 10")
    add("--draw", type=Path, metavar="FILE", help="draw the graph, as .svg or .dot")
    add("--draw-image", type=Path, metavar="FILE", help="draw the graph of its classes")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="how to read the file, or a limit, as in sheet=Data or limits.dense_states=3000",
    )


def _add_export(export: argparse.ArgumentParser) -> None:
    export.set_defaults(call=_imported_when_called("export"))
    add = export.add_argument
    add("run", type=Path, metavar="RUN", help=_RUN_HELP)
    add("--to", type=Path, metavar="PATH", help="a .csv, a .xlsx or a folder; default: print CSV")
    tables = "may be repeated; default: `summary` for one CSV file, and else all"
    add("--table", action="append", default=[], metavar="NAME", help=tables)
    add("--location", action="append", default=[], help="a code or name; may be repeated")
    add("--overwrite", action="store_true", help="replace files that exist")


def _add_input(parser: argparse._ActionsContainer, kind: Kind) -> None:
    flag, description = f"--{kind.replace('_', '-')}", Inputs.model_fields[kind].description
    parser.add_argument(
        flag, action="append", default=[], type=Path, metavar="FILE", help=description
    )


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} should be `all` or a whole number from 1")
    return text


def _overrides(arguments: argparse.Namespace) -> list[Layer]:
    """Return the settings that `--set` and `--data-dir` give."""
    layers = [parse_assignment(assignment) for assignment in arguments.set]
    if getattr(arguments, "data_dir", None):
        layers.append({"data_dir": arguments.data_dir})
    return layers


def _run(arguments: argparse.Namespace) -> None:
    given = {kind: getattr(arguments, kind, []) for kind in KINDS}
    try:
        files = [arguments.config] if arguments.config else []
        overrides = _overrides(arguments)
        if any(given.values()):
            # A config's description and credit are of its own inputs.
            overrides.insert(0, {"inputs": given, "description": None, "credit": None})
        elif not files:
            files = [SAMPLE_CONFIG]
        run_command.run(load_config(files, overrides), arguments)
    except (InputError, RunFailedError) as error:
        if arguments.json:
            # The exit status has to tell of the failure, even if nobody reads the summary.
            with suppress(BrokenPipeError):
                run_command.print_failure(error)
        raise


def _init(arguments: argparse.Namespace) -> None:
    from cohortflow.commands.init import init

    init(arguments.folder)


def _check(arguments: argparse.Namespace) -> None:
    kind, file = arguments.kind, arguments.file
    if arguments.config:
        config = load_config([arguments.config], _overrides(arguments))
        sources = [s for s in config.inputs.by_kind()[kind] if _names_file(s, file, config)]
        if not sources:
            raise InputError(f"{arguments.config}: no source of {kind} in it names {file}.")
        source = sources[0].model_copy(update={"path": file.absolute()})
    else:
        # A config is only valid with the inputs that the others need.
        inputs = dict.fromkeys(["mortality", "leslie", kind], file)
        config = load_config([], [{"inputs": inputs}, *_overrides(arguments)])
        source = config.inputs.by_kind()[kind][0]

    from cohortflow.commands.check import check

    check(source, kind, config)


def _names_file(source: Source, file: Path, config: Config) -> bool:
    """Return whether `file` is the place of one of the config's sources, or a file there."""
    place = place_of(source, config.data_dir, config.inputs.all())
    try:
        return file.resolve() in (path.resolve() for path in (place, *files_at(place)))
    except InputError:
        return False


def _life_table(arguments: argparse.Namespace) -> None:
    given = {"mortality": arguments.file, "exposure": arguments.exposure}
    config = load_config([], [{"inputs": given}, *_overrides(arguments)])

    from cohortflow.commands.life_table import life_table

    life_table(config)


def _imported_when_called(name: str) -> Callable[[argparse.Namespace], object]:
    """Return the command of this name. It is not imported yet, so that `--help` is quick."""
    return lambda arguments: getattr(import_module(f"cohortflow.commands.{name}"), name)(arguments)
