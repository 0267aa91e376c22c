"""`MarkovModel`: a population whose matrix a Markov chain picks at each step."""
