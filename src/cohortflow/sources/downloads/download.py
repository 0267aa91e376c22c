"""Download sources over HTTP, with retries, and put each file in place only once it is checked."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from tempfile import TemporaryDirectory

import requests
from tqdm import tqdm
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from cohortflow.checksums import sha256_of
from cohortflow.config.limits import Limits
from cohortflow.config.model import Config
from cohortflow.config.source import Source
from cohortflow.errors import InputError
from cohortflow.sources.downloads.kept import KeptCopy
from cohortflow.sources.locating import is_as_pinned, places
from cohortflow.sources.storage.signatures import is_web_page

Headers = Mapping[str, str]

TIMEOUT_SECONDS = 60.0
PAUSES_SECONDS = (1.0, 4.0, 15.0)
"""The pause before each retry, unless the server asks for a longer one."""
_LONGEST_PAUSE_SECONDS = 300
_TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_TRANSIENT_ERRORS = (
    requests.ConnectionError,
    requests.Timeout,
    requests.exceptions.ChunkedEncodingError,
)


def download_all(config: Config) -> tuple[int, list[str]]:
    """Fetch each file of a run that is missing, or that has no checksum and may be newer.

    Return the number of files that are new or changed, and a warning for each that may be old.
    """
    sources_by_path = {path: source for path, source in places(config) if source.url}
    fetched = 0
    warnings = []
    for path, source in sources_by_path.items():
        if not path.exists():
            fetched += download(source, path, config.limits)
            continue
        kept = KeptCopy(path, str(source.url))
        if source.sha256:
            fetched += _replace_if_outdated(source, kept, config.limits)
        elif path == config.data_dir / source.file_name and not kept.record_path.exists():
            # A download's own folder holds nothing else. Here, an unknown file is the user's.
            warnings.append(
                f"{source.url} is not asked for, because {path} is there and is used instead. "
                "Delete that file to download it, or give it as a `path`."
            )
        else:
            may_fail = config.downloads.on_failure == "use_kept"
            try:
                fetched += _refresh(source, kept, config, may_fail)
            except InputError as error:
                if not may_fail:
                    raise
                warnings.append(" ".join(f"{error} The kept copy is used.".split()))
    return fetched, warnings


def download(source: Source, path: Path, limits: Limits) -> bool:
    """Download a source to `path` unless a file is there, and return whether it was downloaded."""
    if source.url is None or path.exists():
        return False
    advice = f" If you have {path.name}, put it in {path.parent} or pass its folder as --data-dir."
    with _as_input_error(source.url, advice):
        return _fetch_into_place(source, KeptCopy(path, source.url), {}, limits, PAUSES_SECONDS)


def _replace_if_outdated(source: Source, kept: KeptCopy, limits: Limits) -> bool:
    """Fetch a pinned file again if the one in its place is an earlier download and differs."""
    with _as_input_error(kept.url, ""):
        if kept.conditional_headers() is None or is_as_pinned(kept.path, source):
            return False
        return _fetch_into_place(source, kept, {}, limits, PAUSES_SECONDS)


def _refresh(source: Source, kept: KeptCopy, config: Config, may_fail: bool) -> bool:
    """Ask the server for a newer version of a kept file, and return whether the file changed."""
    with _as_input_error(kept.url, ""):
        conditions = kept.conditional_headers()
        if conditions is None and kept.record_path.exists():
            raise InputError(
                f"{kept.path} was edited after it was downloaded, so it is not asked for again. "
                "Delete it, or give it as a `path`."
            )
        pauses = PAUSES_SECONDS[:1] if may_fail else PAUSES_SECONDS
        return _fetch_into_place(source, kept, conditions or {}, config.limits, pauses)


@contextmanager
def _as_input_error(url: str, advice: str) -> Iterator[None]:
    """Turn a failure of the network or the disk into an `InputError` that names the URL."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{url}: the download failed ({error}).{advice}") from None


def _fetch_into_place(
    source: Source, kept: KeptCopy, conditions: Headers, limits: Limits, pauses: Sequence[float]
) -> bool:
    """Download to a hidden folder, check the file and move it. Return whether anything changed."""
    kept.path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".", dir=kept.path.parent) as folder:
        draft = Path(folder, kept.path.name)
        headers = _with_retries(lambda: _fetch(kept.url, conditions, draft, limits), pauses)
        if headers is None:
            return False
        _verify(source, draft)
        return kept.replace(draft, headers)


def _with_retries(fetch: Callable[[], Headers | None], pauses: Sequence[float]) -> Headers | None:
    """Call `fetch`, and after a transient failure try again once for each of `pauses`."""
    for pause in pauses:
        try:
            return fetch()
        except _TRANSIENT_ERRORS:
            time.sleep(pause)
        except requests.HTTPError as error:
            asked = _requested_pause(error.response)
            if asked is None:
                raise
            if asked > _LONGEST_PAUSE_SECONDS:
                wait = f"the server asks for a wait of over {_LONGEST_PAUSE_SECONDS} s"
                raise OSError(f"{error}; {wait}") from None
            time.sleep(max(pause, asked))
    return fetch()


def _requested_pause(response: requests.Response | None) -> float | None:
    """Return the seconds of `Retry-After`, 0 without it, or None if a retry would not help."""
    if response is None or response.status_code not in _TRANSIENT_STATUSES:
        return None
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0


def _fetch(url: str, conditions: Headers, draft: Path, limits: Limits) -> Headers | None:
    """Write the response to `draft` and return its headers, or None if nothing is newer."""
    with requests.get(url, headers=conditions, stream=True, timeout=TIMEOUT_SECONDS) as response:
        response.raise_for_status()
        if conditions and response.status_code == HTTPStatus.NOT_MODIFIED:
            return None
        length = response.headers.get("Content-Length", "")
        size = int(length) if length.isdecimal() else 0
        # The bar shows on a terminal alone. A job's standard error goes to its log.
        bar = tqdm(
            desc=draft.name,
            total=size,
            unit="B",
            unit_scale=True,
            leave=False,
            file=sys.stdout,
            disable=None,
        )
        with bar, draft.open("wb") as file:
            for chunk in response.iter_content(1 << 16):
                bar.update(file.write(chunk))
                limits.enforce("unpacked_bytes", max(size, file.tell()), f"{url}: its size")
        return response.headers


def _verify(source: Source, draft: Path) -> None:
    """Refuse a download that is a web page, is empty, or has the wrong checksum."""
    with draft.open("rb") as file:
        if is_web_page(file.read(1000).decode(errors="replace")):
            raise InputError(
                f"{source.url}: the server sent an HTML page, not a table. If the site needs a "
                "login, as HMD and HFD do, save the file from a browser and give its `path`."
            )
        if not file.tell():
            raise InputError(f"{source.url}: the server sent an empty file.")
    checksum = sha256_of(draft)
    if source.sha256 is not None and checksum != source.sha256.lower():
        raise InputError(
            f"{source.url}: the download's SHA-256 is {checksum}, which is not the config's "
            "`sha256`, so it was discarded."
        )
