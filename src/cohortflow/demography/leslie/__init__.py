"""Leslie matrices, and the stable populations that they lead to."""
