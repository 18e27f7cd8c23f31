"""The two-stage robust problem, its uncertainty set, and what a method returns."""
