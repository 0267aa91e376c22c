"""The report: a run's tables as one HTML file that needs no network.

`page.render` builds it. The package also draws a matrix's graph and a cohort's Lexis diagram.
"""
