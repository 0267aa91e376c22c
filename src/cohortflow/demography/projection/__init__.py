"""Cohort-component projections: their rates, migration, cohorts and indicators.

A *case* is one projection in a batch: one base population with one path of rates.
"""
