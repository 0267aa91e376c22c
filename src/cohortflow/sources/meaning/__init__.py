"""Giving cells their meaning: ages, years, sexes, numbers, measures and units."""
