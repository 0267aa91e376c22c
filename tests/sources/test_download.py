"""Downloads, from a server that each test starts on the loopback address."""

import hashlib

import pytest
from server import CONTENT, SILENCE, WHOLE

from cohortflow import InputError
from cohortflow.config.limits import Limits
from cohortflow.config.model import Config
from cohortflow.config.source import Source
from cohortflow.sources.downloads import download
from cohortflow.sources.locating import checksum, place_of

CHECKSUM = hashlib.sha256(CONTENT).hexdigest()
TRUNCATED = (200, {"Content-Length": len(CONTENT)}, CONTENT[:50])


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
    assert [path.read_bytes() for path in tmp_path.glob("[!.]*")] == [CONTENT]
    assert site.asked == 1


def test_a_file_of_the_users_is_neither_asked_for_nor_overwritten(site, fetch, save):
    users_file = save("my own edits", "death rates.csv")
    assert fetch() == fetch(sha256=CHECKSUM) == users_file
    assert site.asked == 0
    with pytest.raises(InputError, match="its SHA-256 is"):
        checksum(users_file, CHECKSUM)


def test_addresses_that_end_alike_are_kept_apart(tmp_path):
    sources = [Source(url=f"http://127.0.0.1/{folder}/Mx.txt") for folder in ("NOR", "SWE")]
    assert place_of(sources[0], tmp_path) != place_of(sources[1], tmp_path)


def test_a_transient_failure_is_retried_after_the_wait_that_the_server_asks(site, fetch):
    site.answers = [(429, {"Retry-After": 42}, b""), TRUNCATED, (503, {}, b""), WHOLE]
    assert fetch().read_bytes() == CONTENT
    assert site.pauses == [42, *download.PAUSES_SECONDS[1:]]


def test_a_silent_server_times_out(site, fetch, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.05)
    site.answers = [SILENCE]
    with pytest.raises(InputError, match="timed out"):
        fetch()


@pytest.mark.parametrize(
    ("answer", "options", "message", "tries"),
    [
        (WHOLE, {"sha256": "0" * 64}, "discarded", 1),
        (WHOLE, {"limits": Limits(unpacked_bytes=100)}, "limits.unpacked_bytes", 1),
        ((404, {}, b""), {}, "404", 1),
        ((503, {"Retry-After": 86400}, b""), {}, "a wait of over 300 s", 1),
        ((200, {}, b"<!doctype html><title>Log in</title>"), {}, "HTML page.*login", 1),
        ((200, {}, b""), {}, "empty", 1),
        (TRUNCATED, {}, "download failed", 4),
    ],
)
def test_a_failed_download_leaves_no_file(site, fetch, tmp_path, answer, options, message, tries):
    site.answers = [answer]
    with pytest.raises(InputError, match=message):
        fetch(**options)
    assert site.asked == tries
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.fixture
def refresh(site, tmp_path):
    def refresh(on_failure="use_kept", **source):
        settings = {"data_dir": tmp_path, "downloads": {"on_failure": on_failure}}
        config = Config(
            name="study", inputs={"mortality": [{"url": site.url, **source}]}, **settings
        )
        return download.download_all(config)

    return refresh


@pytest.mark.parametrize(
    ("response_header", "request_header", "value"),
    [
        ("ETag", "If-None-Match", '"one"'),
        ("Last-Modified", "If-Modified-Since", "Mon, 01 Jul 2024 00:00:00 GMT"),
    ],
)
def test_an_unpinned_file_is_asked_for_again(
    site, refresh, tmp_path, response_header, request_header, value
):
    newer = CONTENT.replace(b"2020", b"2021")
    site.answers = [(200, {response_header: value}, CONTENT), (304, {}, b""), (200, {}, newer)]
    assert [refresh()[0] for _ in range(4)] == [1, 0, 1, 0]
    assert [headers[request_header] for headers in site.headers] == [None, value, value, None]
    assert next(tmp_path.glob("*/death*.csv")).read_bytes() == newer
    assert next(tmp_path.glob("*/.*.previous")).read_bytes() == CONTENT


def test_a_pinned_file_is_not_asked_for_again(site, refresh):
    assert [refresh(sha256=CHECKSUM) for _ in range(2)] == [(1, []), (0, [])]
    assert site.asked == 1


@pytest.mark.parametrize("answer", [(503, {}, b""), (404, {}, b""), (200, {}, b""), TRUNCATED])
def test_a_provider_that_is_down_costs_a_warning_or_the_run(site, refresh, tmp_path, answer):
    site.answers = [WHOLE, answer]
    refresh()
    fetched, (warning,) = refresh()
    assert fetched == 0
    assert site.url in warning
    assert "The kept copy is used" in warning
    with pytest.raises(InputError, match="death%20rates"):
        refresh("fail")
    assert next(tmp_path.glob("*/death*.csv")).read_bytes() == CONTENT


def test_an_edited_download_is_not_overwritten(site, refresh, tmp_path):
    refresh()
    kept = next(tmp_path.glob("*/death*.csv"))
    kept.write_text("my own edits")
    _, warnings = refresh()
    assert "was edited" in warnings[0]
    assert (kept.read_text(), site.asked) == ("my own edits", 1)


def test_an_unpinned_address_never_takes_a_pinned_download_of_the_same_name(
    site, refresh, tmp_path
):
    other = CONTENT.replace(b"2020", b"2021")
    site.answers = [WHOLE, (200, {}, other)]
    refresh(sha256=CHECKSUM)
    assert refresh() == (1, [])
    assert place_of(Source(url=site.url), tmp_path).read_bytes() == other


def test_a_pinned_download_is_replaced_when_its_checksum_is_updated(site, refresh, tmp_path):
    newer = CONTENT.replace(b"2020", b"2021")
    site.answers = [WHOLE, (200, {}, newer)]
    refresh(sha256=CHECKSUM)
    assert refresh(sha256=hashlib.sha256(newer).hexdigest()) == (1, [])
    assert (tmp_path / "death rates.csv").read_bytes() == newer


def test_a_users_file_in_place_of_an_unpinned_download_gets_a_warning(site, refresh, save):
    users_file = save("my own edits", "death rates.csv")
    fetched, (warning,) = refresh("fail")
    assert (fetched, site.asked, users_file.read_text()) == (0, 0, "my own edits")
    assert f"{users_file} is there and is used instead" in warning
