"""`cohortflow diff`: what changed between two runs."""

import argparse
import json

from cohortflow.api.runs import Run
from cohortflow.errors import InputError
from cohortflow.publishing.account import account
from cohortflow.publishing.comparison import Side, compare
from cohortflow.terminal import escape_controls

_MOST_MOVES = 5


def diff(arguments: argparse.Namespace) -> None:
    runs = Run(arguments.run_a), Run(arguments.run_b)
    try:
        rows, changes = compare(*(Side(run.path / "tables", run.manifest) for run in runs))
    except (OSError, ValueError) as error:
        raise InputError(f"A table cannot be read ({error}). Try `cohortflow verify`.") from None
    if arguments.json:
        print(json.dumps(changes | {"rows": json.loads(rows.to_json(orient="records"))}))
        return
    lines = [f"{label:<11}{text}" for label, text in account(changes, _MOST_MOVES)]
    lines += ["", "Location-years, by table:"] * bool(changes["tables"])
    for name, counts in changes["tables"].items():
        lines.append(
            f"  {name:<24}" + ", ".join(f"{n:,} {fate}" for fate, n in counts.items() if n)
        )
    print(escape_controls("\n".join(lines)))
