"""Whatever was done to a study and its output folder before, a run equals a fresh run."""

import copy
import itertools
import os
import random
import shutil
import sys
import traceback

import invented
import pandas as pd
import pytest
from command import checksums, manifest
from in_process import do, jobs_to_do, plan_for, run_in_process

from cohortflow.publishing.verification import faults

PLACES = ["A", "B", "C", "D"]
YEARS = [2020, 2025]
OWN_INPUTS = {
    "high": {"fertility": {"input": "high.csv"}},
    "worse": {"mortality": {"input": "worse.csv"}, "fertility": {"input": "births.csv"}},
}
CHOICES = {
    "life_table": [{}, {"method": "constant_hazard"}, {"open_age": 90}, {"both_sexes": False}],
    "leslie": [{}, {"birth_timing": "pulse"}, {"step": 10}],
    "projection": [{"end_year": 2040}, {"end_year": 2050, "migration_timing": "end"}],
    "markov": [{"paths": 20}, {"paths": 20, "seed": 1}],
    "groups": [{}, {"everywhere": "All"}, {"own": {"Pair": ["A", "B"]}}],
    "last_observed_year": [None, 2020],
    "description": [None, "Another"],
    "keep_runs": [None, 1],
}
SCENARIOS = [
    {},
    {"safer": {"mortality": {"scale": 0.9}}},
    {"high": OWN_INPUTS["high"]},
    OWN_INPUTS,
    dict(reversed(OWN_INPUTS.items())),
]
OPTIONAL_INPUTS = {
    "population": "people.csv",
    "migration": "migrants.csv",
    "sex_ratio": "ratios.csv",
    "moves": "moves.csv",
}
WRITES = {"os.mkdir", "os.remove", "os.rename", "os.rmdir", "os.symlink"}
CRASHED = 9


class History:
    """A study, and the things that may happen to it. Its files always keep one date."""

    def __init__(self, folder, seed):
        self.folder = folder
        self.random = random.Random(seed)
        self.settings = {key: choices[0] for key, choices in CHOICES.items()} | {
            "inputs": {
                "mortality": "deaths",
                "fertility": "births.csv",
                "population": "people.csv",
            },
            "scenarios": OWN_INPUTS,
            "shards": 2,
        }
        moves = {"origin": ["A", "B"], "destination": ["B", "A"], "age": "0+", "rate": [0.01, 0.02]}
        self.files = {
            "deaths/all.csv": invented.mortality(PLACES, YEARS),
            "births.csv": invented.fertility(PLACES, YEARS),
            "people.csv": invented.population(PLACES),
            "high.csv": invented.fertility(PLACES, YEARS, level=1.5),
            "worse.csv": invented.mortality(PLACES, YEARS, level=2),
            "migrants.csv": pd.DataFrame(
                {"location": PLACES, "year": 2020, "net_migration": 900.0}
            ),
            "ratios.csv": pd.DataFrame({"location": PLACES, "year": 2020, "srb": 1.06}),
            "moves.csv": pd.DataFrame(moves),
        }
        self.earlier = []

    def save(self):
        shutil.rmtree(self.folder / "deaths", ignore_errors=True)
        (self.folder / "deaths").mkdir(parents=True)
        for name, rows in self.files.items():
            rows.to_csv(self.folder / name, index=False)
            os.utime(self.folder / name, (0, 0))
        self.earlier.append(copy.deepcopy((self.settings, self.files)))

    def revise(self, names):
        rows = self.files[self.random.choice(names)]
        is_revised = rows.iloc[:, 0] == self.random.choice(sorted(set(rows.iloc[:, 0])))
        rows.loc[is_revised, rows.columns[-1]] *= self.random.choice([0.97, 1.03])

    def revise_data(self):
        self.revise([name for name in self.files if name not in ("high.csv", "worse.csv")])

    def revise_a_scenarios_file(self):
        self.revise(["high.csv", "worse.csv"])

    def spoil_or_mend_a_cell(self):
        rows = self.files["deaths/all.csv"]
        rows.loc[rows.eval("location == 'C' and year == 2025 and age == 5"), "mx"] *= -1

    def change_a_setting(self):
        key = self.random.choice(list(CHOICES))
        self.settings[key] = self.random.choice(
            [c for c in CHOICES[key] if c != self.settings[key]]
        )

    def change_the_scenarios(self):
        self.settings["scenarios"] = self.random.choice(SCENARIOS)

    def change_the_shards(self):
        self.settings["shards"] = self.random.choice([None, 1, 2, 3])

    def add_or_remove_an_input(self):
        kind = self.random.choice(list(OPTIONAL_INPUTS))
        if not self.settings["inputs"].pop(kind, None):
            self.settings["inputs"][kind] = OPTIONAL_INPUTS[kind]

    def add_or_remove_a_file(self):
        if self.files.pop("deaths/late.csv", None) is None:
            self.files["deaths/late.csv"] = invented.mortality("E", YEARS)

    def go_back(self):
        self.settings, self.files = copy.deepcopy(self.random.choice(self.earlier[-3:]))

    def copy_the_folder(self):
        moved = self.folder.with_name(self.folder.name + "+")
        self.folder = shutil.copytree(self.folder, moved, symlinks=True)
        for path in self.folder.rglob("*"):
            os.utime(path, (0, 0), follow_symlinks=False)

    def damage_a_working_file(self):
        files = sorted(path for path in self.folder.glob("out/.work/**/*.*") if path.is_file())
        path = self.random.choice(files)
        if self.random.random() < 0.5:
            path.unlink()
        else:
            path.write_bytes(path.read_bytes()[::-1])

    def stop_early(self):
        plan = plan_for(self.folder, self.settings)
        plan.begin()
        jobs = jobs_to_do(plan)
        for job in jobs[: self.random.randint(0, len(jobs))]:
            do(plan, job)

    def crash(self):
        plan = plan_for(self.folder, self.settings)
        jobs = jobs_to_do(plan)
        if jobs:
            # Publishing has the most to lose, and the most writes.
            job = self.random.choice([self.random.choice(jobs), jobs[-1]])
            crash(plan, job, self.random.randrange(45 if job[0] == "publish" else 20))


