"""The Markov stage against the other stages together, on the sample, with no imports or files."""

import warnings

from timing import best_seconds

import cohortflow as cf


def main():
    warnings.simplefilter("ignore", cf.DataWarning)
    mortality, fertility, population, migration = map(
        cf.sample, ("mortality", "fertility", "population", "migration")
    )
    lives = cf.life_tables(mortality, population)
    leslie = cf.leslie(lives, fertility)

    def others():
        cf.life_table_summary(cf.life_tables(mortality, population))
        cf.leslie(lives, fertility)
        cf.stable(leslie, population, lives)
        cf.primitivity(leslie)
        cf.weak_ergodicity(leslie, lives, fertility)
        cf.project(mortality, fertility, population, migration=migration, base_year=2020)

    def markov():
        cf.markov(leslie, population, life_tables=lives, fertility=fertility, to_year=2023)

    rest = best_seconds(others)
    print(
        f"The other stages take {rest:.1f} s, and Markov {best_seconds(markov) / rest:.2f} of that"
    )


if __name__ == "__main__":
    main()
