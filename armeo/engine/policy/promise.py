"""Keep a plan's bound, the *promise*, while the steps are optimised again (docs/proofs.md, theorem 3).

A step may take any dispatch that leaves a *tail*: a plan for the later steps, on the budgets that are left,
whose proven bound and the cost so far stay within the promise.
"""

import math

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Bounds
from armeo.engine.lp.sparse import Floats, Indices
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Separation

_FAR = 1e6  # a limit that no row of a scaled problem comes near


class Tail:
    """A `PlanProgram` whose columns up to the present step are set equal to a dispatch."""

    def __init__(self, separation: Separation, decision: Floats | None, vertex: Floats) -> None:
        """`vertex` gives each step its first cut. With no `decision`, x is whatever `commit` last gave."""
        self.separation, self.stepwise = separation, separation.stepwise
        self.allowances = self.stepwise.allowances
        self.plan = PlanProgram(separation, decision, separation.clock)
        self.program = self.plan.program
        self.plan.add_vertex(vertex, np.ones(self.stepwise.steps, bool))
        timeline, place = self.allowances.problem.timeline, self.stepwise.place_of_planned
        assert timeline is not None
        self.step_of_first = np.full(len(self.plan.first), -1)
        self.step_of_first[place[place >= 0]] = timeline.step_of_y[place >= 0]
        first_rows = self.stepwise.problem.first_rows.x
        self.step_of_first_row = first_rows.span(self.step_of_first)[1]
        self.reserves = first_rows.where(self.stepwise.per_spending[first_rows.column] >= 0)
        self.spendable = self.allowances.spendable()
        self.switches = self.allowances.problem.switches.within(self.plan.planned)
        self.step_of_switch = timeline.step_of_y[self.allowances.problem.switches.column]
        self.is_tied = self.allowances.ranged
        self.is_tied[np.setdiff1d(self.allowances.switched, self.allowances.banded)] = False
        self.tied = 0

    def commit(self, decision: Floats) -> None:
        """The decision must keep the rows of x alone, which are not checked here."""
        self.program.set_bounds(self.plan.x, decision, decision)

    def move_to(self, t: int, y: Indices, step_cost: Floats, budget_left: Floats, cost_left: float) -> None:
        """Advance to step t of the dispatch in columns `y`.

        That step costs `step_cost`·y. It and the tail's bound together may cost at most `cost_left`.
        """
        program, plan, allowances = self.program, self.plan, self.allowances
        steps = allowances.step_of_y[: len(y)]
        is_tied = self.is_tied & (steps >= self.tied) & (steps <= t)
        columns = np.flatnonzero(is_tied)
        banded = allowances.banded[is_tied[allowances.banded]]
        program.equate(
            plan.planned[np.append(allowances.least[columns], allowances.most[banded])],
            y[np.append(columns, banded)],
        )
        gone = [rows[(step >= self.tied) & (step <= t)] for rows, step in plan.copied_rows]
        self._release(np.concatenate([np.flatnonzero(self.step_of_first_row <= t), *gone]))
        self.step, self.tied, self.step_cost, self.cost_left, self.y = t, t + 1, step_cost, cost_left, y

        # A reserve's row reads  range's end − path ± Σ Bν = 0.  They come by side, budget, stock and step.
        spendable = allowances.spendable(budget_left, t + 1)
        shape = 2, len(spendable), -1, self.stepwise.steps
        changed = spendable != self.spendable
        if len(self.reserves.row):
            rows, prices = (
                part.reshape(shape).swapaxes(1, 2)[:, :, changed]
                for part in (self.reserves.row, self.reserves.column)
            )
            program.set_coefficients(
                rows, plan.first[prices], np.array([1, -1])[:, None, None] * spendable[changed]
            )
        self.spendable = spendable

        self.first_cost = self.stepwise.problem.first.cost * (self.step_of_first > t)
        self.first_cost[self.stepwise.budget_price] = budget_left

    def _release(self, rows: Indices) -> None:
        self.program.release(rows)

    def switch_bounds(self, planned: Floats | None) -> Bounds:
        """Bounds that fix the later steps' switches as in `planned`, or leave them free if that is None."""
        problem = self.allowances.problem
        free = problem.second[problem.switches.column]
        held = free if planned is None else problem.switched_under(problem.switches.pattern(planned))
        is_later = self.step_of_switch > self.step
        return np.where(is_later, held.lower, free.lower), np.where(is_later, held.upper, free.upper)

    def holds(self, values: Floats, noise: float) -> bool | None:
        """Whether the solution's tail provably keeps the promise. None if it added vertices: solve again."""
        decision, plan, t = values[self.plan.first], self.plan, self.step
        room = self.cost_left + noise - float(self.step_cost @ values[self.y] + self.first_cost @ decision)
        worst, vertex = self.separation.worst_vertices(decision, t + 1)
        if worst.sum() <= room and not self.separation.exhaustive:
            bounds, worst, vertex = self.separation.prove(decision, room, t + 1)
        else:
            bounds = worst
        if bounds.sum() <= room:
            return True
        is_later = np.arange(len(worst)) > t
        excess = np.where(is_later, worst - values[plan.theta], -math.inf)
        return None if plan.add_vertex(vertex, excess > noise / (10 * len(worst))) else False


