"""Bound a step with too many vertices to enumerate, by an affine decision rule (docs/proofs.md, lemma 3).

Take the optimal recourse at one vertex. Give each *move*, of one element to another of its ends, a fixed
change of the recourse. If the changes fit within the bounds in every combination, no vertex has a value
above this one's plus the moves' gains. The changes come from column generation. Where the bound is loose,
the box is branched on an element.
"""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows
from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Sparse
from armeo.engine.policy.step_lp import Step
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns

_OVERFLOW_COST = 1e4

Vertex = tuple[float, Floats]


def bound_vertices(step: Step, decision: Floats, found: Vertex, slack: float) -> tuple[float, float, Floats]:
    """A proven upper bound on the step's vertices, then the highest value found and its vertex."""
    highest = -math.inf
    for part in step.parts:
        bound, found = _branch(step, decision, part, found, slack)
        highest = max(highest, bound)
    return highest, *found


def _branch(
    step: Step, decision: Floats, box: BudgetSet, found: Vertex, slack: float
) -> tuple[float, Vertex]:
    """A bound on the box by branch and bound, and the worst vertex so far."""
    order, work = itertools.count(), 0
    parts, settled = [(-math.inf, next(order), box)], -math.inf
    while parts and -parts[0][0] > found[0] + slack and work < WORK.affine_work:
        inherited, _, part = heapq.heappop(parts)
        bound, element, found = _bound_part(step, decision, part, found, slack)
        bound = min(bound, -inherited)
        if element is None or bound <= found[0] + slack:
            settled = max(settled, bound)
            continue
        moves = np.count_nonzero(part.lower < part.upper) + np.count_nonzero(part.lower * part.upper < 0)
        work += int(moves) ** 2
        for end in part.ends()[element]:
            heapq.heappush(parts, (-bound, next(order), part.fixing(element, end)))
    return max(settled, found[0], -parts[0][0] if parts else -math.inf), found


def _bound_part(
    step: Step, decision: Floats, box: BudgetSet, found: Vertex, slack: float
) -> tuple[float, int | None, Vertex]:
    """The best bound of a few rules on the box, the element to branch on, and the worst vertex so far.

    Each rule's gains start a local search, whose result anchors the next rule.
    """
    best, element, base = math.inf, None, box.extreme
    for _ in range(WORK.affine_bases):
        rule = _Rule(step, decision, box, base)
        if rule.value == math.inf or not rule.moves:
            return rule.value, None, max(found, (rule.value, base), key=lambda pair: pair[0])
        bound, gains = rule.bound(max(found[0], rule.value) + slack)
        if bound <= best:
            best, element = bound, rule.moves[int(gains.argmax())][0]
        if best <= found[0] + slack:
            break
        hint = base.copy()
        for move in np.argsort(gains)[np.count_nonzero(gains <= 1e-7) :]:
            hint[rule.moves[move][0]] = rule.moves[move][1]
        value, base = step.local_search(decision, box, hint)
        found = max(found, (value, base), key=lambda pair: pair[0])
        if best <= found[0] + slack:
            break
    return best, element, found


