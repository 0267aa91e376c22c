"""A config from its file and the overrides on top of it."""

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

_NAME_WITHOUT_A_FILE = "custom"
_PLACES = {"path", "file", "url"}


class _Limited(Section):
    """The limits that hold while the config's own file is read."""

    limits: Limits = Limits()


def load_config(files: Sequence[Path], overrides: Sequence[Layer] = ()) -> Config:
    """Merge `files`, then `overrides`. Paths in the latter are relative to the working folder."""
    here = Path.cwd()
    layers: Layer = {
        "name": files[-1].stem if files else _NAME_WITHOUT_A_FILE,
        "data_dir": (files[-1].absolute().parent if files else here) / "data",
    }
    raised = merged({k: v for k, v in layer.items() if k == "limits"} for layer in overrides)
    limits = checked(_Limited, raised, "the settings").limits
    for file in files:
        settings = {k: v for k, v in read_yaml(file, limits).items() if v is not None}
        layers = _merge(layers, _anchored(settings, file.absolute().parent, is_file=True))
    for layer in overrides:
        layers = _merge(layers, _anchored(layer, here, is_file=False))
    return checked(Config, layers, str(files[-1]) if files else "the settings")


def parse_assignment(assignment: str) -> Layer:
    """`life_table.method=un` as a nested layer. The value is read as YAML."""
    key, equals, text = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {assignment}: write it as KEY=VALUE, such as leslie.step=5")
    *sections, last = key.strip().split(".")
    layer: Layer = {last: parse_yaml(text, f"--set {key}", Limits())}
    for section in reversed(sections):
        layer = {section: layer}
    return layer


def merged(layers: Iterable[Layer]) -> Layer:
    """Each on top of those before."""
    return reduce(_merge, layers, {})


def _merge(base: Layer, layer: Layer) -> Layer:
    both = dict(base)
    for key, value in layer.items():
        below = both.get(key)
        if isinstance(value, Mapping) and isinstance(below, Mapping):
            both[key] = _merge(below, value)
        elif isinstance(value, Mapping) and isinstance(below, list):
            # As from `--set inputs.mortality.sheet=Data`: a setting for each source of a kind.
            both[key] = [_merge(s, value) if isinstance(s, Mapping) else s for s in below]
        else:
            both[key] = value
    return both


def _anchored(layer: Layer, folder: Path, *, is_file: bool) -> Layer:
    """`layer` with absolute paths, and each input as a list of sources.

    Values of the wrong type pass through, for the model to name.
    """

    def absolute(path: object) -> object:
        if not isinstance(path, str | Path):
            return path
        if "\0" in str(path):
            raise InputError(f"{path!r} is not a path: it holds a null character")
        return folder / (Path(path).expanduser() if str(path).startswith("~/") else path)

    def source(entry: object) -> object:
        if isinstance(entry, str | Path):
            entry = {"url" if str(entry).startswith(("http://", "https://")) else "path": entry}
        if isinstance(entry, Mapping) and "path" in entry:
            return {**entry, "path": absolute(entry["path"])}
        return entry

    def sources(given: object) -> object:
        if isinstance(given, Mapping) and not _PLACES & set(given) and not is_file:
            return given
        entries = given if isinstance(given, list) else [given]
        return [source(entry) for entry in entries if entry is not None]

    def within_scenarios(part: object, depth: int = 0) -> object:
        """The keys are a scenario's name, a component, and then those of a change."""
        if isinstance(part, list) and depth == 2:
            return [within_scenarios(change, depth) for change in part]
        if not isinstance(part, Mapping):
            return part
        if depth == 2:
            return {k: sources(v) if k == "input" else v for k, v in part.items()}
        return {key: within_scenarios(value, depth + 1) for key, value in part.items()}

    anchored = dict(layer)
    if "scenarios" in layer:
        anchored["scenarios"] = within_scenarios(layer["scenarios"])
    if "data_dir" in layer:
        anchored["data_dir"] = absolute(layer["data_dir"])
    if isinstance(inputs := layer.get("inputs"), Mapping):
        anchored["inputs"] = {kind: sources(given) for kind, given in inputs.items()}
    return anchored