EDITS = [
    History.revise_data,
    History.revise_a_scenarios_file,
    History.spoil_or_mend_a_cell,
    History.change_a_setting,
    History.change_the_scenarios,
    History.change_the_shards,
    History.add_or_remove_an_input,
    History.add_or_remove_a_file,
    History.go_back,
]
MISHAPS = [
    History.crash,
    History.stop_early,
    History.copy_the_folder,
    History.damage_a_working_file,
]


def crash(plan, first_job, writes):
    """Do a run in a child process, which dies at that many writes after `first_job` begins.

    If its last write was to open a file, that file is left half written. Returns whether it died.
    """
    opened = [None]
    count = itertools.count()

    def die_at_the_write(event, about):
        is_opening = event == "open" and set(about[1] or "") & set("wxa")
        if is_opening or event in WRITES:
            if next(count) == writes:
                if isinstance(opened[0], str) and os.path.exists(opened[0]):  # noqa: PTH110
                    os.truncate(opened[0], os.path.getsize(opened[0]) // 2)  # noqa: PTH202
                os._exit(CRASHED)
            opened[0] = about[0] if is_opening else None

    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, CRASHED)
        return status == CRASHED
    try:
        plan.begin()
        for job in jobs_to_do(plan):
            if job == first_job:
                sys.addaudithook(die_at_the_write)
            do(plan, job)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def results(out):
    facts = manifest(out)
    keys = ("inputs", "counts", "quality", "projection", "last_observed_year", "description")
    return checksums(out), {key: facts.get(key) or facts["config"].get(key) for key in keys}


def assert_every_run_is_whole(out):
    assert (out / "latest/manifest.json").exists()
    assert not any(faults(run) for run in (out / "runs").iterdir())


def assert_equals_a_fresh_run(history):
    folder, settings = history.folder, history.settings
    run_in_process(folder, settings)
    assert jobs_to_do(plan_for(folder, settings)) == []
    run_in_process(folder, settings | {"shards": 1}, "fresh")
    assert results(folder / "out") == results(folder / "fresh")
    assert_every_run_is_whole(folder / "out")
    if len(list((folder / "out/runs").iterdir())) > 1:
        assert manifest(folder / "out")["changes"], "it was not compared with the run before"
    shutil.rmtree(folder / "fresh")


@pytest.mark.parametrize(
    ("seed", "rounds"),
    [(0, 3), *(pytest.param(seed, 9, marks=pytest.mark.slow) for seed in (1, 2, 3))],
)
def test_after_any_edits_and_mishaps_a_run_equals_a_fresh_one(tmp_path, seed, rounds):
    history = History(tmp_path / "study", seed)
    history.save()
    run_in_process(history.folder, history.settings)
    # Shuffled, not drawn, so that a long history has every kind of edit and of mishap.
    edits = itertools.cycle(history.random.sample(EDITS, len(EDITS)))
    mishaps = itertools.cycle(history.random.sample(MISHAPS, len(MISHAPS)))
    for _ in range(rounds):
        for event in (next(edits), next(mishaps), history.random.choice(EDITS)):
            print(event.__name__)
            event(history)
            history.save()
            assert_every_run_is_whole(history.folder / "out")
        assert_equals_a_fresh_run(history)


@pytest.mark.slow
def test_a_crash_at_each_write_of_publishing_leaves_the_old_run_or_the_new(tmp_path):
    history = History(tmp_path / "study", 0)
    history.settings |= {"keep_runs": 1, "inputs": {"mortality": "deaths"}, "shards": 1}
    history.save()
    out = history.folder / "out"
    run_in_process(history.folder, history.settings)
    old = checksums(out)
    history.spoil_or_mend_a_cell()
    history.save()
    run_in_process(history.folder, history.settings, "fresh")
    new = checksums(history.folder / "fresh")
    assert crash(plan_for(history.folder, history.settings), ("publish", None), 0)
    before_publishing = shutil.copytree(out, tmp_path / "kept", symlinks=True)

    seen = []
    while crash(plan_for(history.folder, history.settings), ("publish", None), len(seen)):
        assert_every_run_is_whole(out)
        seen.append([old, new].index(checksums(out)))
        run_in_process(history.folder, history.settings)
        assert (checksums(out), len(list((out / "runs").iterdir()))) == (new, 1)
        shutil.rmtree(out)
        shutil.copytree(before_publishing, out, symlinks=True)
    assert seen == sorted(seen)
    assert set(seen) == {0, 1}
