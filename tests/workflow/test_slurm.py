"""The sample through a real Slurm, which `.ci/slurm start` gives."""

import os
import subprocess

import pytest
from command import CHECKOUT, checksums, run


@pytest.mark.skipif(not os.environ.get("COHORTFLOW_TEST_SLURM"), reason="no test cluster is named")
def test_slurm_gives_the_same_tables(sample_out, tmp_path):
    ours = ("--slurm-status-command", "squeue", "--slurm-no-account")
    done = run(
        "--slurm", "--out", "out", "--", *ours, "--seconds-between-status-checks=1", cwd=tmp_path
    )
    assert done.stderr.count("has been submitted with SLURM jobid") == 12
    assert checksums(tmp_path / "out") == checksums(sample_out)
    assert "Nothing to be done" in run("--slurm", "--out", "out", "--", *ours, cwd=tmp_path).stderr


def test_the_start_script_leaves_another_config_alone(tmp_path):
    (tmp_path / "slurm.conf").write_text("ClusterName=theirs\n")
    for action in ("start", "stop"):
        command = [CHECKOUT / ".ci/slurm", action, tmp_path]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert (done.returncode, "did not write" in done.stderr) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["ClusterName=theirs\n"]
