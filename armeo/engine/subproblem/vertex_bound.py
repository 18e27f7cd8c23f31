"""Bound a decision's worst cost by spatial branch and bound on a small set (docs/proofs.md, theorem 4).

A *cell* is a box of the elements that are not prices, cut by the budgets. With the switches fixed to one
pattern the cost is convex there, so recourses at the cell's vertices bound it on the whole cell. The best
pattern costs no more than any weighted mean of patterns, and one LP finds the best weights. This needs no
big-M on any dual, and a finite bound also proves that every scenario has a recourse.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import Candidate
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import TwoStageProblem

_NARROWEST = 1e-9
_MIN_PROGRESS = 0.3  # the share of a cell's gap that new recourses must close to put off splitting it


def has_few_vertices(problem: TwoStageProblem, effort: int) -> bool:
    """Whether cells are affordable. Each price adds rows to a cell's LP, and so lowers the limit."""
    count = min(WORK.few_vertices * effort, WORK.most_vertices) * 8 // (8 + int(problem.is_price.sum()))
    return problem.uncertainty[~problem.is_price].count_vertices(count) <= count


@dataclass(order=True)
class _Cell:
    minus_bound: float
    order: int
    box: BudgetSet = field(compare=False)
    patterns: list[int] = field(compare=False)
    """The numbers of the patterns that are worth trying here."""
    scenarios: Floats = field(compare=False)
    """The vertices that bind in the cell's LP, with their worst prices. `probabilities` has the duals."""
    probabilities: Floats = field(compare=False)


