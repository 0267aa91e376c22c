"""The workflow and the sample: inside the package in a wheel, and at the top of a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]

SNAKEFILE = _ROOT / "Snakefile"
PROFILE = _ROOT / "profiles" / "default"
SLURM_PROFILE = _ROOT / "workflow" / "profiles" / "slurm"
SAMPLE_CONFIG = _ROOT / "config" / "config.yaml"
SAMPLE_DATA = _ROOT / "data" / "sample"
