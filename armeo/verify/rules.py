"""How `verify` judges an equation. Its tolerances owe nothing to the solver's scales."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from armeo.core.text import steps_in_words
from armeo.engine.lp.sparse import Floats, Mask
from armeo.plant.data import Time

Faults = Iterator[str]
Term = NDArray[np.floating] | float

_SHARE_OF_TERMS = 1e-7
_SHARE_OF_FLOW = 2e-6


class Unchecked(Exception):
    """A check could neither confirm nor refute its claim. The message says why."""


@dataclass(frozen=True)
class Rules:
    """An equation may miss by a share of its own terms, and by a trickle beside the day's flows."""

    flow: float

    @classmethod
    def beside(cls, flows: Iterable[Floats]) -> Rules:
        """The median peak, which one huge flow cannot move."""
        return cls(median_low([peak for flow in flows if (peak := float(np.abs(flow).max())) > 0] or [1.0]))

    @property
    def trickle(self) -> float:
        return _SHARE_OF_FLOW * self.flow

    def over(self, time: Time) -> Rules:
        """For energies, in which a trickle adds up."""
        return Rules(self.flow * max(1.0, time.steps * time.step_hours))

    def passes(self, value: Term, limit: Term) -> Mask:
        return ~np.less_equal(value, limit + self.trickle + _SHARE_OF_TERMS * np.abs(value))

    def within(self, what: str, value: Term, least: Term = 0.0, most: Term = np.inf) -> Faults:
        return where(f"{what} is outside its limits", self.passes(value, most) | self.passes(-value, -least))

    def sum_is_zero(self, what: str, *terms: Term) -> Faults:
        allowed = self.trickle + _SHARE_OF_TERMS * sum(np.abs(term) for term in terms)
        return where(f"{what} is broken", ~(np.abs(sum(terms)) <= allowed))


def follows(what: str, stated: Floats, expected: Term, noise: Term = 0.0) -> Faults:
    return where(f"{what} does not follow", ~np.isclose(stated, expected, rtol=1e-6, atol=noise))


def where(fault: str, broken: Mask) -> Faults:
    if np.any(broken):
        yield fault + (f" in {steps_in_words(np.flatnonzero(broken).tolist())}" if np.ndim(broken) else "")
