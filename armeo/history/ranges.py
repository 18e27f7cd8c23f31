"""How far a forecast tends to miss in each step, down and up apart."""

from __future__ import annotations

import numpy as np

from armeo.history.forecast import fading, same_kind, weighted_mean
from armeo.history.readings import Clock, Floats

_FEWEST_ERRORS = 3
_FLOOR = 0.1  # of the day's mean width: a step that has never missed one way still may


def error_widths(errors: Floats, times: Clock) -> Floats:
    """Two rows, down and up: the root mean square of earlier days' errors on that side.

    For errors that are normal and unbiased, both are the standard deviation.
    """
    if np.isfinite(errors).sum(axis=0).min() < _FEWEST_ERRORS:
        return np.full((2, len(times)), np.nan)
    weights = fading(21) * same_kind(times, 0.1)
    squares = [2 * weighted_mean(np.maximum(side, 0) ** 2, weights) for side in (-errors, errors)]
    padded = np.pad(squares, ((0, 0), (1, 1)), mode="edge")
    widths = np.sqrt((padded[:, :-2] + 4 * padded[:, 1:-1] + padded[:, 2:]) / 6)
    return np.maximum(widths, _FLOOR * widths.mean())


def in_widths(errors: Floats, widths: Floats) -> Floats:
    """Errors as multiples of the width on their own side. `widths` is (..., 2, steps)."""
    width = np.where(errors < 0, widths[..., 0, :], widths[..., 1, :])
    return np.divide(errors, width, out=np.sign(errors), where=width != 0)


def from_widths(multiples: Floats, widths: Floats) -> Floats:
    return multiples * np.where(multiples < 0, widths[..., 0, :], widths[..., 1, :])
