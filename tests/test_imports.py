"""The short cuts that a run takes when it starts."""

from command import CHECKOUT, python

BEFORE = """
import sys
from cohortflow.runner.imports import deferring
"""


def printed(script):
    return python("-c", BEFORE + script, cwd=CHECKOUT).stdout.split()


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


def test_snakemake_starts_without_pandas():
    script = """
from cohortflow.runner.engine import _snakemake
try:
    _snakemake(["--version"])
except SystemExit:
    print(*sys.modules)
"""
    loaded = set(printed(script))
    assert "snakemake_executor_plugin_slurm" in loaded
    assert "pandas" not in loaded
