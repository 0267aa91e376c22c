"""Projections of invented people, and picking from their tables."""

import invented

import cohortflow as cf


def project(mortality=None, fertility=None, population=None, places="A", **settings):
    return cf.project(
        invented.mortality(places) if mortality is None else mortality,
        invented.fertility(places) if fertility is None else fertility,
        invented.population(places) if population is None else population,
        **settings,
    )


def people(projection, year, sex="female", scenario="baseline"):
    rows = projection.population.query("year == @year and sex == @sex and scenario == @scenario")
    return rows.population.to_numpy()


def of(table, scenario="baseline", location="A"):
    """One projection's rows, by year if they have one."""
    rows = table[(table.scenario == scenario) & (table.location == location)]
    return rows.set_index("year") if "year" in rows else rows
