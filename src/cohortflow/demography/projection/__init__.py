"""Cohort-component projections, their rates and their indicators."""
