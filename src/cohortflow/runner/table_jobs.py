"""For each rule that works on tables: read its folders, call its stage, and write its folder.

Each returns a few words for the progress line.
"""

from collections.abc import Callable
from functools import partial

from cohortflow.checksums import sha256_of
from cohortflow.config import model
from cohortflow.config.limits import Limits
from cohortflow.config.markov import MarkovSettings
from cohortflow.pipeline.shards import ShardWriter, dealt
from cohortflow.publishing.collect import last_observed
from cohortflow.runner import closing_jobs, projection_jobs
from cohortflow.runner.folders import Job, use_two_threads
from cohortflow.sources.meaning.reading import Rules
from cohortflow.stages.ingest.files import check_together, ingest
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.leslie.given_matrices import as_leslie
from cohortflow.stages.leslie.rate_sensitivities import rate_sensitivities
from cohortflow.stages.leslie.schedules import leslie, schedules
from cohortflow.stages.leslie.tables import LESLIE, RATE_SENSITIVITIES
from cohortflow.stages.life_tables.decomposition import decompositions
from cohortflow.stages.life_tables.making import life_tables
from cohortflow.stages.life_tables.summary import summary
from cohortflow.stages.life_tables.tables import DECOMPOSITIONS, LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.stages.markov.analysis import TABLES, markov
from cohortflow.stages.multistate.analysis import multistate
from cohortflow.stages.multistate.tables import (
    MULTISTATE,
    MULTISTATE_AGES,
    MULTISTATE_PROJECTIONS,
    MULTISTATE_REGIONS,
)
from cohortflow.stages.primitivity.tables import PRIMITIVITY, WEAK_ERGODICITY
from cohortflow.stages.primitivity.verdicts import primitivity
from cohortflow.stages.primitivity.weak_ergodicity import weak_ergodicity
from cohortflow.stages.stable.analysis import stable
from cohortflow.stages.stable.ltre import since_the_matrix_before
from cohortflow.stages.stable.tables import LTRE, STABLE, STABLE_AGES
from cohortflow.stages.validate.inputs import valid_inputs
from cohortflow.stages.validate.tables import GIVEN_POPULATION
from cohortflow.tables import inputs, work
from cohortflow.tables.quality import QUALITY


def _download(job: Job) -> str:
    # Imported late, since `requests` is slow to load and no other job needs it.
    from cohortflow.sources.downloads.download import download_all

    fetched, warnings = download_all(model.Config.model_validate(job.settings))
    job.output.write_text("".join(f"{own}\n" for own in warnings), "utf-8", "backslashreplace")
    return f"{fetched} fetched" if fetched else "nothing new"


def _ingest(job: Job) -> str:
    use_two_threads()
    config = model.Config.model_validate(job.settings)
    dealer, rules = ShardWriter(job.output), Rules.of(config)
    read = ingest(config.inputs.by_kind(), config.data_dir, rules, job.findings, hold=dealer.hold)
    check_together(read.rows, job.findings)
    shards, rows = config.shards or dealer.shards_needed, dealer.rows
    dealer.hold(QUALITY, job.findings.to_frame())
    content: dict[str, object] = {str(n): own for n, own in enumerate(dealer.deal(shards))}
    work.write(job.output, LOCATIONS, read.locations)
    work.write(job.output, inputs.MOVES, read.moves)
    content["locations"] = sha256_of(work.path_in(job.output, LOCATIONS))
    content["last_observed_year"] = last_observed(read.files, None)
    job.write_facts({"shards": shards, "inputs": read.files, "content": content})
    return f"{rows:,} rows" + f" in {shards} shards" * (shards > 1)


def _validate(job: Job) -> str:
    read = partial(dealt, job.inputs[0], job.output.name)
    job.findings.include(read(QUALITY))
    rows = {name: read(inputs.AS_READ[name]) for name in inputs.VALIDATED}
    valid = [
        (inputs.PER_LOCATION[kind], frame)
        for kind, frame in valid_inputs(rows, job.findings).items()
    ]
    people = GIVEN_POPULATION.shape(dict(valid)[inputs.POPULATION])
    job.write(*valid, *[(GIVEN_POPULATION, people)] * bool(len(people)))
    return f"{sum(len(frame) for _, frame in valid):,} rows are valid"


