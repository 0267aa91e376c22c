"""Downloads, from a server of the test's own."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import invented
import pytest
from command import run, tables

from cohortflow import InputError
from cohortflow.config.limits import Limits
from cohortflow.config.source import Source
from cohortflow.sources import download
from cohortflow.sources.locating import checksum, place_of

CONTENT = invented.mortality().to_csv(index=False).encode()
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()
WHOLE = (200, {}, CONTENT)
CUT = (200, {"Content-Length": len(CONTENT)}, CONTENT[:50])
SILENCE = None


@pytest.fixture
def site(monkeypatch):
    """Gives its `answers` in turn, and the last one from then on."""
    site = SimpleNamespace(answers=[WHOLE], asked=0, pauses=[])
    done = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = site.answers[min(site.asked, len(site.answers) - 1)]
            site.asked += 1
            if answer is SILENCE:
                done.wait()
                return
            status, headers, body = answer
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=site.pauses.append))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        site.url = f"http://127.0.0.1:{server.server_port}/death%20rates.csv"
        yield site
        done.set()
        server.shutdown()


@pytest.fixture
def fetch(site, tmp_path):
    def fetch(limits=None, **source):
        source = Source(url=site.url, **source)
        path = place_of(source, tmp_path)
        download.download(source, path, limits or Limits())
        return path

    return fetch


def test_a_missing_file_is_downloaded_once(site, fetch, tmp_path):
    assert fetch(sha256=CHECKSUM) == fetch(sha256=CHECKSUM) == tmp_path / "death rates.csv"
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [CONTENT]
    assert site.asked == 1


def test_a_file_of_the_users_is_neither_asked_for_nor_overwritten(site, fetch, save):
    own = save("my own edits", "death rates.csv")
    assert fetch() == fetch(sha256=CHECKSUM) == own
    assert site.asked == 0
    with pytest.raises(InputError, match="its SHA-256 is"):
        checksum(own, CHECKSUM)


def test_addresses_that_end_alike_are_kept_apart(tmp_path):
    sources = [Source(url=f"http://127.0.0.1/{folder}/Mx.txt") for folder in ("NOR", "SWE")]
    assert place_of(sources[0], tmp_path) != place_of(sources[1], tmp_path)


def test_a_passing_fault_is_tried_again_after_the_wait_that_the_server_asks(site, fetch):
    site.answers = [(429, {"Retry-After": 42}, b""), CUT, (503, {}, b""), WHOLE]
    assert fetch().read_bytes() == CONTENT
    assert site.pauses == [42, *download.PAUSES_SECONDS[1:]]


def test_a_silent_server_times_out(site, fetch, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.05)
    site.answers = [SILENCE]
    with pytest.raises(InputError, match="timed out"):
        fetch()


@pytest.mark.parametrize(
    ("answer", "how", "says", "tries"),
    [
        (WHOLE, {"sha256": "0" * 64}, "discarded", 1),
        (WHOLE, {"limits": Limits(unpacked_bytes=100)}, "limits.unpacked_bytes", 1),
        ((404, {}, b""), {}, "404", 1),
        ((503, {"Retry-After": 86400}, b""), {}, "a wait of over 300 s", 1),
        ((200, {}, b"<!doctype html><title>Log in</title>"), {}, "HTML page.*login", 1),
        ((200, {}, b""), {}, "empty", 1),
        (CUT, {}, "download failed", 4),
    ],
)
def test_a_failed_download_leaves_no_file(site, fetch, tmp_path, answer, how, says, tries):
    site.answers = [answer]
    with pytest.raises(InputError, match=says):
        fetch(**how)
    assert site.asked == tries
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_run_downloads_first_then_rests_and_fetches_a_deleted_file_again(site, save, tmp_path):
    save(f"inputs: {{mortality: '{site.url}'}}", "study.yaml")
    assert run("study.yaml", cwd=tmp_path).stdout.startswith("download")
    assert len(tables(tmp_path / "results/study")["life_tables"]) == 66
    assert "Nothing has changed" in run("study.yaml", cwd=tmp_path).stdout
    next(tmp_path.glob("data/*/*.csv")).unlink()
    site.answers = [(200, {}, invented.mortality("AB").to_csv().encode())]
    run("study.yaml", cwd=tmp_path)
    assert len(tables(tmp_path / "results/study")["life_tables"]) == 132
