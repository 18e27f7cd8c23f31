"""Receding-horizon operation: optimise a lookahead at each step, subject to keeping the plan's bound."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from armeo.engine.ccg.modes import SwitchedColumns
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program, Solution, SolverError
from armeo.engine.lp.sparse import Floats, Indices
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.follower import Follower
from armeo.engine.policy.lookahead import Lookahead, Present, SoftRows
from armeo.engine.policy.promise import BindingTail, Tail, TrialTail
from armeo.engine.policy.recommitment import Commitments
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.outcome import Plan
from armeo.engine.problem.two_stage import TwoStageProblem

_GAP = Tolerance(1e-3, 1e-6)
_T = TypeVar("_T", bound=Tail)


@dataclass(frozen=True)
class Promise:
    """No scenario of `problem` costs over the plan's bound plus `noise`, or uses a `forbidden` column."""

    problem: TwoStageProblem
    plan: Plan
    forbidden: Indices
    noise: float
    costed: TwoStageProblem
    """The problem for any scenario, in the set or not, with its costs in the plan's unit."""


class Reaction:
    """The operation of one horizon. `problem` can express any scenario, in the set or not."""

    def __init__(
        self,
        problem: TwoStageProblem,
        decision: Floats,
        weights: tuple[float, ...],
        soft_rows: SoftRows,
        promise: Promise | None,
        may_recommit: bool = False,
    ) -> None:
        """Only if it `may_recommit` can a step be given `options`: other values of x, the best first."""
        self.weights, self.soft_rows, self.all_elastic = weights, soft_rows, False
        self.problem, self.decision, self.promise = problem, decision, promise
        self.may_recommit, self.expected = may_recommit, decision
        """The x that the last lookahead counted on."""
        self.failed_steps: set[int] = set()
        """The steps in which the solver failed."""
        self.is_exact = True
        """Whether every step so far had a dispatch that violates only soft and last-resort rows."""
        if promise:
            self.separation = Separation(separate_steps(promise.problem), Clock())
            self.last_tail = self.separation.stepwise.decision(decision, promise.plan)
            """The first stage of the last tail that was proven, to fall back on."""
        self.ahead = self._lookahead(Program())

    @contextmanager
    def _surviving_failure(self, t: int) -> Iterator[None]:
        try:
            yield
        except SolverError:
            self.failed_steps.add(t)

    def _lookahead(self, program: Program) -> Lookahead:
        return Lookahead(program, self.problem, self.decision, self.weights, self.soft_rows, self.all_elastic)

    def _new_tail(self, kind: type[_T]) -> _T:
        _, vertex = self.separation.worst_vertices(self.last_tail)
        return kind(self.separation, None if self.may_recommit else self.decision, vertex)

    @cached_property
    def _trial(self) -> TrialTail:
        return self._new_tail(TrialTail)

    @cached_property
    def _together(self) -> tuple[BindingTail, Lookahead]:
        """A tail and a lookahead in one program."""
        tail = self._new_tail(BindingTail)
        return tail, self._lookahead(tail.program)

    def drop_promise(self, problem: TwoStageProblem, decision: Floats, soft_rows: SoftRows) -> None:
        """Continue without a promise, on this problem and decision."""
        self.problem, self.decision, self.soft_rows, self.promise = problem, decision, soft_rows, None
        self.ahead = self._lookahead(Program())

    def _commit(self, option: Commitments) -> None:
        self.decision, self.expected = option.decision, option.expected
        if not np.array_equal(option.expected, self.ahead.decision):
            self.ahead.commit(option.expected)

    def keep_promise(
        self, now: Present, spent: Floats, budget_left: Floats, options: Iterable[Commitments] = ()
    ) -> Floats | None:
        """A y whose present step provably keeps the promise, or None.

        If no new tail is found it follows the last one. `spent` is by budget and step, prices aside.
        """
        assert self.promise and self.problem.timeline
        kept = Commitments(self.decision, self.decision)
        for option in options or [kept]:
            with self._surviving_failure(now.step):
                if (y := self._with_new_tail(now, budget_left, option)) is not None:
                    return y
        self.decision = self.expected = kept.decision
        if now.corrections.any() or now.bounds is not None:
            return None
        steps = self.problem.timeline.step_of_y
        forbidden = self.promise.forbidden[steps[self.promise.forbidden] == now.step]
        with self._surviving_failure(now.step):
            planned = self.separation.stepwise.planned(self.last_tail)
            follower = Follower(self.promise.costed, self.decision, planned, now.step)
            if (y := follower.follow(now.outlooks[0], spent, forbidden)) is not None:
                return self.problem.with_levels(np.where(steps == now.step, y, now.past), now.step)
        return None

    def _with_new_tail(self, now: Present, budget_left: Floats, option: Commitments) -> Floats | None:
        assert self.promise and self.problem.timeline
        # The promise counts a huge cost only as far as the plan pays it.
        if (option.decision != self.decision)[self.promise.problem.first.upper == 0].any():
            return None
        self._commit(option)
        steps, cost = self.problem.timeline.step_of_y, self.promise.costed.second_cost(now.outlooks[0])
        paid = self.promise.costed.first.cost @ self.decision + (cost * (steps < now.step)) @ now.past
        room = cost * (steps == now.step), budget_left, self.promise.plan.bound - float(paid)

        # The promise seldom binds, and the lookahead and the tail are much quicker to solve apart.
        with suppress(SolverError):
            self.ahead.move_to(now, self.promise.forbidden, may_violate=False)
            found = self._solve_with_switches(self.ahead.switches_within(now.step, WORK.react_window))
            if found.values is not None:
                y, trial = found.values[self.ahead.y], self._trial
                trial.commit(self.decision)
                trial.move_to(now.step, trial.dispatch, *room)
                if (first := trial.after(y, self.last_tail, self.promise.noise)) is not None:
                    self.last_tail = first
                    return y

        tail, ahead = self._together
        ahead.commit(self.expected)
        ahead.move_to(now, self.promise.forbidden, may_violate=False)
        tail.commit(self.decision)
        tail.move_to(now.step, ahead.y, *room)
        found = self._with_proven_tail(now.step, tail.stepwise.planned(self.last_tail))
        if len(tail.switches) and (found.values is None or self._fixed_switches_cost_much(found)):
            found = min(found, self._with_proven_tail(now.step, None), key=lambda each: each.value)
        if found.values is None:
            return None
        self.last_tail = found.values[tail.plan.first]
        return found.values[ahead.y]

    def _fixed_switches_cost_much(self, found: Solution) -> bool:
        """Whether the lookahead would be much cheaper with the tail's switches relaxed."""
        tail = self._together[0]
        tail.program.set_bounds(tail.switches.column, *tail.switch_bounds(None))
        return not _GAP.closed(tail.program.solve(), found.bound)

    def _with_proven_tail(self, t: int, planned: Floats | None) -> Solution:
        """The best lookahead with a proven tail, whose switches are as in `planned`, or free if None."""
        assert self.promise
        tail, ahead = self._together
        bounds = tail.switch_bounds(planned)
        tail.program.set_bounds(tail.switches.column, *bounds)
        switched = ahead.switches_within(t, WORK.react_window)
        if planned is None:
            later = tail.step_of_switch > t
            switched = switched.followed_by(tail.switches[later], (bounds[0][later], bounds[1][later]))
        for _ in range(WORK.react_rounds):
            found = self._solve_with_switches(switched)
            if found.values is None or (holds := tail.holds(found.values, self.promise.noise)) is False:
                break
            if holds:
                return found
        return Solution(math.inf)

    def without_promise(self, now: Present, options: Iterable[Commitments] = ()) -> Floats | None:
        """A y whose present step is the best for the lookahead, or else the closest to a dispatch.

        None only if the solver fails in every way that is tried.
        """
        tried = []
        for option in options or [Commitments(self.decision, self.decision)]:
            self._commit(option)
            if (y := self._best(now)) is not None:
                return y
            tried.append(option)
        self._commit(tried[0])
        if not self.all_elastic:
            self.all_elastic = True
            self.ahead = self._lookahead(Program())
            y = self._best(now)
        if y is None:
            self.is_exact = False
            y = self._best(now, closest=True)
        return y

    def _best(self, now: Present, closest: bool = False) -> Floats | None:
        self.ahead.move_to(now, np.zeros(0, int), may_violate=True, closest=closest)
        with self._surviving_failure(now.step):
            for window in (WORK.react_window, 1):
                found = self._solve_with_switches(self.ahead.switches_within(now.step, window))
                if found.values is not None:
                    return found.values[self.ahead.y]
        # Branch and cut presolves a fresh copy, and does not give up on the switches.
        with self._surviving_failure(now.step):
            switched = self.ahead.switches_within(now.step, 1)
            SwitchedColumns(
                program := self.ahead.program.copy(), switched.switches, switched.free
            ).add_binaries()
            if (values := program.solve_milp(_GAP).values) is not None:
                return values[self.ahead.y]
        return None

    def _solve_with_switches(self, switched: SwitchedColumns) -> Solution:
        if (relaxed := switched.program.solve()) == math.inf:
            return Solution(relaxed)
        return switched.search(_GAP.slack(relaxed), WORK.react_nodes)
