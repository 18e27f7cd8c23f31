"""The tolerances by which `verify` judges an equation. They are independent of the solver's scales."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from armeo.core.text import steps_in_words
from armeo.engine.lp.sparse import Floats, Mask
from armeo.keys.time import Time

Faults = Iterator[str]
Term = NDArray[np.floating] | float

_SHARE_OF_TERMS = 1e-7
_SHARE_OF_FLOW = 2e-6


class Unchecked(Exception):
    """A check could neither confirm nor refute its claim. The message says why."""


@dataclass(frozen=True)
class Rules:
    """An equation may miss by a share of its own terms, and by a share of the day's typical flow."""

    flow: float

    @classmethod
    def for_flows(cls, flows: Iterable[Floats]) -> Rules:
        """The typical flow is the median peak, which one huge flow cannot move."""
        return cls(median_low([peak for flow in flows if (peak := float(np.abs(flow).max())) > 0] or [1.0]))

    @property
    def noise(self) -> float:
        return _SHARE_OF_FLOW * self.flow

    def for_energies(self, time: Time) -> Rules:
        """The rules for energies, in which the flows' errors add up over the horizon."""
        return Rules(self.flow * max(1.0, time.steps * time.step_hours))

    def exceeds(self, value: Term, limit: Term) -> Mask:
        return ~np.less_equal(value, limit + self.noise + _SHARE_OF_TERMS * np.abs(value))

    def within(self, what: str, value: Term, least: Term = 0.0, most: Term = np.inf) -> Faults:
        return where(
            f"{what} is outside its limits", self.exceeds(value, most) | self.exceeds(-value, -least)
        )

    def sum_is_zero(self, what: str, *terms: Term) -> Faults:
        allowed = self.noise + _SHARE_OF_TERMS * sum(np.abs(term) for term in terms)
        return where(f"{what} is broken", ~(np.abs(sum(terms)) <= allowed))


def check_equal(what: str, stated: Floats, expected: Term, noise: Term = 0.0) -> Faults:
    return where(f"{what} does not follow", ~np.isclose(stated, expected, rtol=1e-6, atol=noise))


def where(fault: str, broken: Mask) -> Faults:
    if np.any(broken):
        yield fault + (f" in {steps_in_words(np.flatnonzero(broken).tolist())}" if np.ndim(broken) else "")