def _life_tables(job: Job) -> str:
    settings = model.LifeTableSettings(**job.settings["life_table"])
    tables = life_tables(
        job.read_valid("mortality", "population", "sex_ratio"), settings, job.findings
    )
    job.write(
        (LIFE_TABLES, tables),
        (LIFE_TABLE_SUMMARY, summary(tables)),
        (DECOMPOSITIONS, decompositions(tables)),
    )
    return f"{tables['age_width'].isna().sum():,} made"


def _leslie(job: Job) -> str:
    valid, lives = job.read_valid("fertility", "sex_ratio", "population"), job.read_lives()
    given = as_leslie(job.read(inputs.GIVEN_MATRICES), valid["fertility"], job.findings)
    made = schedules(
        lives[~lives["location"].isin(given["location"].unique())] if len(given) else lives,
        valid["fertility"],
        valid["sex_ratio"],
        valid["population"],
        model.LeslieSettings(**job.settings["leslie"]),
        job.findings,
    )
    matrices = leslie(made, given)
    from_rates = [(RATE_SENSITIVITIES, rate_sensitivities(made))]
    job.write((LESLIE, matrices), *from_rates * job.settings["has_fertility"])
    return f"{(matrices['age'] == 0).sum():,} made"


def _stable(job: Job) -> str:
    leslie, people = job.read(LESLIE), job.read(inputs.POPULATION, sex=["female"])
    summary, by_age = stable(leslie, people, job.read_lives(sex=["male"]), job.findings)
    changes = since_the_matrix_before(leslie, job.findings)
    job.write((STABLE, summary), (STABLE_AGES, by_age), (LTRE, changes))
    return f"{(summary['r'] > 0).sum():,} grow, {(summary['r'] < 0).sum():,} shrink"


def _primitivity(job: Job) -> str:
    leslie = job.read(LESLIE)
    verdicts, runs = (
        primitivity(leslie),
        weak_ergodicity(leslie, job.behind(job.read_lives(sex=["female"]), job.read), job.findings),
    )
    job.write((PRIMITIVITY, verdicts), (WEAK_ERGODICITY, runs))
    return f"{verdicts['block_primitive'].sum():,} of {len(verdicts):,} settle"


def _markov(job: Job) -> str:
    (ingested,) = job.read_facts().values()
    chosen = job.settings["last_observed_year"]
    found = markov(
        job.read(LESLIE),
        job.behind(job.read_lives(sex=["female"]), job.read),
        job.read(inputs.POPULATION, sex=["female"]),
        MarkovSettings(**job.settings["markov"]),
        ingested["content"]["last_observed_year"] if chosen is None else chosen,
        job.findings,
    )
    job.write(*zip(TABLES, found, strict=True))
    return f"{found.summary['mean_growth'].count():,} of {len(found.summary):,} fitted"


def _multistate(job: Job) -> str:
    moves = job.read(inputs.MOVES)
    read = partial(job.read_across, locations=sorted({*moves["location"], *moves["destination"]}))
    has_population = job.settings["has_population"]
    found = multistate(
        moves,
        read(LESLIE),
        job.behind(read(LIFE_TABLES), read),
        read(inputs.POPULATION) if has_population else None,
        model.MultistateSettings(**job.settings["multistate"]),
        model.ProjectionSettings(**job.settings["projection"]),
        Limits(**job.settings["limits"]),
        job.findings,
    )
    job.write(
        (MULTISTATE, found.summary),
        (MULTISTATE_REGIONS, found.regions),
        (MULTISTATE_AGES, found.ages),
        *[(MULTISTATE_PROJECTIONS, found.projections)] * has_population,
    )
    return f"{len(found.summary):,} made"


JOBS: dict[str, Callable[[Job], str]] = {
    "download": _download,
    "ingest": _ingest,
    "validate": _validate,
    "life_tables": _life_tables,
    "leslie": _leslie,
    "stable": _stable,
    "primitivity": _primitivity,
    "scenario_inputs": projection_jobs.scenario_inputs,
    "projection": projection_jobs.projection,
    "groups": projection_jobs.groups,
    "markov": _markov,
    "multistate": _multistate,
    "collect": closing_jobs.collect,
    "compare": closing_jobs.compare,
    "report": closing_jobs.report,
    "publish": closing_jobs.publish,
}
