"""Finding the files on disk that a source names."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from cohortflow.checksums import sha256_of
from cohortflow.config.model import Config
from cohortflow.config.source import Source
from cohortflow.errors import InputError
from cohortflow.sources.downloads.kept import record_path_of

FileLookup = Callable[[Source], dict[Path, Path]]
"""Gives each file of a source, with the path at which to read it: its own, or that of a copy."""

_WILDCARDS = set("*?[")


def place_of(source: Source, data_dir: Path, others: Sequence[Source] = ()) -> Path:
    """Return the path or pattern that `source` stands for. `others` are all its run's sources.

    Many addresses end in the same name. So a download that has no checksum to tell it by gets a
    folder of its own, unless the user has put a file of that name in `data_dir`.
    """
    if source.path is not None:
        return source.path
    plain = data_dir / source.file_name
    if source.url is None:
        return plain
    is_name_shared = any(
        other.url not in (None, source.url) and other.file_name == source.file_name
        for other in others
    )
    is_users_file = plain.exists() and not record_path_of(plain).exists()
    if not is_name_shared and (source.sha256 or source.file or is_users_file):
        return plain
    return data_dir / hashlib.sha256(source.url.encode()).hexdigest()[:12] / source.file_name


def input_places(config: Config) -> list[tuple[Path, Source]]:
    """Return each source of the inputs, after its place. No scenario moves an input's download."""
    sources = config.inputs.all()
    return [(place_of(source, config.data_dir, sources), source) for source in sources]


def scenario_places(config: Config) -> list[tuple[Path, Source]]:
    """Return each source that a scenario names, after its place."""
    return [
        (place_of(source, config.data_dir, config.sources()), source)
        for source in config.scenario_sources()
    ]


def places(config: Config) -> list[tuple[Path, Source]]:
    """Return every source of a run, after its place."""
    return input_places(config) + scenario_places(config)


def files_in_place(data_dir: Path, sources: Sequence[Source] = ()) -> FileLookup:
    """Return the lookup that reads each file where it is. `sources` are all that will be read."""
    return lambda source: {path: path for path in files_at(place_of(source, data_dir, sources))}


def files_at(place: Path) -> list[Path]:
    """Return the file at `place`, or the sorted files of a folder or a pattern there."""
    try:
        if place.is_dir():
            found = list(_within(place))
        elif place.exists() or not _WILDCARDS & set(str(place)):
            return [place]
        else:
            # The folders that do exist are taken as they are, even with brackets in their names.
            root = next(parent for parent in place.parents if parent.exists())
            matches = root.glob(str(place.relative_to(root)))
            found = [
                file
                for match in matches
                if not any(
                    _is_output(root / folder) for folder in match.relative_to(root).parents[:-1]
                )
                for file in _within(match)
            ]
    except (OSError, ValueError) as error:
        raise InputError(f"{place}: cannot list these files: {error}") from None
    if not found:
        raise InputError(f"{place}: there is no file here.")
    return sorted(set(found))


def unreadable(path: Path, error: OSError) -> InputError:
    """Return the error for an input file that cannot be opened or read."""
    return InputError(f"{path}: cannot read this input: {error.strerror}")


def checksum(path: Path, expected: str | None = None, copy: Path | None = None) -> str:
    """Return the SHA-256 of a file or its `copy`. Refuse any but the `expected` one."""
    try:
        found = sha256_of(copy or path)
    except OSError as error:
        raise unreadable(path, error) from None
    if expected is not None and found != expected.lower():
        raise InputError(
            f"{path}: its SHA-256 is {found}, but the config has {expected}. Restore the file, "
            "move a download away to get it again, or update `sha256` if the change is meant."
        )
    return found


def is_as_pinned(path: Path, source: Source) -> bool:
    """Return whether a source has a `sha256`, and the file at `path` is there and matches it."""
    try:
        return source.sha256 is not None and sha256_of(path) == source.sha256.lower()
    except OSError:
        return False


def file_labels(paths: Sequence[Path]) -> dict[Path, str]:
    """Return each file's name, with as many of its folders as tell it from the others."""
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


def _is_output(folder: Path) -> bool:
    """Return whether a folder is a run's output folder, whose tables must never become inputs."""
    return (folder / ".work").exists()


def _within(path: Path) -> Iterator[Path]:
    """Yield the files under `path`, but no hidden file, spreadsheet lock file or output folder."""
    if path.name.startswith((".", "~$")) and not path.is_dir():
        return
    if path.is_file():
        yield path
    elif path.is_dir() and not _is_output(path):
        for inner in path.iterdir():
            if not inner.name.startswith(".") and not (inner.is_symlink() and inner.is_dir()):
                yield from _within(inner)