class Cells:
    """The cells always cover the set, so `upper` holds whenever the work stops."""

    def __init__(
        self, problem: TwoStageProblem, candidate: Candidate, tolerance: Tolerance, clock: Clock
    ) -> None:
        """The scenarios that are evaluated on the way are recorded in the candidate."""
        self.problem, self.candidate, self.tolerance, self.clock = problem, candidate, tolerance, clock
        self.true_recourse, self.others = Recourse(problem, candidate.decision, clock), ~problem.is_price
        self.element, self.end, self.moves = problem.price_moves()
        self.pattern_numbers: dict[bytes, int] = {}
        self.recourses: list[Recourse] = []
        """For each pattern's number, the recourse with the switches fixed to it."""
        self.known: dict[tuple[int, bytes], list[Floats]] = {}
        """For each pattern and vertex, the recourses found: the cost at forecast prices, then each move's."""
        self.evaluated: dict[bytes, list[int]] = {}
        # Ties go to the newest cell, so the search goes deep where the bound is flat.
        self.order, box = itertools.count(0, -1), problem.uncertainty
        self.work = 0  # a rough count of LP effort, which the caller limits
        start = candidate.scenarios[-1] if candidate.scenarios else box.forecast
        self.cells = [_Cell(-math.inf, 1, box[self.others], [], start[None], np.ones(1))]

    @property
    def upper(self) -> float:
        return -self.cells[0].minus_bound

    def refine(self) -> bool:
        """Tighten the cell with the highest bound. False if nothing can.

        It adds recourses at the cell's binding vertices and, if they gain little, splits the cell.
        """
        cell = self.cells[0]
        likeliest = cell.scenarios[np.argsort(-cell.probabilities)[:2]]
        hints = [
            number
            for each in (cell.probabilities @ cell.scenarios, *likeliest)
            for number in self._evaluate(each)
        ]
        patterns = list(dict.fromkeys([*hints, *cell.patterns]))
        is_new = [self._add_recourse(number, scenario) for number in patterns for scenario in cell.scenarios]
        parts = (
            self._bounded(cell.box, patterns, cell) if any(is_new) or patterns != cell.patterns else [cell]
        )
        gained, gap = parts[0].minus_bound - cell.minus_bound, self.upper - self.candidate.worst
        if not (gained > 1e-9 and gained >= _MIN_PROGRESS * gap):
            halves = [
                part for half in self._halves(parts[0]) for part in self._bounded(half, patterns, parts[0])
            ]
            if not halves and not gained > 1e-9:
                return False
            parts = halves or parts
        heapq.heapreplace(self.cells, parts[0])
        for part in parts[1:]:
            heapq.heappush(self.cells, part)
        return True

    def _halves(self, cell: _Cell) -> tuple[BudgetSet, ...]:
        """Split on the element that varies most among the binding vertices, with some weight on width."""
        box, points, start = cell.box, cell.scenarios[:, self.others], np.abs(cell.box.nearest(0.0))
        reach = start + box.room(start)
        low, high = np.maximum(box.lower, -reach), np.minimum(box.upper, reach)
        deviation = np.sqrt(cell.probabilities @ (points - cell.probabilities @ points) ** 2)
        if (high - low).max(initial=0.0) <= _NARROWEST:
            return ()
        axis = int((deviation + 0.02 * (high - low)).argmax())
        return box.split(axis, 0.0 if low[axis] < 0 < high[axis] else (low[axis] + high[axis]) / 2)

    def _bounded(self, box: BudgetSet, patterns: list[int], parent: _Cell) -> list[_Cell]:
        """A list of the box's cell with its bound, or an empty one if the box is outside a budget."""
        points = box.vertices()
        if not len(points):
            return []
        scenarios = np.tile(parent.probabilities @ parent.scenarios, (len(points), 1))
        scenarios[:, self.others] = points
        failing = {number: self._infeasible_vertex(number, scenarios) for number in patterns}
        if not (serving := [number for number, failed in failing.items() if failed is None]):
            # No known pattern serves every vertex: keep the parent's bound, and try the failing ones next.
            hard = scenarios[sorted({failed or 0 for failed in failing.values()} or {0})]
            uniform, kept = np.full(len(hard), 1 / len(hard)), patterns[: WORK.spare_patterns]
            return [_Cell(parent.minus_bound, next(self.order), box, kept, hard, uniform)]
        bound, weights, probabilities, scenarios[:, ~self.others] = self._best_mixture(points, serving)
        unused = [number for number, weight in zip(serving, weights, strict=True) if weight <= 1e-9]
        kept = [number for number in serving if number not in unused[WORK.spare_patterns :]]
        minus_bound, likely = max(-bound, parent.minus_bound), probabilities > 1e-9
        return [_Cell(minus_bound, next(self.order), box, kept, scenarios[likely], probabilities[likely])]

    def _infeasible_vertex(self, number: int, scenarios: Floats) -> int | None:
        """The index of the first vertex at which the pattern has no recourse, or None."""
        for place, scenario in enumerate(scenarios):
            if (key := (number, scenario[self.others].tobytes())) not in self.known:
                self._add_recourse(number, scenario)
            if not self.known[key]:
                return place
        return None

    def _best_mixture(self, points: Floats, patterns: list[int]) -> tuple[float, Floats, Floats, Floats]:
        """Solve theorem 4's LP over the recourses known:  min μΨ + θ,  θ ≥ cost + Σ hinges + Γλ − μ·spending.

        θ has a row for each vertex, whose recourses are mixed by `shares` that sum to each pattern's weight.
        Returns the bound, the weights, the duals of those rows, and each vertex's worst prices.
        """
        known = [self.known[number, point.tobytes()] for point in points for number in patterns]
        pair = np.repeat(np.arange(len(known)), [len(each) for each in known])
        costs, vertex, each = np.concatenate(known), pair // len(patterns), np.arange(len(points))
        program, box, is_price = Program(self.clock), self.problem.uncertainty, ~self.others
        spends, sizes, _ = box.limits_on(self.element, np.abs(self.end))
        self.work += 5 * costs.size
        shares, weights = (
            program.add_columns(np.zeros(count), 0.0, 1.0) for count in (len(pair), len(patterns))
        )
        mu, theta = program.add_columns(box.totals, 0.0, np.inf), program.add_columns([1.0], -np.inf, np.inf)
        in_steps = sizes[box.budgets :]
        lambdas = program.add_columns(np.zeros(len(points) * len(in_steps)), 0.0, np.inf).reshape(
            len(points), -1
        )
        limit_duals = np.hstack([np.tile(mu, (len(points), 1)), lambdas])
        hinges = program.add_columns(np.zeros(len(points) * is_price.sum()), 0.0, np.inf).reshape(
            len(points), -1
        )
        program.constrain(1, 1.0, 1.0, (0, weights, 1.0))
        pairs = np.arange(len(known)).reshape(len(points), -1)
        program.constrain(len(known), 0.0, 0.0, (pair, shares, 1.0), (pairs, weights, -1.0))
        cuts = program.constrain(
            len(points),
            0.0,
            np.inf,
            (each, theta, 1.0),
            (each[:, None], mu, box[self.others].spending(points)),
            (each[:, None], lambdas, -in_steps),
            (each[:, None], hinges, -1.0),
            (vertex, shares, -costs[:, 0]),
        )
        row = np.arange(len(points) * len(self.end)).reshape(len(points), -1)
        price = (np.cumsum(is_price) - 1)[self.element]
        covers = program.constrain(
            row.size,
            0.0,
            np.inf,
            (row, hinges[:, price], 1.0),
            (row[:, spends.row], limit_duals[:, spends.column], spends.value),
            (row[vertex], shares[:, None], -costs[:, 1:]),
        )
        bound, duals, prices = program.solve(), program.duals()[1], np.zeros(hinges.shape)
        probabilities = np.maximum(duals[cuts], 0.0)
        moved = duals[covers[row]] * self.end / np.maximum(probabilities, 1e-9)[:, None]
        np.add.at(prices, (each[:, None], price), moved)
        bound += self.true_recourse.first_cost
        return bound, program.values()[weights], probabilities / probabilities.sum(), prices

    def _add_recourse(self, number: int, scenario: Floats) -> bool:
        """Solve a vertex under a pattern, at the scenario's prices. False if that gives no new recourse."""
        known = self.known.setdefault((number, scenario[self.others].tobytes()), [])
        recourse = self.recourses[number]
        self.work += 50
        if recourse.relaxed(scenario) == math.inf:
            return False
        y = recourse.program.values()
        costs = np.append(self.problem.second.cost @ y, self.moves @ y)
        if any(np.abs(costs - other).max() <= 1e-9 for other in known):
            return False
        known.append(costs)
        return True

    def _evaluate(self, scenario: Floats) -> list[int]:
        """Record a scenario's true cost in the candidate. Returns a list of its pattern's number, if any."""
        box = self.problem.uncertainty
        point = scenario.clip(box.lower, box.upper)
        spare = np.maximum(box.totals - box.spending(point * self.others), 0.0)
        point[~self.others] = replace(box[~self.others], totals=spare).pull_inside(point[~self.others])
        point = box.pull_inside(point)
        if point.tobytes() not in self.evaluated:
            solution, self.work = self.true_recourse.solve(point, self.tolerance), self.work + 200
            self.candidate.record(solution.bound, point)
            self.evaluated[point.tobytes()] = []
            if solution.values is not None:
                pattern = self.problem.switches.pattern(solution.values)
                number = self.pattern_numbers.setdefault(pattern.tobytes(), len(self.recourses))
                if number == len(self.recourses):
                    fixed = replace(self.problem, second=self.problem.second_under(pattern))
                    self.recourses.append(Recourse(fixed, self.candidate.decision, self.clock))
                self.evaluated[point.tobytes()] = [number]
        return self.evaluated[point.tobytes()]
