"""One point of a sweep, and how it is spelt in paths."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

# The statuses of a run that did all that its method sets out to do.
FINISHED = ("optimal", "converged")
# What number_text writes, so that each run has one path.
NUMBER = r"(0|[1-9][0-9]*)(\.[0-9]*[1-9])?"


def number_text(number: float) -> str:
    """The shortest decimal that reads back equal, so that 24 and 24.0 name the same folder."""
    return format(Decimal(repr(number + 0.0)).normalize(), "f")


def percent_text(fraction: float) -> str:
    return format((Decimal(repr(fraction + 0.0)) * 100).normalize(), "f")


class Run(NamedTuple):
    method: str
    deviation: float
    budget: float

    @property
    def wildcards(self) -> dict[str, str]:
        return {
            "method": self.method,
            "deviation": number_text(self.deviation),
            "budget": number_text(self.budget),
        }

    @property
    def name(self) -> str:
        return "_".join(self.wildcards.values())

    @classmethod
    def named(cls, name: str) -> Run:
        method, deviation, budget = name.rsplit("_", 2)
        return cls(method, float(deviation), float(budget))

    def __str__(self) -> str:
        return f"{self.method}, budget {number_text(self.budget)}, deviation {percent_text(self.deviation)} %"
