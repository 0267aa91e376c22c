"""Building a `Config` from layers: the defaults, then config files, then overrides."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from pathlib import Path

from cohortflow.config.limits import Limits
from cohortflow.config.model import Config
from cohortflow.config.problems import checked
from cohortflow.config.section import Section
from cohortflow.config.yaml_text import parse_yaml, read_yaml
from cohortflow.errors import InputError

Layer = Mapping[str, object]
"""Nested settings that are not yet validated, such as one file's or one `--set`'s."""

_NAME_WITHOUT_A_FILE = "custom"
_FILE_KEYS = {"path", "file", "url"}
_DEPTH_OF_CHANGES = 2
"""Under `scenarios`, a change lies below a scenario's name and a component."""


class _LimitsOnly(Section):
    """The limits that hold while the config's own file is read."""

    limits: Limits = Limits()


def load_config(files: Sequence[Path], overrides: Sequence[Layer] = ()) -> Config:
    """Return the validated config from `files` and then `overrides`, of which the later wins.

    A path in a file is relative to that file, and a path in an override to the working folder.
    """
    working_folder = Path.cwd()
    settings: Layer = {
        "name": files[-1].stem if files else _NAME_WITHOUT_A_FILE,
        "data_dir": (files[-1].absolute().parent if files else working_folder) / "data",
    }
    limit_overrides = merged(
        {"limits": layer["limits"]} for layer in overrides if "limits" in layer
    )
    limits = checked(_LimitsOnly, limit_overrides, "the settings").limits
    for file in files:
        stated = {key: value for key, value in read_yaml(file, limits).items() if value is not None}
        settings = _merge(settings, _normalised(stated, file.absolute().parent, is_file=True))
    for layer in overrides:
        settings = _merge(settings, _normalised(layer, working_folder, is_file=False))
    return checked(Config, settings, str(files[-1]) if files else "the settings")


def parse_assignment(assignment: str) -> Layer:
    """Return an assignment such as `life_table.method=un` as a layer. The value is read as YAML."""
    key, equals, text = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {assignment}: write it as KEY=VALUE, such as leslie.step=5")
    *sections, name = key.strip().split(".")
    layer: Layer = {name: parse_yaml(text, f"--set {key}", Limits())}
    for section in reversed(sections):
        layer = {section: layer}
    return layer


def merged(layers: Iterable[Layer]) -> Layer:
    """Return the layers merged key by key, at every depth. A later layer's value wins."""
    return reduce(_merge, layers, {})


def _merge(base: Layer, layer: Layer) -> Layer:
    result = dict(base)
    for key, value in layer.items():
        existing = result.get(key)
        if isinstance(value, Mapping) and isinstance(existing, Mapping):
            result[key] = _merge(existing, value)
        elif isinstance(value, Mapping) and isinstance(existing, list):
            # `--set inputs.mortality.sheet=Data` applies to every source of mortality.
            result[key] = [
                _merge(item, value) if isinstance(item, Mapping) else item for item in existing
            ]
        else:
            result[key] = value
    return result


def _normalised(layer: Layer, folder: Path, *, is_file: bool) -> Layer:
    """Return `layer` with its paths resolved against `folder`, and each input as a list of sources.

    `is_file` tells a config file from an override. Here and in the functions below, a value of the
    wrong type passes through unchanged, so that validation can report it.
    """
    normalised = dict(layer)
    if "scenarios" in layer:
        normalised["scenarios"] = _normalised_scenarios(layer["scenarios"], folder, is_file)
    if "data_dir" in layer:
        normalised["data_dir"] = _absolute_path(layer["data_dir"], folder)
    inputs = layer.get("inputs")
    if isinstance(inputs, Mapping):
        normalised["inputs"] = {
            kind: _source_list(given, folder, is_file) for kind, given in inputs.items()
        }
    return normalised


def _normalised_scenarios(part: object, folder: Path, is_file: bool, depth: int = 0) -> object:
    """Return `part`, which lies `depth` keys below `scenarios`, with each `input` normalised."""
    if isinstance(part, list) and depth == _DEPTH_OF_CHANGES:
        return [_normalised_scenarios(change, folder, is_file, depth) for change in part]
    if not isinstance(part, Mapping):
        return part
    if depth == _DEPTH_OF_CHANGES:
        change = dict(part)
        if "input" in change:
            change["input"] = _source_list(change["input"], folder, is_file)
        return change
    return {
        key: _normalised_scenarios(value, folder, is_file, depth + 1) for key, value in part.items()
    }


def _source_list(given: object, folder: Path, is_file: bool) -> object:
    if isinstance(given, Mapping) and not _FILE_KEYS & set(given) and not is_file:
        # An override that names no file is left for `_merge` to apply to the existing sources.
        return given
    entries = given if isinstance(given, list) else [given]
    return [_source(entry, folder) for entry in entries if entry is not None]


def _source(entry: object, folder: Path) -> object:
    """Return one source as a mapping with an absolute path. Bare text is a path or a URL."""
    if isinstance(entry, str | Path):
        is_url = str(entry).startswith(("http://", "https://"))
        entry = {"url": entry} if is_url else {"path": entry}
    if isinstance(entry, Mapping) and "path" in entry:
        return {**entry, "path": _absolute_path(entry["path"], folder)}
    return entry


def _absolute_path(path: object, folder: Path) -> object:
    if not isinstance(path, str | Path):
        return path
    if "\0" in str(path):
        raise InputError(f"{path!r} is not a path: it holds a null character")
    return folder / (Path(path).expanduser() if str(path).startswith("~/") else path)
