"""Heavy tails: the Lomax and the generalized Pareto distributions."""
