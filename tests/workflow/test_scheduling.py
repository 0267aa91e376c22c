"""Unattended runs: new deliveries, and the commands of the scheduling examples."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import invented
import yaml
from command import CHECKOUT, run, tables
from server import CONTENT

EXAMPLES = CHECKOUT / "config/examples/schedule"


def test_a_run_follows_its_provider(site, save, tmp_path):
    def told():
        return json.loads(run("study.yaml", "--json", cwd=tmp_path).stdout)

    save(f"inputs: {{mortality: '{site.url}'}}", "study.yaml")
    newer = invented.mortality("AB").to_csv().encode()
    site.answers = [(200, {"ETag": "1"}, CONTENT), (404, {}, b""), (200, {"ETag": "2"}, newer)]
    assert run("study.yaml", cwd=tmp_path).stdout.startswith("download")
    down = told()
    assert down["status"] == "unchanged"
    assert "The kept copy is used" in down["warnings"][0]
    assert told()["changes"]["locations"]["added"] == ["B"]
    assert len(tables(tmp_path / "results/study")["life_tables"]) == 132
    assert [headers["If-None-Match"] for headers in site.headers] == [None, "1", "1"]


def test_the_examples_commands_work(save, tmp_path):
    programs, checkout = Path(sys.executable).parent, tmp_path / "cohortflow"
    save(CONTENT, "cohortflow/config/deaths.csv")
    save("inputs: {mortality: deaths.csv}", "cohortflow/config/config.yaml")
    (checkout / ".venv").symlink_to(programs.parent)

    def shell(command):
        env = {"HOME": str(tmp_path), "PATH": f"{programs}:{os.defpath}"}
        done = subprocess.run(
            ["sh", "-ec", command],
            cwd=checkout,
            env=env,
            capture_output=True,
            text=True,
            check=True,
        )
        return done.stdout + done.stderr

    assert shell((EXAMPLES / "crontab").read_text().splitlines()[-1].split(maxsplit=5)[-1]) == ""
    service = re.search("ExecStart=(.*)", (EXAMPLES / "cohortflow.service").read_text())[1]
    assert json.loads(shell(service.replace("%h", '"$HOME"')))["status"] == "unchanged"
    steps = yaml.safe_load((EXAMPLES / "github-actions.yml").read_text())["jobs"]["run"]["steps"]
    shell(next(step for step in steps if "id" in step)["run"].splitlines()[0])
    told = json.loads((checkout / "summary.json").read_text())
    assert told["status"] == "published"
    assert Path(told["path"], "report.html").is_file()
