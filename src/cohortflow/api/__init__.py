"""The library: the workflow's stages, with DataFrames in and out.

Each function validates what it is given. A bad location-year is left out with a `DataWarning`,
whose `quality` attribute lists the findings. If nothing is left, it raises `InputError`.
"""
