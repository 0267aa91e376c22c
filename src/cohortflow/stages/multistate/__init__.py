"""Regions, or other states, between which people move."""
