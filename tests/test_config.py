from pathlib import Path

import pytest

from cohortflow import InputError
from cohortflow.cli import main
from cohortflow.config.loading import load_config, parse_assignment

INPUTS = "inputs: {mortality: rates.csv}\n"
LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


@pytest.fixture
def load(tmp_path):
    def load(text, *assignments):
        (tmp_path / "study.yaml").write_text(text, "utf-8")
        return load_config([tmp_path / "study.yaml"], [parse_assignment(a) for a in assignments])

    return load


def test_paths_are_relative_to_the_config_and_its_name_names_the_results(load, tmp_path):
    config = load(INPUTS)
    assert config.inputs.mortality[0].path == tmp_path / "rates.csv"
    assert config.data_dir == tmp_path / "data"
    assert config.default_out == Path("results/study")


def test_a_setting_on_the_command_line_replaces_its_key_alone(load):
    text = INPUTS + "projection: {base_year: 2020, end_year: 2100}"
    config = load(text, "projection.end_year=2050", "inputs.fertility=births.csv")
    assert (config.projection.base_year, config.projection.end_year) == (2020, 2050)
    assert config.inputs.fertility[0].path == Path.cwd() / "births.csv"


@pytest.mark.parametrize("code", ["NO", "004", "NA", "250"])
def test_a_location_code_stays_as_typed(load, code):
    config = load(f"inputs: {{mortality: {{path: a.csv, constants: {{location: {code}}}}}}}")
    assert config.inputs.mortality[0].constants.location == code


def test_a_mapping_key_on_the_command_line_applies_to_each_source_of_its_kind(load):
    config = load("inputs: {mortality: [a.csv, b.csv]}", "inputs.mortality.scale=0.001")
    assert [(s.path.name, s.scale) for s in config.inputs.mortality] == [
        ("a.csv", 0.001),
        ("b.csv", 0.001),
    ]


def test_sources_may_share_a_mapping_through_an_alias_within_the_limit(load):
    text = "inputs: {mortality: &m {path: a.csv, sheet: One}, fertility: {<<: *m, path: b.csv}}"
    assert load(text).inputs.fertility[0].sheet == ["One"]
    with pytest.raises(InputError, match="over the limit of 2"):
        load(text, "limits.yaml_aliased=2")


def test_a_section_with_nothing_in_it_takes_the_defaults(load):
    assert load(INPUTS + "leslie:\n  # step: 5\n").leslie.step == "auto"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (INPUTS + "life_tabel: {method: un}", "`life_tabel`.*Did you mean `life_table`"),
        (INPUTS + "leslie: {stepp: 5}", "Did you mean `leslie.step`"),
        (INPUTS + "end_year: 2050", "Did you mean `projection.end_year`"),
        ("inputs: {mortality: a.csv, fertilty: b.csv}", "Did you mean `inputs.fertility`"),
        (INPUTS + "leslie: {step: 2.5}", "`leslie.step` is '2.5'.*integer.*'auto'"),
        (INPUTS + "leslie: {step: 0}", "`leslie.step` is 0"),
        (INPUTS + "leslie: 5", "`leslie` is 5"),
        (INPUTS + "shards: true", "`shards` is 'true'"),
        (INPUTS + "name: ../up", "name of a folder"),
        (INPUTS + "projection: {base_year: 2020, end_year: 2010}", "should be after"),
        (INPUTS + "shards: 1\nshards: 2", "line 3.*`shards` is given twice"),
        (INPUTS + "leslie: [", "line 2"),
        (INPUTS + "scenarios: {a: {fertility: {targt: 2}}}", "mean `scenarios.a.fertility.target`"),
        (
            INPUTS + "scenarios: {a: {fertility: {scale: -1}}}",
            "`scenarios.a.fertility.scale` is -1",
        ),
        (INPUTS + "scenarios: {a: {fertility: {scale: 1, shift: 1}}}", "give one of"),
        (INPUTS + "scenarios: {a: {mortality: {scale: 0}}}", "nobody would ever die"),
        (INPUTS + "scenarios: {a: {migration: {shift: .nan}}}", "migration.shift"),
        (INPUTS + "scenarios: {a: {migration: {shift: 1, from_year: 9, by: 8}}}", "in that order"),
        (INPUTS + "scenarios: {constant: {}}", "is built in"),
        (INPUTS + "projection: {trace: {location: A}}", "either `born` or `age`"),
        (INPUTS + "projection: {migration_schedule: {0: 0}}", "a weight above 0"),
        ("inputs: {fertility: b.csv}", "`inputs.mortality`: it is missing"),
        ("inputs: {mortality: {file: ../a.csv}}", "within `data_dir`"),
        ("inputs: {mortality: {path: a, sheets: b}}", "Did you mean `inputs.mortality.sheet`"),
        ("inputs: {mortality: {path: a, scale: 0}}", "scale.*greater than 0"),
        ("inputs: {mortality: {path: a, encoding: klingon}}", "should be an encoding"),
        ("inputs: {mortality: {path: a, columns: {agee: x}}}", "columns.*'agee'"),
        (INPUTS + "leslie:\n\tstep: 5", "not tabs"),
        (INPUTS + "projection: {base_year: 2020, end_year: 9000}", "limits.projection_years"),
        (INPUTS + "x: " + "[" * 5000, "limits.yaml_depth"),
        (INPUTS + "x: &x [*x]", "limits.yaml_aliased"),
        (INPUTS + LAUGHS, "limits.yaml_aliased"),
        ("inputs: {mortality: {url: 'file:///a.csv'}}", "http or https"),
        ("location,year\nA,2020", "pass it with --mortality"),
    ],
)
def test_a_bad_config_is_refused_with_its_key_and_a_remedy(load, text, says):
    with pytest.raises(InputError, match=f"study.yaml.*{says}"):
        load(text)


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["absent.yaml"], "absent.yaml: cannot read"),
        (["--set", "shards"], "KEY=VALUE"),
        (["--set", "life_table.method=best"], "'best'"),
        (["--fertility", "births.csv"], "--mortality"),
    ],
)
def test_a_bad_command_ends_with_status_2_and_makes_nothing(
    words, says, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert main(["run", *words]) == 2
    assert says in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
