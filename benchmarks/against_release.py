"""Whole runs of this checkout against those of an earlier commit, in turns on one machine.

`python benchmarks/against_release.py [COMMIT]` needs the git history.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import generated
from runs import WPP, print_jobs, timed_run

CHECKOUT = Path(__file__).resolve().parents[1]
RELEASE = "82511b9"
ROUNDS = 3


def extract(commit, folder):
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    # Else its first run would pay for compiling.
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "src"], check=True)
    return folder


def compare(title, release, out, config, *arguments):
    ratios = []
    for _ in range(ROUNDS):
        seconds = []
        for tree in (release, CHECKOUT):
            shutil.rmtree(out, ignore_errors=True)
            seconds.append(timed_run(config, out, *arguments, source=tree / "src"))
        print(f"{title}: {seconds[0]:.1f} s then, {seconds[1]:.1f} s now", flush=True)
        ratios.append(seconds[1] / seconds[0])
    print_jobs(out)
    print(f"{title} takes {median(ratios):.2f} times as long (target: 1.25)")


def main(commit=RELEASE):
    with tempfile.TemporaryDirectory() as name:
        release = extract(commit, Path(name, "release"))
        compare("WPP 2024", release, Path(name, "out"), *WPP)
        compare("Single ages", release, Path(name, "out"), generated.write(Path(name, "inputs")))


if __name__ == "__main__":
    main(*sys.argv[1:])
