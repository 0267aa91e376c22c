"""Populations whose matrix a Markov chain picks at each step, after Cohen (1977).

An environment is a state of the chain. t(i, j) leads from j to i, so columns sum to 1.
"""
