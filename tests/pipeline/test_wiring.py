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
from cohortflow.publishing.outputs import tables_by_name
from cohortflow.stages import STAGES
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.stage import Stage, WiringError
from cohortflow.tables import columns
from cohortflow.tables.inputs import FERTILITY, MORTALITY
from cohortflow.tables.merging import DuplicateKeyError
from cohortflow.tables.schema import Table

LEVELS = Table("levels", "A level", (columns.LOCATION,), (columns.amount("level", "It", "units"),))
UNLISTED = replace(LEVELS, name="unlisted")
STAGE = Stage(
    name="levels", compute="slipping:compute", per_shard=True, needs=[MORTALITY], publishes=[LEVELS]
)
ROW = pd.DataFrame({"location": ["A"], "level": [1.0]})
SLIPS = {
    "an unlisted table": (lambda job: job.write(UNLISTED, ROW), "writes `unlisted`"),
    "an undeclared input": (lambda job: job.read(FERTILITY), "reads `fertility`"),
    "an undeclared setting": (lambda job: job.settings.leslie, "uses `leslie`"),
    "a table not made": (lambda job: "", "declares `levels` and did not write"),
    "duplicate keys": (
        lambda job: job.write(LEVELS, pd.concat([ROW, ROW])),
        "(?s)`levels`.*not unique",
    ),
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
    with pytest.raises((WiringError, SchemaError, DuplicateKeyError), match=words):
        run(STAGE, compute)


def test_a_needed_table_that_the_run_lacks_is_an_error_and_not_empty(run):
    with pytest.raises(WiringError, match="`leslie`, which"):
        run(replace(STAGE, needs=[LESLIE]), lambda job: job.read(LESLIE))


def test_an_optional_table_that_the_run_lacks_is_empty(run):
    seen = []
    stage = replace(STAGE, optional=[LESLIE])
    run(stage, lambda job: (seen.append(job.read(LESLIE).shape), job.write(LEVELS, ROW)))
    assert seen == [(0, len(LESLIE.columns))]


def test_a_filter_may_be_one_value(run):
    seen = []
    run(STAGE, lambda job: (seen.append(job.read(MORTALITY, sex="male")), job.write(LEVELS, ROW)))
    assert seen[0].age.tolist() == list(invented.ABRIDGED)


def test_a_stage_that_is_not_listed_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(rules, "STAGES", STAGES[:-1])
    with pytest.raises(WiringError, match=f"`{STAGES[-1].name}` has a folder"):
        run_in_process(tmp_path, {"inputs": {"mortality": "deaths.csv"}})


def test_a_table_cannot_take_the_name_of_another():
    with pytest.raises(WiringError, match="named `summary`"):
        tables_by_name([replace(STAGE, publishes=[replace(LEVELS, name="summary")])])


def test_a_setting_that_the_config_lacks_is_an_error():
    with pytest.raises(WiringError, match="`Config` lacks"):
        replace(STAGE, settings=["leslie.step"])
