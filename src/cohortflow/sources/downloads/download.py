"""Fetching the sources that are named by URL."""

import hashlib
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

from cohortflow.config.limits import Limits
from cohortflow.config.model import Config
from cohortflow.config.source import Source
from cohortflow.errors import InputError
from cohortflow.sources.downloads.kept import Kept
from cohortflow.sources.locating import places
from cohortflow.sources.storage.signatures import is_web_page

Headers = Mapping[str, str]

TIMEOUT_SECONDS = 60.0
PAUSES_SECONDS = (1.0, 4.0, 15.0)
"""Between tries, unless the server asks for longer."""
_LONGEST_PAUSE_SECONDS = 300
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_PASSING_FAULTS = (
    requests.ConnectionError,
    requests.Timeout,
    requests.exceptions.ChunkedEncodingError,
)


def download_all(config: Config) -> tuple[int, list[str]]:
    """Fetch each file that is missing or may be newer. Gives their count, and any warnings."""
    fetched, warnings = 0, []
    for path, source in {p: own for p, own in places(config) if own.url}.items():
        if not path.exists():
            fetched += download(source, path, config.limits)
        elif source.url and not source.sha256:
            may_fail = config.downloads.on_failure == "use_kept"
            try:
                fetched += _refresh(source, Kept(path, source.url), config, may_fail)
            except InputError as error:
                if not may_fail:
                    raise
                warnings.append(" ".join(f"{error} The kept copy is used.".split()))
    return fetched, warnings


def download(source: Source, path: Path, limits: Limits) -> bool:
    """Put the source's file at `path`, only once it is whole. A file there is left alone."""
    if source.url is None or path.exists():
        return False
    advice = f" If you have {path.name}, put it in {path.parent} or pass its folder as --data-dir."
    with _explained(source.url, advice):
        return _deliver(source, Kept(path, source.url), {}, limits, PAUSES_SECONDS)


def _refresh(source: Source, kept: Kept, config: Config, may_fail: bool) -> bool:
    with _explained(kept.url, ""):
        conditions = kept.conditions()
        if conditions is None and kept.record.exists():
            raise InputError(
                f"{kept.path} was edited after it was downloaded, so it is not asked for again. "
                "Delete it, or give it as a `path`."
            )
        # A download's own folder holds nothing else. Elsewhere, an unknown file is the user's.
        if conditions is None and kept.path == config.data_dir / source.file_name:
            return False
        pauses = PAUSES_SECONDS[:1] if may_fail else PAUSES_SECONDS
        return _deliver(source, kept, conditions or {}, config.limits, pauses)


@contextmanager
def _explained(url: str, advice: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{url}: the download failed ({error}).{advice}") from None


def _deliver(
    source: Source, kept: Kept, conditions: Headers, limits: Limits, pauses: Sequence[float]
) -> bool:
    kept.path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".", dir=kept.path.parent) as folder:
        draft = Path(folder, kept.path.name)
        headers = _patiently(lambda: _fetch(kept.url, conditions, draft, limits), pauses)
        if headers is None:
            return False
        _verify(source, draft)
        if source.sha256 is None:
            return kept.replace(draft, headers)
        draft.replace(kept.path)
        return True


def _patiently(fetch: Callable[[], Headers | None], pauses: Sequence[float]) -> Headers | None:
    for pause in pauses:
        try:
            return fetch()
        except _PASSING_FAULTS:
            time.sleep(pause)
        except requests.HTTPError as error:
            asked = _asked_pause(error.response)
            if asked is None:
                raise
            if asked > _LONGEST_PAUSE_SECONDS:
                wait = f"the server asks for a wait of over {_LONGEST_PAUSE_SECONDS} s"
                raise OSError(f"{error}; {wait}") from None
            time.sleep(max(pause, asked))
    return fetch()


def _asked_pause(response: requests.Response | None) -> float | None:
    """The seconds of `Retry-After`, 0 without it, and None if asking again would not help."""
    if response is None or response.status_code not in _PASSING_STATUSES:
        return None
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0


def _fetch(url: str, conditions: Headers, draft: Path, limits: Limits) -> Headers | None:
    """Gives the answer's headers, or None if the server has nothing newer."""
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
            for piece in response.iter_content(1 << 16):
                bar.update(file.write(piece))
                limits.refuse_past("unpacked_bytes", max(size, file.tell()), f"{url}: its size")
        return response.headers


def _verify(source: Source, draft: Path) -> None:
    with draft.open("rb") as file:
        if is_web_page(file.read(1000).decode(errors="replace")):
            raise InputError(
                f"{source.url}: the server sent an HTML page, not a table. If the site needs a "
                "login, as HMD and HFD do, save the file from a browser and give its `path`."
            )
        if not file.tell():
            raise InputError(f"{source.url}: the server sent an empty file.")
        file.seek(0)
        found = hashlib.file_digest(file, "sha256").hexdigest()
    if source.sha256 is not None and found != source.sha256.lower():
        raise InputError(
            f"{source.url}: the download's SHA-256 is {found}, which is not the config's "
            "`sha256`, so it was discarded."
        )
