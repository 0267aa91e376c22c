"""The short cuts that a run takes when it starts."""

from command import CHECKOUT, python

BEFORE = """
import sys
from cohortflow.runner.imports import deferring
"""


def printed(script, folder=CHECKOUT):
    return python("-c", BEFORE + script, cwd=folder).stdout.split()


def test_a_deferred_library_loads_at_first_use_and_once():
    script = """
with deferring("fractions"):
    import fractions as early
print("fractions" in sys.modules, early.Fraction(2, 4))
import fractions
print(early.Fraction is fractions.Fraction)
"""
    assert printed(script) == ["False", "1/2", "True"]


def test_a_part_of_a_deferred_library_may_be_imported():
    script = """
with deferring("json"):
    from json.decoder import JSONDecoder
print(JSONDecoder().decode("7"), sys.modules["json"].decoder.JSONDecoder is JSONDecoder)
"""
    assert printed(script) == ["7", "True"]


def test_snakemake_records_a_jobs_parameters_without_pandas(save, tmp_path):
    save('rule one:\n  output: "made"\n  params: "text"\n  shell: "touch made"', "Snakefile")
    script = """
from cohortflow.runner.engine import _snakemake
assert _snakemake(["--cores=1", "--scheduler=greedy"])
print(*(name for name, module in sys.modules.items() if module))
"""
    loaded = set(printed(script, tmp_path))
    assert (tmp_path / "made").exists()
    assert "snakemake_executor_plugin_slurm" in loaded
    assert "pandas" not in loaded
