"""The shape of the project itself."""

import re
import runpy

import pytest
from command import CHECKOUT, python

import cohortflow


def test_imports_point_one_way():
    check = "from importlinter.cli import lint_imports; exit(lint_imports(no_cache=True))"
    assert "0 broken" in python("-c", check, cwd=CHECKOUT).stdout


@pytest.mark.parametrize("module", ["cohortflow.cli", "cohortflow.runner.launch"])
def test_help_and_the_start_of_a_run_load_no_heavy_library(module):
    loaded = python("-c", f"import sys, {module}; print(*sys.modules)", cwd=CHECKOUT).stdout.split()
    assert not {"pandas", "pandera", "numpy", "pyarrow"} & set(loaded)


def test_every_public_name_is_documented():
    manual = (CHECKOUT / "docs/library.md").read_text("utf-8")
    for name in cohortflow.__all__:
        assert getattr(cohortflow, name).__name__ == name
        assert f"`{name}" in manual


@pytest.mark.parametrize(
    ("page", "owner"),
    [("matrices", "PopulationMatrix"), ("matrices", "Future"), ("markov", "MarkovModel")],
)
def test_every_public_member_is_documented(page, owner):
    manual = (CHECKOUT / f"docs/{page}.md").read_text("utf-8")
    for name in dir(getattr(cohortflow, owner)):
        assert name.startswith("_") or re.search(rf"[`.]{name}\b", manual), name


@pytest.mark.parametrize(
    ("page", "prints"), [("library", "JPN"), ("matrices", "Cycles"), ("markov", "1.07717")]
)
def test_the_librarys_examples_run(page, prints):
    manual = (CHECKOUT / f"docs/{page}.md").read_text("utf-8")
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    assert prints in python("-c", example, cwd=CHECKOUT).stdout


def test_the_example_of_opening_a_run_works(sample_out):
    manual = (CHECKOUT / "docs/results.md").read_text("utf-8").replace("results/sample", "sample")
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    assert "from_age" in python("-c", example, cwd=sample_out.parent).stdout


def test_the_reference_pages_match_the_code():
    for path, text in runpy.run_path(str(CHECKOUT / "docs/reference.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, "run `make reference`"


def test_the_sample_is_small():
    assert sum(path.stat().st_size for path in (CHECKOUT / "data/sample").iterdir()) < 3_000_000
