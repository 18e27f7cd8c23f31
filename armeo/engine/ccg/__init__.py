"""Column-and-constraint generation: the master, the recourse, and the bounds so far."""
