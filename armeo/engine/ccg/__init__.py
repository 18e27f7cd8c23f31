"""Column-and-constraint generation: the master problem, the recourse problem, and the bounds so far."""
