"""Each slip in writing a stage fails loudly, in the workflow and in memory alike."""

import sys
from dataclasses import replace
from types import ModuleType

import invented
import pandas as pd
import pytest
from in_process import run_in_process
from pandera.errors import SchemaError

from cohortflow.api.calls import start_run
from cohortflow.pipeline import rules
from cohortflow.stages import STAGES
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.stage import Stage, WiringError
from cohortflow.tables import columns
from cohortflow.tables.inputs import FERTILITY, MORTALITY
from cohortflow.tables.schema import Table

LEVELS = Table("levels", "A level", (columns.LOCATION,), (columns.amount("level", "It", "units"),))
UNLISTED = replace(LEVELS, name="unlisted")
STAGE = Stage(name="levels", compute="slipping:compute", needs=[MORTALITY], publishes=[LEVELS])
ROW = pd.DataFrame({"location": ["A"], "level": [1.0]})
SLIPS = {
    "an unlisted table": (lambda job: job.write(UNLISTED, ROW), "writes `unlisted`"),
    "an undeclared input": (lambda job: job.read(FERTILITY), "reads `fertility`"),
    "an undeclared setting": (lambda job: job.settings.leslie, "uses `leslie`"),
    "a table not made": (lambda job: "", "declares `levels` and did not write"),
    "duplicate keys": (lambda job: job.write(LEVELS, pd.concat([ROW, ROW])), "not unique"),
    "an impossible value": (
        lambda job: job.write(LEVELS, ROW.assign(level=-1)),
        "impossible level",
    ),
    "a key in two pieces": (
        lambda job: [job.write(LEVELS, ROW) for _ in range(2)],
        "levels|unique",
    ),
}


@pytest.fixture(params=["in a folder", "in memory"])
def run(request, tmp_path, monkeypatch):
    def run(stage, compute):
        stand_in = ModuleType("slipping")
        stand_in.compute = lambda job: str(compute(job))
        monkeypatch.setitem(sys.modules, "slipping", stand_in)
        if request.param == "in memory":
            start_run(mortality=invented.mortality()).run(stage)
        else:
            invented.mortality().to_csv(tmp_path / "deaths.csv", index=False)
            monkeypatch.setattr(rules, "STAGES", [*STAGES, stage])
            run_in_process(tmp_path, {"inputs": {"mortality": "deaths.csv"}})

    return run


def test_a_stage_that_keeps_to_its_declaration_runs(run):
    seen = []
    run(STAGE, lambda job: (seen.append(len(job.read(MORTALITY))), job.write(LEVELS, ROW)))
    assert seen == [len(invented.mortality())]


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_raises_an_error_that_names_it(run, slip):
    compute, words = SLIPS[slip]
    with pytest.raises((WiringError, SchemaError, ValueError), match=words):
        run(STAGE, compute)


def test_a_needed_table_that_the_run_lacks_is_an_error_and_not_empty(run):
    with pytest.raises(WiringError, match="`leslie`, which"):
        run(replace(STAGE, needs=[LESLIE]), lambda job: job.read(LESLIE))


def test_an_optional_table_that_the_run_lacks_is_empty(run):
    seen = []
    stage = replace(STAGE, optional=[LESLIE])
    run(stage, lambda job: (seen.append(job.read(LESLIE).shape), job.write(LEVELS, ROW)))
    assert seen == [(0, len(LESLIE.columns))]
