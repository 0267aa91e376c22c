"""Where the workflow and the sample are: inside the package in a wheel, else atop the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
BUNDLED = PACKAGE / "bundled"
_ROOT = BUNDLED if BUNDLED.is_dir() else PACKAGE.parents[1]

SNAKEFILE = _ROOT / "Snakefile"
PROFILE = _ROOT / "profiles" / "default"
SLURM_PROFILE = _ROOT / "workflow" / "profiles" / "slurm"
SAMPLE_CONFIG = _ROOT / "config" / "config.yaml"
SAMPLE_DATA = _ROOT / "data" / "sample"
