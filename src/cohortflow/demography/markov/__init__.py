"""Populations whose projection matrix is picked at each step by a Markov chain.

An *environment* is a state of the chain, and x(i) is the matrix of environment i. t(i, j) is the
probability that environment i follows environment j, so the columns of t sum to 1.

Source: Cohen (1977), "Ergodicity of age structure in populations with Markovian vital rates, III:
Finite-state moments and growth rate; an illustration", Advances in Applied Probability 9, 462-475.
"""
