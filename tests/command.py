"""Running the product as a user does, and reading what it publishes."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

CHECKOUT = Path(__file__).resolve().parents[1]


def python(*words, cwd, status=0, env=None):
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def run(*words, **how):
    return python("-m", "cohortflow", "run", *words, **how)


def tables(out):
    return {path.stem: pd.read_parquet(path) for path in (out / "latest/tables").iterdir()}


def manifest(out):
    return json.loads((out / "latest/manifest.json").read_text("utf-8"))


def checksums(out):
    return {
        name: about["sha256"]
        for name, about in manifest(out)["tables"].items()
        if name != "changes"
    }