class BindingTail(Tail):
    """A tail with no objective of its own, which limits a dispatch in its program to keeping the promise."""

    def __init__(self, separation: Separation, decision: Floats | None, vertex: Floats) -> None:
        super().__init__(separation, decision, vertex)
        self.program.set_costs(np.append(self.plan.first, self.plan.theta), 0.0)
        self.promise_row = np.zeros(0, int)

    def move_to(self, t: int, y: Indices, step_cost: Floats, budget_left: Floats, cost_left: float) -> None:
        super().move_to(t, y, step_cost, budget_left, cost_left)
        terms = (0, self.plan.first, self.first_cost), (0, self.plan.theta[t + 1 :], 1.0), (0, y, step_cost)
        self.program.release(self.promise_row)
        self.promise_row = self.program.constrain(1, -np.inf, cost_left, *terms)


class TrialTail(Tail):
    """The cheapest tail after a given dispatch, with the last tail's μ, ν and switches.

    From step to step only its limits change, so its basis stays dual feasible and it is quick to solve.
    """

    def __init__(self, separation: Separation, decision: Floats | None, vertex: Floats) -> None:
        super().__init__(separation, decision, vertex)
        self.dispatch = self.program.add_columns(np.zeros(len(self.allowances.least)), 0.0, 0.0)
        self.held = np.append(self.stepwise.budget_price, np.flatnonzero(self.stepwise.per_spending >= 0))

    def _release(self, rows: Indices) -> None:
        self.program.set_row_bounds(rows, np.full(len(rows), -_FAR), np.full(len(rows), _FAR))

    def after(self, dispatch: Floats, last: Floats, noise: float) -> Floats | None:
        """Its first stage if it provably keeps the promise, or else None. `last` is the last tail's."""
        program, plan = self.program, self.plan
        program.set_bounds(self.dispatch, dispatch, dispatch)
        program.set_bounds(plan.first[self.held], last[self.held], last[self.held])
        program.set_bounds(self.switches.column, *self.switch_bounds(self.stepwise.planned(last)))
        over = [plan.theta[: self.step + 1], *(y[step <= self.step] for y, step in plan.column_steps[1:])]
        program.set_bounds(columns := np.concatenate(over), np.zeros(len(columns)), np.zeros(len(columns)))
        for _ in range(WORK.react_rounds):
            if (
                program.solve() == math.inf
                or (holds := self.holds(values := program.values(), noise)) is False
            ):
                break
            if holds:
                return values[plan.first]
        return None
