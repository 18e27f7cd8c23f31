"""What a certified run has proven so far, and the decisions that it has tried."""

import math

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.outages import OutageMaster
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import Candidate, NoFeasibleDecision, Support
from armeo.engine.problem.price_dual import PriceDual


class Bracket:
    """The lower bound with the scenarios that prove it, and the candidates with their upper bounds."""

    def __init__(self, dual: PriceDual, tolerance: Tolerance, needs_plan: bool = False) -> None:
        self.dual, self.tolerance, self.needs_plan = dual, tolerance, needs_plan
        self.candidates: dict[bytes, Candidate] = {}
        self.scenarios: list[Floats] = []
        """All that any master has been given."""
        self.lower = -math.inf
        self.support: Support | None = None

    @property
    def best(self) -> Candidate | None:
        """The candidate with the lowest upper bound."""
        return min(
            self.candidates.values(), key=lambda c: (self._upper_of(c), c.upper, c.worst), default=None
        )

    def _upper_of(self, candidate: Candidate) -> float:
        return math.inf if self.needs_plan and candidate.plan is None else candidate.upper

    @property
    def most_promising(self) -> Candidate | None:
        """The decision whose worst known scenario is cheapest, whatever has been proven of it."""
        searched = [candidate for candidate in self.candidates.values() if candidate.scenarios]
        return min(searched, key=lambda c: c.worst, default=None)

    @property
    def promising_decision(self) -> Floats | None:
        return candidate.decision if (candidate := self.most_promising) else None

    @property
    def least_worst(self) -> float:
        """The most promising decision's highest known cost. It caps the masters' values, but is no bound."""
        return candidate.worst if (candidate := self.most_promising) else math.inf

    @property
    def upper(self) -> float:
        return min(map(self._upper_of, self.candidates.values()), default=math.inf)

    @property
    def closed(self) -> bool:
        return self.tolerance.closed(self.lower, self.upper)

    @property
    def enough_upper(self) -> float:
        """An upper bound this low closes the gap."""
        return self.tolerance.highest_upper(self.lower)

    @property
    def halfway(self) -> float:
        """Midway from `lower` to `enough_upper`. A decision with a scenario above it needs a new master."""
        return (self.lower + self.enough_upper) / 2

    @property
    def enough_lower(self) -> float:
        """A lower bound this high closes the gap."""
        return self.upper - 0.999 * self.tolerance.slack(self.upper) if self.upper < math.inf else math.inf

    def raise_lower(self, found: Solution, master: Master | OutageMaster) -> None:
        """Take a master's dual bound if it is the best so far. Its problem may have the prices dualised."""
        if found.bound == math.inf:
            raise NoFeasibleDecision(self.scenarios)
        if found.bound <= self.lower:
            return
        is_dualised = master.problem is self.dual.problem
        scenarios = map(self.dual.at_forecast_prices, master.scenarios) if is_dualised else master.scenarios
        self.lower, self.support = found.bound, Support(list(scenarios), is_dualised)

    def candidate(self, decision: Floats) -> Candidate:
        return self.candidates.setdefault(decision.round(9).tobytes(), Candidate(decision))