class _Rule:
    """An affine rule anchored at one vertex.

    With u = (y, the activities of the inequality rows), the rows read B·u + Z·v = constant. So a move's
    change d of u must meet B·d = −Z·move.
    """

    def __init__(self, step: Step, decision: Floats, box: BudgetSet, vertex: Floats) -> None:
        shift, budget_price = step.shift(decision), decision[step.budget_price]
        spending = step.uncertainty.spending(vertex)
        self.value = step.cost(shift, vertex) - float(budget_price @ spending)
        y, rows = step.program.values(), step.rows.given(decision * (step.per_spending < 0))
        # The step's spending of a budget shifts its rows like one more element of z.
        rows = replace(rows, z=Sparse.from_dense(np.column_stack([rows.z.dense(), shift[1:].T])))
        point, spending_element = np.append(vertex, spending), len(vertex) + box.budget_of
        single = SingleColumnRows(rows, moving=False)
        columns = Columns(step.columns.cost, *single.bounds(step.columns, point))
        rows = rows[~single.chosen]
        loose = np.flatnonzero(rows.lower < rows.upper)
        u = np.append(y, (rows.y @ y + rows.z @ point)[loose])
        columns = columns.followed_by(Columns(np.zeros(len(loose)), rows.lower[loose], rows.upper[loose]))
        # A change is split into its positive and negative parts, each limited by u's room to its bound.
        self.cost = np.append(columns.cost, -columns.cost)
        self.room = np.maximum(np.append(columns.upper - u, u - columns.lower), 0.0)
        row = np.append(rows.y.row, loose)
        column = np.append(rows.y.column, len(y) + np.arange(len(loose)))
        value = np.append(rows.y.value, -np.ones(len(loose)))
        self.changes = Program(step.clock)
        self.parts = self.changes.add_columns(self.cost, 0.0, self.room)
        self.rows = self.changes.constrain(
            len(rows), 0.0, 0.0, (row, column, value), (row, column + len(u), -value)
        )
        self.moves = [(i, end) for i, ends in enumerate(box.ends()) for end in ends if end != vertex[i]]
        z = rows.z.dense()
        spent = np.array([abs(end) - abs(vertex[i]) for i, end in self.moves])
        self.sides = [
            -z[:, i] * (end - vertex[i]) - z[:, spending_element[i]] * more
            for (i, end), more in zip(self.moves, spent, strict=True)
        ]
        self.credits = budget_price[box.budget_of[[i for i, _ in self.moves]]] * spent

    def bound(self, enough: float) -> tuple[float, Floats]:
        """The bound, or +∞, and how much each move adds to it, by Dantzig–Wolfe column generation."""
        count, limited = len(self.moves), np.flatnonzero(np.isfinite(self.room) & (self.room > 0))
        # The restricted master's rows: each move's convexity row, each move's gain, each limited room.
        mix = Program(self.changes.clock, simplex_strategy=4)
        lower = np.concatenate([np.ones(count), np.full(count + len(limited), -np.inf)])
        mix.constrain(len(lower), lower, np.concatenate([np.ones(count), self.credits, self.room[limited]]))
        costs = np.append(np.ones(count), np.full(len(limited), _OVERFLOW_COST))
        excess = mix.add_columns_with(
            costs, Sparse.of((len(costs), len(lower)), (range(len(costs)), range(count, len(lower)), -1.0))
        )
        duals = np.concatenate([np.full(count, np.inf), -np.ones(count), np.zeros(len(limited))])
        bound = math.inf
        used, gains = np.zeros((count, len(limited)), bool), np.zeros(count)
        for _ in range(WORK.affine_rounds):
            room_prices, columns = np.zeros(len(self.room)), []
            room_prices[limited] = -duals[2 * count :]
            for move in np.flatnonzero((used @ (room_prices[limited] > 1e-9)) | (duals[:count] == np.inf)):
                weight = max(-duals[count + move], 0.0)
                if (change := self._price_change(int(move), weight, room_prices)) is None:
                    return math.inf, (np.arange(count) == move).astype(float)
                if (weight * self.cost + room_prices) @ change < duals[move] - 1e-7:
                    columns.append(np.concatenate([np.zeros(2 * count), change[limited]]))
                    columns[-1][[move, count + move]] = 1.0, self.cost @ change
                    used[move] |= change[limited] > 1e-9
            if not columns:
                break
            mix.add_columns_with(np.zeros(len(columns)), Sparse.from_dense(np.array(columns)))
            mix.solve()
            duals, values = mix.duals()[1], mix.values()[excess]
            gains = values[:count] + used @ values[count:]
            if values[count:].sum() <= 1e-9 and (bound := self.value + values[:count].sum()) <= enough:
                break
        return bound, gains

    def _price_change(self, move: int, weight: float, room_prices: Floats) -> Floats | None:
        """The pricing problem: a move's change of least reduced cost, or None if it has none."""
        # The two small terms break ties in favour of a cheap change, and then a small one.
        self.changes.set_costs(self.parts, max(weight, 1e-4) * self.cost + room_prices + 1e-6)
        self.changes.set_row_bounds(self.rows, self.sides[move], self.sides[move])
        return np.maximum(self.changes.values(), 0.0) if self.changes.solve() < math.inf else None
