"""`cohortflow diff`: show what changed between two runs."""

import argparse
import json

from cohortflow.api.runs import Run
from cohortflow.errors import InputError
from cohortflow.publishing.change_text import describe_changes
from cohortflow.publishing.comparison import ComparedRun, compare
from cohortflow.terminal import escape_controls

_MAX_MOVES = 5


def diff(arguments: argparse.Namespace) -> None:
    """Print the changes from `arguments.run_a` to `arguments.run_b`, as text or as JSON."""
    old = Run(arguments.run_a)
    new = Run(arguments.run_b)
    try:
        rows, changes = compare(
            ComparedRun(old.path / "tables", old.manifest),
            ComparedRun(new.path / "tables", new.manifest),
        )
    except (OSError, ValueError) as error:
        raise InputError(f"A table cannot be read ({error}). Try `cohortflow verify`.") from None
    if arguments.json:
        print(json.dumps(changes | {"rows": json.loads(rows.to_json(orient="records"))}))
        return
    lines = [f"{label:<11}{text}" for label, text in describe_changes(changes, _MAX_MOVES)]
    if changes["tables"]:
        lines += ["", "Location-years, by table:"]
    for name, counts in changes["tables"].items():
        phrases = [f"{count:,} {change}" for change, count in counts.items() if count]
        lines.append(f"  {name:<24}{', '.join(phrases)}")
    print(escape_controls("\n".join(lines)))
