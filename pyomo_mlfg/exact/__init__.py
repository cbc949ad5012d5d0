"""All equilibria of a booking game: the solver, its results and the judge."""
