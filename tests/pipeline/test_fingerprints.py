"""What a job's fingerprint covers, and what shards and chunks leave unchanged."""

import importlib.metadata

import invented
import pytest
from command import checksums, manifest, tables
from in_process import do, jobs_to_do, plan_for, run_in_process
from pytest import approx
from server import CONTENT

from cohortflow import InputError
from cohortflow.checksums import sha256_of
from cohortflow.pipeline import sharding, software
from cohortflow.stages.projection import compute as projection
from cohortflow.stages.shared import input_files, table_writer

PLACES = list("ABCDE")
SETTINGS = {
    "inputs": {"mortality": "deaths.csv", "fertility": "births.csv", "population": "people.csv"},
    "projection": {"end_year": 2040},
    "scenarios": {"high": {"fertility": {"input": "high.csv"}}},
    "groups": {"everywhere": "All"},
    "markov": {"paths": 20},
}


@pytest.fixture
def study(tmp_path):
    invented.mortality(PLACES).to_csv(tmp_path / "deaths.csv", index=False)
    invented.fertility(PLACES).to_csv(tmp_path / "births.csv", index=False)
    invented.fertility(PLACES, level=2).to_csv(tmp_path / "high.csv", index=False)
    invented.population(PLACES).to_csv(tmp_path / "people.csv", index=False)
    return tmp_path


def total_fertility(study):
    return tables(study / "out")["stable"].tfr[0]


def test_a_file_replaced_after_planning_and_then_restored_is_read_again(study):
    births, expected = study / "births.csv", 5 * invented.fertility().asfr.sum()
    original = births.read_bytes()
    plan = plan_for(study, SETTINGS)
    births.write_bytes((study / "high.csv").read_bytes())
    for job in jobs_to_do(plan):
        do(plan, job)
    assert total_fertility(study) == approx(2 * expected, rel=1e-5)
    births.write_bytes(original)
    run_in_process(study, SETTINGS)
    assert total_fertility(study) == approx(expected)


def test_a_file_replaced_only_while_it_is_being_read_has_no_effect(study, monkeypatch):
    births, read_files = study / "births.csv", input_files.read_files
    original = births.read_bytes()

    def read_meanwhile(*arguments):
        births.write_bytes((study / "high.csv").read_bytes())
        yield from read_files(*arguments)
        births.write_bytes(original)

    monkeypatch.setattr(input_files, "read_files", read_meanwhile)
    run_in_process(study, SETTINGS)
    assert total_fertility(study) == approx(5 * invented.fertility().asfr.sum())
    assert manifest(study / "out")["inputs"][1]["sha256"] == sha256_of(births)


@pytest.mark.parametrize("library", ["rdata", "python-calamine", "pycountry", "numpy"])
def test_another_version_of_a_library_redoes_the_reading(study, monkeypatch, library):
    settings = {"inputs": {"mortality": "deaths.csv"}}
    run_in_process(study, settings)
    versions = {library: "0"}
    monkeypatch.setattr(
        software, "version", lambda name: versions.get(name) or importlib.metadata.version(name)
    )
    assert run_in_process(study, settings)[:3] == ["ingest", "validate", "life_tables"]


def test_a_job_does_not_run_without_the_receipt_of_what_it_reads(study):
    with pytest.raises(FileNotFoundError, match="ingest/receipt"):
        do(plan_for(study, SETTINGS), ("validate", 0))


def test_chunks_batches_and_pieces_change_no_byte(study, monkeypatch):
    run_in_process(study, SETTINGS, "whole")
    monkeypatch.setattr(sharding, "ROWS_PER_CHUNK", 100)
    monkeypatch.setattr(projection, "CELLS_AT_ONCE", 1)
    monkeypatch.setattr(table_writer, "ROWS_PER_PIECE", 300)
    run_in_process(study, SETTINGS | {"shards": 2}, "cut")
    pieces = {path.name for path in study.glob("cut/.work/projection/*/projections.*")}
    assert {"projections.0.0.arrow", "projections.1.0.arrow", "projections.0.1.arrow"} <= pieces
    assert checksums(study / "cut") == checksums(study / "whole")
    assert manifest(study / "cut")["projection"] == manifest(study / "whole")["projection"]


def test_the_shards_follow_the_inputs_size_but_only_when_they_are_read_again(study, monkeypatch):
    settings = {"inputs": {"mortality": "deaths.csv"}}
    run_in_process(study, settings)
    monkeypatch.setattr(sharding, "_BYTES_PER_SHARD", (study / "deaths.csv").stat().st_size // 3)
    assert jobs_to_do(plan_for(study, settings)) == []
    invented.mortality(PLACES, level=1.01).to_csv(study / "deaths.csv", index=False)
    assert run_in_process(study, settings).count("validate") == 4


def test_a_run_is_compared_with_one_that_has_other_tables_some_of_them_empty(study):
    run_in_process(study, SETTINGS)
    assert tables(study / "out")["backtest"].empty
    run_in_process(study, {"inputs": {"mortality": "deaths.csv"}})
    assert manifest(study / "out")["changes"]["tables"]["stable"]["removed"] == len(PLACES)


def test_a_download_that_may_change_gets_the_shards_that_its_size_needs(
    site, tmp_path, monkeypatch
):
    settings = {"inputs": {"mortality": site.url}}
    assert run_in_process(tmp_path, settings).count("validate") == 1
    monkeypatch.setattr(sharding, "_BYTES_PER_SHARD", len(CONTENT) // 3)
    assert run_in_process(tmp_path, settings).count("validate") == 4
    assert run_in_process(tmp_path, settings) == ["download"]


def test_a_renamed_file_is_named_in_the_manifest(study):
    settings = {"inputs": {"mortality": "death*.csv"}}
    run_in_process(study, settings)
    (study / "deaths.csv").rename(study / "death rates.csv")
    run_in_process(study, settings)
    assert [file["file"] for file in manifest(study / "out")["inputs"]] == ["death rates.csv"]


def test_a_loss_is_refused_even_when_latest_has_been_deleted(study):
    settings = {"inputs": {"mortality": "deaths.csv"}, "validation": {"max_loss": 0.1}}
    run_in_process(study, settings)
    (study / "out/latest").unlink()
    invented.mortality(PLACES[:1]).to_csv(study / "deaths.csv", index=False)
    with pytest.raises(InputError, match=r"loses 80\.0%"):
        run_in_process(study, settings)


def test_a_recursive_pattern_skips_an_output_folder_within_it(study):
    (study / "delivery").mkdir()
    (study / "deaths.csv").rename(study / "delivery/deaths.csv")
    settings = {"inputs": {"mortality": "delivery/**/*"}}
    run_in_process(study, settings, "delivery/out")
    assert run_in_process(study, settings, "delivery/out") == []
