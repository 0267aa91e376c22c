"""The commands of the `cohortflow` program, each in a module or package of its name.

`cli.py` imports a command that is slow to load only when it is called.
"""
