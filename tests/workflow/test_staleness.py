"""What a run redoes, shown by which jobs ran."""

import os
import shutil
import time
import zlib

import invented
import pytest
from command import CHECKOUT, manifest, run, tables
from study import PLACES, YEARS, Study, stages

SHARDED = ["validate", "life tables", "leslie", "stable", "primitivity", "markov", "projection"]
CLOSING = ["collect", "compare", "report", "publish"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return Study.made(tmp_path_factory.mktemp("staleness"), "shards: 2")


def shards_done(study):
    """When each of the sharded stages last wrote each shard."""
    return [
        {path: path.stat().st_mtime_ns for path in study.out.glob(f".work/*/{shard}/quality.*")}
        for shard in (0, 1)
    ]


def test_touched_files_redo_nothing(study):
    for name in ("deaths/all.csv", "births.csv", "people.csv", "study.yaml"):
        (study.folder / name).touch()
    done = study.run()
    assert not stages(done)
    assert done.stdout.startswith("Nothing has changed")
    assert len(study.runs) == 1


def test_one_country_revised_under_an_old_date_redoes_its_own_shard(study):
    before, home = shards_done(study), zlib.crc32(b"B") % 2
    study.scale("deaths/all.csv", "mx", 1.1, "location == 'B' and year == 2025")
    os.utime(study.folder / "deaths/all.csv", (0, 0))
    assert sorted(stages(study.run())) == sorted(["ingest", *SHARDED, *CLOSING])
    assert len(before[1 - home]) == len(SHARDED)
    assert shards_done(study)[1 - home] == before[1 - home]
    assert set(tables(study.out)["changes"].location.dropna()) == {"B"}
    study.assert_as_if_fresh()


def test_a_new_file_in_a_watched_folder_is_picked_up(study):
    invented.mortality("E", YEARS).to_csv(study.folder / "deaths/late.csv", index=False)
    assert stages(study.run()).count("life tables") == 1
    assert manifest(study.out)["changes"]["locations"]["added"] == ["E"]
    study.assert_as_if_fresh()


def test_a_changed_scenario_redoes_no_life_table(study):
    scenario = ("--set", "scenarios.safer.mortality.scale=0.9")
    assert stages(study.run(*scenario)) == ["projection", "projection", *CLOSING]
    assert manifest(study.out)["changes"]["differs"] == ["settings"]
    study.assert_as_if_fresh(*scenario)


def test_a_change_in_imported_code_redoes_everything(study, tmp_path):
    for part in ("src", "workflow", "profiles"):
        shutil.copytree(CHECKOUT / part, tmp_path / part)
    shutil.copy(CHECKOUT / "Snakefile", tmp_path)
    copied = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
    assert not stages(study.run(env=copied))
    with (tmp_path / "src/cohortflow/demography/life_tables/life_table.py").open("a") as module:
        module.write("# Mended.\n")
    assert sorted(stages(study.run(env=copied))) == sorted(["ingest", *SHARDED * 2, *CLOSING])
    changes = manifest(study.out)["changes"]
    assert (changes["differs"], changes["tables"]) == (["code"], {})


@pytest.mark.parametrize("lost", [[".work"], [".snakemake"], [".work/ingest", ".work/leslie/0"]])
def test_working_files_may_be_deleted(study, lost):
    for name in lost:
        shutil.rmtree(study.out / name)
    assert "Nothing has changed" in study.run().stdout
    assert len(study.runs) == 1


def test_a_table_lost_from_a_working_folder_is_made_again(study):
    (study.out / ".work/stable/0/stable_ages.0.0.arrow").unlink()
    done = study.run()
    assert stages(done) == ["stable"]
    assert "Nothing has changed" in done.stdout


def test_new_data_is_noticed_when_snakemakes_records_are_gone(study):
    before = tables(study.out)["stable"].tfr
    shutil.rmtree(study.out / ".snakemake")
    study.scale("births.csv", "asfr", 2, "age > 0")
    study.run()
    assert tables(study.out)["stable"].tfr.tolist() == pytest.approx(2 * before)


def test_a_scenario_keeps_its_own_input_in_a_second_run(study):
    invented.fertility(PLACES, YEARS, level=2).to_csv(study.folder / "high.csv", index=False)
    scenario = ("--set", "scenarios.high.fertility.input=high.csv")
    study.run(*scenario)
    study.run(*scenario, "--set", "projection.end_year=2050")
    tfr = tables(study.out)["projection_rates"].set_index("scenario").tfr
    assert tfr["high"].tolist() == pytest.approx(2 * tfr["baseline"].to_numpy(), rel=1e-5)


def test_a_profile_that_heeds_only_dates_hides_no_new_data(study, save):
    profile = save("rerun-triggers: mtime", "profile/config.yaml").parent
    before = tables(study.out)["stable"].tfr
    study.scale("births.csv", "asfr", 2, "age > 0")
    study.run(env=os.environ | {"SNAKEMAKE_PROFILE": str(profile)})
    assert tables(study.out)["stable"].tfr.tolist() == pytest.approx(2 * before)


def with_equal_dates(folder, seconds):
    for path in folder.rglob("*"):
        os.utime(path, (seconds, seconds), follow_symlinks=False)


@pytest.mark.parametrize("years_from_now", [-1, 1])
def test_a_run_stopped_early_and_copied_with_equal_dates_goes_on(study, years_from_now):
    before = tables(study.out)["stable"].tfr
    study.scale("births.csv", "asfr", 2, "age > 0")
    assert set(stages(study.run("--", "--until", "validate"))) == {"ingest", "validate"}
    copy = shutil.copytree(study.out, study.folder / "copy", symlinks=True)
    with_equal_dates(copy, time.time() + years_from_now * 365 * 86_400)
    assert "validate" not in stages(study.run("--out", copy))
    assert tables(copy)["stable"].tfr.tolist() == pytest.approx(2 * before)


@pytest.mark.parametrize(
    "arguments",
    [["--persistence-backend", "db"], ["--rerun-triggers", "code", "input", "mtime", "params"]],
)
def test_snakemakes_own_settings_redo_nothing(study, arguments):
    with_equal_dates(study.out / ".work/ingest", time.time() + 60)
    assert "Nothing to be done" in study.run("--", *arguments).stderr


def test_a_forced_rule_is_really_done_again(study):
    assert stages(study.run("--", "--forcerun", "stable")) == ["stable", "stable"]
    assert not stages(study.run())


def test_japans_high_variant_survives_a_shorter_horizon(reference_data, tmp_path):
    """The expected population is that of a first run with these settings."""
    config = reference_data.parent / "cases/rerun/config.yaml"
    run(config, "--out", "out", cwd=tmp_path)
    run(config, "--out", "out", "--set", "projection.end_year=2070", cwd=tmp_path)
    totals = tables(tmp_path / "out")["projection_totals"].set_index(
        ["scenario", "location", "year"]
    )
    assert totals.population["high", "JPN", 2070] == pytest.approx(94_716_544, abs=1)
