"""Relative gaps that ARMEO and every model beside it solve to, and what counts as no slower."""

ROBUST_GAP = 1e-3
DETERMINISTIC_GAP = 1e-6
SAMPLE_GAP = 5e-4
NO_SLOWER = 0.91
"""The speed of something that takes a tenth longer."""
