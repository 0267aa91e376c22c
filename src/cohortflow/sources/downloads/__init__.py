"""Fetch the sources that are named by URL.

`download` talks to the server. `kept` records what was fetched, so that a source with no checksum
is fetched again only when the server has a newer file.
"""
