"""The files on disk that a source names. The Snakefile uses this, so it imports no pandas."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from cohortflow.checksums import sha256_of
from cohortflow.config.model import Config
from cohortflow.config.source import Source
from cohortflow.errors import InputError

_WILDCARDS = set("*?[")


def place_of(source: Source, data_dir: Path, others: Sequence[Source] = ()) -> Path:
    """The path or pattern that `source` stands for. `others` are all the sources of its run.

    Many addresses end in the same name. So a download that has no checksum to tell it by gets a
    folder of its own, unless the user has put a file of that name in `data_dir`.
    """
    if source.path is not None:
        return source.path
    plain = data_dir / source.file_name
    if source.url is None:
        return plain
    shared = any(
        o.url not in (None, source.url) and o.file_name == source.file_name for o in others
    )
    if not shared and (source.sha256 or source.file or plain.exists()):
        return plain
    return data_dir / hashlib.sha256(source.url.encode()).hexdigest()[:12] / source.file_name


def places(config: Config) -> list[tuple[Path, Source]]:
    """Of the inputs and then of the scenarios' files, which never move an input's download."""
    sides = (
        (config.inputs.all(), config.inputs.all()),
        (config.scenario_sources(), config.sources()),
    )
    return [(place_of(s, config.data_dir, others), s) for own, others in sides for s in own]


def files_at(place: Path) -> list[Path]:
    """A file itself, or in order the files in a folder or that match a pattern."""
    try:
        if place.is_dir():
            found = list(_within(place))
        elif place.exists() or not _WILDCARDS & set(str(place)):
            return [place]
        else:
            # The folders that do exist are taken as they are, even with brackets in their names.
            root = next(parent for parent in place.parents if parent.exists())
            matches = root.glob(str(place.relative_to(root)))
            found = [file for match in matches for file in _within(match)]
    except (OSError, ValueError) as error:
        raise InputError(f"{place}: cannot list these files: {error}") from None
    if not found:
        raise InputError(f"{place}: there is no file here.")
    return sorted(set(found))


def checksum(path: Path, expected: str | None = None) -> str:
    """The file's SHA-256, which has to be the `expected` one if any is."""
    try:
        found = sha256_of(path)
    except OSError as error:
        raise InputError(f"{path}: cannot read this input: {error.strerror}") from None
    if expected is not None and found != expected.lower():
        raise InputError(
            f"{path}: its SHA-256 is {found}, but the config has {expected}. Restore the file, "
            "move a download away to get it again, or update `sha256` if the change is meant."
        )
    return found


def file_labels(paths: Sequence[Path]) -> dict[Path, str]:
    """Each file's name, with as many of its folders as it takes to tell it from the others."""
    namesakes: dict[str, set[Path]] = {}
    for path in paths:
        namesakes.setdefault(path.name, set()).add(path)

    def label(path: Path) -> str:
        others = [other.parts for other in namesakes[path.name] - {path}]
        depth = 1
        while any(parts[-depth:] == path.parts[-depth:] for parts in others):
            depth += 1
        # A name that is not valid UTF-8 could not be stored.
        return Path(*path.parts[-depth:]).as_posix().encode(errors="replace").decode()

    return {path: label(path) for path in paths}


def _within(path: Path) -> Iterator[Path]:
    """Skips hidden files, a spreadsheet program's lock files, and our own results."""
    if path.name.startswith((".", "~$")) and not path.is_dir():
        return
    if path.is_file():
        yield path
    elif path.is_dir() and not (path / ".work").exists():
        for inner in path.iterdir():
            if not inner.name.startswith(".") and not (inner.is_symlink() and inner.is_dir()):
                yield from _within(inner)
