"""Programs, configs and results of each release keep working.

A release has two files here, named by its commit. The text file is its public surface. The
archive is a study of two invented locations, with the output folder that the release made of it.
"""

import tarfile
from pathlib import Path

import pandas as pd
import pytest
from command import manifest, python, run
from surface import surface

import cohortflow as cf

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.txt"))

pytestmark = pytest.mark.parametrize("release", RELEASES)


@pytest.fixture
def study(release, tmp_path):
    with tarfile.open(HERE / f"{release}.tar.xz") as archive:
        archive.extraction_filter = lambda member, _folder: member
        archive.extractall(tmp_path)
    return tmp_path


def test_no_public_name_parameter_flag_key_column_or_rule_is_gone(release):
    released = set((HERE / f"{release}.txt").read_text("utf-8").splitlines())
    assert sorted(released - set(surface())) == []


def test_a_stored_run_opens_whole(study):
    stored = cf.open_run(study / "results/study")
    for name in stored.tables:
        assert len(stored.table(name)) == stored.manifest["tables"][name]["rows"]
    assert stored.leslie("A", 2020).shape == (21, 21)
    python("-m", "cohortflow", "verify", "results/study", cwd=study)
    exported = python("-m", "cohortflow", "export", "results/study", cwd=study).stdout
    assert exported.startswith("location,year,name")


def test_a_stored_config_gives_its_old_numbers_in_its_old_output_folder(study):
    old = cf.open_run(study / "results/study")
    run("study.yaml", cwd=study)
    new = cf.open_run(study / "results/study")
    assert manifest(study / "results/study")["changes"]["against"] == old.path.name
    for name in set(old.tables) - {"changes", "quality"}:
        expected = old.table(name)
        pd.testing.assert_frame_equal(new.table(name, list(expected)), expected, rtol=1e-9)
