import fcntl
import gc
import os
from pathlib import Path

import pytest
from command import run
from hypothesis import settings
from server import serving

import cohortflow

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=80)
settings.load_profile("seeded")

SLOW_FOLDERS = ("reference", "report", "workflow")


def pytest_addoption(parser):
    parser.addoption(
        "--require-reference-data",
        action="store_true",
        help="fail the tests on reference data instead of skipping them",
    )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as slow what runs the workflow or reads providers' files, and put the longest first."""
    for item in items:
        if item.path.parent.name in SLOW_FOLDERS or "sample_out" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    first = ["test_slurm.py", "test_crashes.py", "test_wpp2024.py", "test_any_history.py"]
    items.sort(key=lambda item: (item.path.name not in first, item.path.parent.name != "workflow"))


def pytest_collection_finish():
    """Else each full garbage collection walks through every library that a test imports."""
    gc.freeze()


@pytest.fixture(scope="session")
def reference_data(request):
    folder = os.environ.get("COHORTFLOW_REFERENCE_DATA")
    if not folder:
        give_up = pytest.fail if request.config.option.require_reference_data else pytest.skip
        give_up("COHORTFLOW_REFERENCE_DATA does not name the folder of providers' files")
    assert Path(folder).is_dir(), f"COHORTFLOW_REFERENCE_DATA is {folder}, which is no folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def providers(reference_data):
    return reference_data / "providers"


@pytest.fixture(scope="session")
def sample_out(tmp_path_factory, worker_id):
    """The sample's output folder, made once for all workers. No test may change it."""
    root = tmp_path_factory.getbasetemp()
    root = root if worker_id == "master" else root.parent
    with (root / "sample.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (root / "sample/latest").exists():
            run("--out", "sample", cwd=root)
    return root / "sample"


@pytest.fixture
def site(monkeypatch):
    with serving(monkeypatch) as site:
        yield site


@pytest.fixture
def save(tmp_path):
    def save(content, name="table"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """The valid rows of a file with this content."""

    def read(content, kind="mortality", **mapping):
        return cohortflow.read(kind, save(content), **mapping)

    return read
