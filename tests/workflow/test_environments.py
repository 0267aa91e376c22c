"""Other systems, other environment variables, and runs that need much memory."""

import json
import os
import re

import invented
import pytest
from command import CHECKOUT, checksums, python, run, tables
from study import Study

WITHOUT_UNIX_MODULES = """
import sys
sys.modules["fcntl"] = sys.modules["resource"] = None
from cohortflow.cli import main
{}
sys.exit(main(sys.argv[1:]))
"""
AS_ON_MACOS = """
import os, sys, types
from cohortflow.runner import workers
workers.sys = types.SimpleNamespace(platform="darwin")
if "--multiprocessing-fork" in sys.argv:
    os.write(1, b"spawned\\n")
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return Study.made(tmp_path_factory.mktemp("environments"))


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        (["--version"], "cohortflow "),
        (["check", "births.csv", "--as", "fertility"], "Nothing is wrong"),
        (["export", "results/study"], "location,year"),
        (["life-table", "deaths"], "location,year"),
        (["matrix", CHECKOUT / "config/examples/matrices/horses.csv"], "Settles"),
    ],
)
def test_commands_work_without_the_modules_that_windows_lacks(made, words, printed):
    script = WITHOUT_UNIX_MODULES.format("")
    assert printed in python("-c", script, *words, cwd=made.as_made().folder).stdout


def test_the_library_works_without_the_modules_that_windows_lacks(study):
    calls = """
import cohortflow as cf
[getattr(cf, name) for name in cf.__all__]
rates = cf.read("mortality", "deaths"), cf.read("fertility", "births.csv")
print(len(cf.project(*rates, cf.read("population", "people.csv"), end_year=2040).totals))
print(len(cf.open_run("results/study").table("projection_totals")))
"""
    done = python("-c", WITHOUT_UNIX_MODULES.format(calls), "--version", cwd=study.folder)
    assert done.stdout.split()[:2] == ["80", "80"]


def test_on_windows_run_says_to_use_wsl(tmp_path):
    script = WITHOUT_UNIX_MODULES.format("sys.platform = 'win32'")
    assert "use WSL" in python("-c", script, "run", cwd=tmp_path, status=1).stderr
    assert not list(tmp_path.iterdir())


def test_jobs_that_are_spawned_as_on_macos_give_the_same_tables(study, save):
    hook = save(AS_ON_MACOS, "sitecustomize.py")
    done = study.run("--out", "spawned", env=os.environ | {"PYTHONPATH": str(hook.parent)})
    assert done.stdout.count("spawned\n") == 12
    assert checksums(study.folder / "spawned") == checksums(study.out)


@pytest.mark.parametrize(
    "variable",
    [{"PANDERA_VALIDATION_ENABLED": "False"}, {"PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY"}],
)
def test_a_negative_population_is_set_aside_whatever_pandera_is_told(study, variable):
    study.scale("people.csv", "population", -0.05, "location == 'A' and age == 20")
    study.run(env=os.environ | variable)
    results = tables(study.out)
    assert set(results["quality"].query("check == 'negative_value'").location) == {"A"}
    assert set(results["given_population"].location) == {"B", "C", "D"}


def test_fifty_scenarios_for_five_centuries_stay_within_the_memory_that_the_rules_declare(tmp_path):
    single_ages = {"locations": "AB", "ages": invented.SINGLE}
    invented.mortality(**single_ages).to_csv(tmp_path / "deaths.csv", index=False)
    invented.population(**single_ages).to_csv(tmp_path / "people.csv", index=False)
    invented.fertility("AB", ages=range(15, 50)).to_csv(tmp_path / "births.csv", index=False)
    config = {
        "inputs": {
            "mortality": "deaths.csv",
            "fertility": "births.csv",
            "population": "people.csv",
        },
        "projection": {"end_year": 2520},
        "scenarios": {f"s{n}": {"fertility": {"scale": 0.75 + n / 100}} for n in range(50)},
        "groups": {"everywhere": "Both"},
    }
    (tmp_path / "long.yaml").write_text(json.dumps(config))
    done = json.loads(run("long.yaml", "--json", cwd=tmp_path).stdout)
    stored = json.loads((tmp_path / done["path"] / "manifest.json").read_text("utf-8"))
    assert stored["tables"]["projections"]["rows"] == 54 * 3 * 501 * 2 * 101
    for log in set(tmp_path.glob("results/long/.work/logs/*")):
        if log.name != "snakemake.log":
            assert int(re.search(r"(\d+) MB", log.read_text())[1]) < 2000, log.name
