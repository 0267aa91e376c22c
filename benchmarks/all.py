"""Every benchmark, each in a process of its own, with its peak memory."""

import os
import subprocess
import sys
from pathlib import Path

NAMES = (
    "life_tables stable_populations sparse_matrix projection markov ingest wpp report scale "
    "against_release"
)

for name in NAMES.split():
    print(f"\n== {name}", flush=True)
    arguments = ["10"] if name == "scale" else []
    command = [sys.executable, Path(__file__).with_name(f"{name}.py"), *arguments]
    _, status, used = os.wait4(subprocess.Popen(command).pid, 0)
    if status:
        sys.exit(f"{name} failed")
    megabytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"peak of the benchmark itself, with its baseline: {megabytes:,.0f} MB")
