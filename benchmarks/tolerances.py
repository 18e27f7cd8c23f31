"""Relative gaps that ARMEO and every model beside it solve to, and what counts as no slower."""

ROBUST_GAP = 1e-3
DETERMINISTIC_GAP = 1e-6
SAMPLE_GAP = 5e-4
MOST_SLOWDOWN = 1.1
"""The longest time beside the earlier version's."""
NO_SLOWER = 0.91
"""The same limit as a speed."""
