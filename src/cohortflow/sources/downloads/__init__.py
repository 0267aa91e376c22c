"""Fetching the sources that are named by URL."""
