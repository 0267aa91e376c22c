"""Projections: their starting point, their scenarios, and the tables that are made of them."""
