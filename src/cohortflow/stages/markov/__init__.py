"""A what-if on past regimes: each location's observed steps as a Markov environment."""
