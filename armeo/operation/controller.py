"""The `react` policy in the plant's terms: outlooks, measured levels, trips, and what voids the promise."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from armeo.devices.terms import Label, Values
from armeo.engine.lp.sparse import Floats, Indices, Mask
from armeo.engine.methods.cost_scaling import in_unit
from armeo.engine.methods.react import Promise, Reaction
from armeo.engine.policy.lookahead import Present, SoftRows
from armeo.engine.policy.recommitment import Commitments
from armeo.engine.problem.two_stage import Columns, TwoStageProblem
from armeo.forecast.errors import lasting_share, usual_persistence
from armeo.model.compiled import CompiledPlant, Line
from armeo.model.schedule import Schedule
from armeo.operation.notice import Notice
from armeo.operation.policy import Policy
from armeo.operation.readings import Reading
from armeo.operation.shortfalls import Shortfalls
from armeo.operation.trips import Trips

_HARD_DAY_WEIGHT = 0.1  # of a day at the harmful end of every range, beside the ordinary outlook
_SERVE_NOW = 1e-3  # how much more shedding counts at the day's start than at its end, to break ties


class Controller:
    """Each call of `step` sees one more reading, so no set-point can depend on a later one."""

    def __init__(
        self, policy: Policy, foreseen: Floats | None = None, *, delay: int = 0, is_plain: bool = False
    ) -> None:
        """Without a plan that has a finite bound there is no promise to keep, and it only looks ahead.

        A day that is `foreseen` takes the place of both outlooks. Every notice is `delay` steps longer.
        A controller that `is_plain` holds no reserve: it has only the ordinary outlook, and no promise.
        """
        self.foreseen, self.shortfalls = foreseen, Shortfalls(policy.compiled)
        self.policy, self.compiled = policy, (compiled := policy.compiled)
        self.day, self.x = compiled.days.forecast.copy(), policy.decision
        """The readings so far, and the commitment in force, with its trips and its starts and stops."""
        self.y, self.steps_done = np.zeros(len(compiled.every_day.second)), 0
        time = compiled.plant.time
        usual = usual_persistence(time.steps, time.step_hours)
        self.persistence = np.reshape(
            [each.persistence or usual for each in compiled.days.series], self.day.shape
        )
        self.notice = Notice(compiled, policy.decision, delay, self.persistence)
        self.problem = _serving_now(compiled, _serving_first(compiled, 1.0))
        self.voided: tuple[int, str] | None = None
        """The step from which the promise is void, and why."""
        self.tripped = Trips(compiled)
        self.shares: dict[Label, float] = {}
        """The usable share of each unit that has had a trip which the set did not cover."""
        self.lookahead = self.y
        """The last step's y, whose later steps are those of the ordinary outlook."""
        promise = _promise(policy) if policy.plan and policy.plan.bound < np.inf and not is_plain else None
        # Huge costs are compressed. In another unit than the promise's, they would work against its row.
        problem = _serving_first(compiled, policy.tier.unit) if promise else self.problem
        weights = (1.0,) if is_plain else (1 - _HARD_DAY_WEIGHT, _HARD_DAY_WEIGHT)
        soft_rows = _soft_rows(compiled, problem)
        self.reaction = Reaction(problem, self.x, weights, soft_rows, promise, self.notice.is_given)
        self._propose_for_problem()

    def impose(self, states: Values) -> None:
        """Make these calls again as they fall due: the `on` of each unit, with NaN where none was made."""
        self.notice.impose(states)

    def step(self, reading: Reading) -> bool:
        """False if the solver found no dispatch at all. The step is then idle."""
        compiled, reaction, t = self.compiled, self.reaction, self.steps_done
        self.day[:, t] = reading.values
        self._apply_trips(reading.shares)
        if compiled.moves.steps_inside(self.day, self.policy.budget) <= t:
            self._void("the readings have left the set")
        corrections, y = self._corrections(reading), None
        if reaction.promise:
            totals = self.policy.problem.uncertainty.totals
            budget_left = np.maximum(totals - compiled.moves.spent(self.day).sum(axis=1), 0.0)
            spent = compiled.moves.spent(self.day, on_prices=False)
            for now in self._attempts(corrections):
                if (y := reaction.keep_promise(now, spent, budget_left, self._options(now))) is not None:
                    break
            if not self.notice.obeys(t, self._open_columns(), reaction.decision):
                y = None
                self._void("the plan did not allow for a start or stop that was already called")
            elif y is None and t in reaction.failed_steps:
                self._void("the solver failed")
            elif y is None:
                self._void("the plan did not allow for a level that was measured")
        for now in self._attempts(corrections) if y is None else ():
            if (y := reaction.without_promise(now, self._options(now))) is not None:
                break
        if self.notice.is_given:
            self.x = reaction.decision
            self.notice.accept(self.x, reaction.expected, self._open_columns())
        self._take(now.idle(self.problem) if y is None else y)
        return y is not None

    def _attempts(self, corrections: Floats) -> Iterator[Present]:
        """The present step, with each way to run the units that are derated."""
        t, offsets = self.steps_done, self.compiled.days.offsets
        for bounds in self.tripped.attempts(t, self.x):
            outlooks = [offsets(day) for day in self._outlooks(t)[: len(self.reaction.weights)]]
            yield Present(t, self.y, outlooks, corrections, bounds)

    def _options(self, now: Present) -> Iterable[Commitments]:
        if not self.notice.is_given:
            return ()
        return self.notice.options(now, self.x, self._open_columns(), self.reaction.promise is not None)

    def _open_columns(self) -> Mask:
        """A tripped unit cannot be started. Nor can a derated one, which a tail would count in full."""
        held = [
            label[:3]
            for label, share in self.shares.items()
            if share < 1 and (self.reaction.promise or not self._can_run(label))
        ]
        return self.notice.open_columns(
            self.steps_done, [*held, *(each[:3] for each in self.tripped.covered)]
        )

    def _can_run(self, label: Label) -> bool:
        least, full = self.compiled.owner(label).data.input_range
        return self.shares[label] > 0 and self.shares[label] * full >= least

    def _propose_for_problem(self) -> None:
        if self.notice.is_given:
            self.notice.use(self.problem, self.reaction.weights, _soft_rows(self.compiled, self.problem))

    def _take(self, y: Floats) -> None:
        """Settle the present step of y, and move on to the next."""
        compiled, t = self.compiled, self.steps_done
        is_now = np.arange(len(y)) % self.day.shape[1] == t
        settled = compiled.settled(self.x, np.where(is_now, y, self.y), clip=False)[1]
        self.y, self.lookahead = np.where(is_now, settled, self.y), y
        for label, columns in self.shortfalls.levels.items():
            # A level may be outside its limits, but an empty storage loses nothing more.
            empty = -compiled.declared.origins.get(label, np.zeros(t + 1))[t] / compiled.unit_of(label)
            self.y[columns[t]] = y[columns[t]] if y[columns[t]] > empty + 1e-9 else empty
        if not self.reaction.promise:
            tripped = [label[:3] for label, share in self.shares.items() if share < 1]
            self.shortfalls.record(t, self.problem, self.x, self.y, y, tripped)
        self.steps_done += 1

    def resume(self, y: Floats, readings: list[Reading]) -> None:
        """Continue after these steps, which were run as in y."""
        for t, reading in enumerate(readings):
            self.day[:, t] = reading.values
            self._take(y)

    def expects_trouble(self) -> bool:
        """Whether the last lookahead may have missed a requirement in a later step."""
        missed = self.problem.rows[self.reaction.soft_rows.soft].missed_by(self.lookahead)
        return self.reaction.all_elastic or bool((np.abs(missed) > 1e-5).any())

    def expected(self) -> Reading:
        """The next step's reading, if errors fade as they usually do."""
        return Reading(self._outlooks(self.steps_done - 1)[0][:, self.steps_done])

    def missed(self) -> dict[Label, float]:
        """At the day's end: the energy that a final level or a flexible load lacks. Too much is negative."""
        soft = self.reaction.soft_rows.soft
        off = self.problem.rows[soft].missed_by(self.y)
        labels = self.compiled.row_labels
        return {
            labels[row][0]: energy * self.compiled.unit_of(labels[row][0])
            for row, energy in zip(soft, off, strict=True)
            if abs(energy) > 1e-5
        }

    def schedule(self) -> Schedule:
        return Schedule(self.compiled, self.x, self.y, self.day - self.tripped.used)

    def trips(self) -> list[Line]:
        return self.tripped.lines()

    def _void(self, cause: str, changed: bool = False) -> None:
        """Give up the promise, if it still stands. `changed` says that the plant's limits are new."""
        if self.reaction.promise:
            self.voided = self.steps_done, cause
        if self.reaction.promise or changed:
            self.reaction.drop_promise(self.problem, self.x, _soft_rows(self.compiled, self.problem))
            self._propose_for_problem()

    def _outlooks(self, t: int) -> list[Floats]:
        """The forecast corrected by step t's error, and that day with loads high and sources low.

        An outage ends with step t in the first, and lasts in the second.
        """
        if self.foreseen is not None:
            return [self.foreseen] * 2
        days, ahead = self.compiled.days, np.arange(self.day.shape[1]) - t
        error = (self.day - days.forecast)[:, max(t, 0), None] * (t >= 0)
        share = np.where(days.is_source, lasting_share(days.forecast[:, max(t, 0), None], days.forecast), 1.0)
        ordinary = days.forecast + error * share * self.persistence[:, np.maximum(ahead - 1, 0)]
        hard = np.where(days.is_load, np.maximum(ordinary, days.forecast) + days.up, ordinary)
        hard = np.where(days.is_source, np.minimum(ordinary, days.forecast) - days.down, hard)
        so_far = self.day - self.tripped.used
        ordinary, hard = (
            ordinary * ~days.is_outage,
            np.where(days.is_outage, so_far[:, max(t, 0), None], hard),
        )
        return [np.where(ahead > 0, days.possible(day), so_far) for day in (ordinary, hard)]

    def _corrections(self, reading: Reading) -> Floats:
        """A measured level replaces the one that the step before left."""
        compiled, t = self.compiled, self.steps_done
        corrections = np.zeros(len(self.problem.rows))
        assert self.problem.timeline is not None
        for declared, stock in zip(compiled.declared.stocks, self.problem.timeline.stocks, strict=True):
            if (measured := reading.levels.get(declared.level)) is None:
                continue
            power = compiled.unit_of(declared.level)
            if (origin := compiled.declared.origins.get(declared.level)) is not None:
                measured -= origin[t] / declared.kept
            expected = self.y[stock.level[t - 1]] if t else declared.initial / power
            error = measured / power - expected
            corrections[stock.rows[t]] = stock.kept * error * (abs(error) > 1e-6)
            lower, upper = (side.copy() for side in self.problem.second.bounds)
            # The limits may vary by step, and this level is the one that the step before ends on.
            before = stock.level[max(t - 1, 0)]
            least, most = min(lower[before], expected), max(upper[before], expected)
            if not least - 1e-6 <= measured / power <= most + 1e-6:
                lower[stock.level] = np.minimum(lower[stock.level], measured / power)
                upper[stock.level] = np.maximum(upper[stock.level], measured / power)
                self.problem = replace(self.problem, second=Columns(self.problem.second.cost, lower, upper))
                self._void("a level that was measured is outside its limits", changed=True)
        return corrections

    def _apply_trips(self, shares: dict[Label, float]) -> None:
        """A trip that the set does not cover lowers the unit's maximum. Below its minimum it is off."""
        compiled, t, (lower, upper) = self.compiled, self.steps_done, self.problem.second.bounds
        self.tripped.read(t, shares, self.day, self.x)
        earlier, self.shares = self.shares, dict(self.tripped.uncovered)
        if self.shares == earlier:
            return
        planned, decisions = compiled.decisions(self.notice.called), compiled.decisions(self.x)
        upper, tripped = upper.copy(), []
        for label, share in self.shares.items():
            full, columns = compiled.owner(label).data.input_range[1], compiled.y_of(label)[t:]
            usual, state = compiled.every_day.second.upper[columns], label._replace(symbol="on")
            upper[columns] = np.minimum(usual, share * full / compiled.unit_of(label))
            is_missed = upper[columns] < usual * (1 - 1e-9)
            if state in planned:
                decisions[state][t:] = planned[state][t:] * self._can_run(label)
                is_missed &= planned[state][t:] > 0
            if is_missed.any():
                tripped.append(f"{label.name} in {label.layout}")
        self.x = self.notice.returning(t, self.x, compiled.first_stage(decisions))
        self.problem = replace(self.problem, second=Columns(self.problem.second.cost, lower, upper))
        if tripped or not self.reaction.promise:
            self._void(f"{' and '.join(tripped)} tripped", changed=True)


def _promise(policy: Policy) -> Promise:
    assert policy.plan is not None
    compiled, tier = policy.compiled, policy.tier
    held = np.flatnonzero(tier.forbidding.second.upper < compiled.every_day.second.upper)
    plan = tier.own_plan(policy.plan)
    plan = replace(plan, bound=plan.bound - tier.unpaid(policy.plan_problem, policy.decision) / tier.unit)
    return Promise(tier.forbidding, plan, held, compiled.zero_cost, in_unit(compiled.every_day, tier.unit))


def _serving_first(compiled: CompiledPlant, unit: float) -> TwoStageProblem:
    """Outside the set a load that must be served may be shed, but only after all others."""
    problem = in_unit(compiled.every_day, unit)
    cost = problem.second.cost.copy()
    cost[compiled.forbidden] = 10 * np.abs(cost).max(initial=0.0)
    return replace(problem, second=replace(problem.second, cost=cost))


def _serving_now(compiled: CompiledPlant, problem: TwoStageProblem) -> TwoStageProblem:
    """Where it can shed now or later it sheds later, since a repair or a lower load may come first."""
    assert problem.timeline is not None
    share_left = 1 - (problem.timeline.step_of_y + 1) / compiled.plant.time.steps
    cost = problem.second.cost * (1 + _SERVE_NOW * share_left * (compiled.violations[0] > 0))
    return replace(problem, second=replace(problem.second, cost=cost))


def _soft_rows(compiled: CompiledPlant, problem: TwoStageProblem) -> SoftRows:
    def rows(gives: str) -> Indices:
        return np.flatnonzero(
            [compiled.declared.hints[label].gives == gives for label, _ in compiled.row_labels]
        )

    # A final level gives way before any load does.
    shed_costs = problem.second.cost[compiled.violations[0] > 0] / compiled.plant.time.step_hours
    return SoftRows(
        rows("after a fault"),
        0.5 * shed_costs.min() if len(shed_costs) else 100.0,
        rows("when all else fails"),
    )


def operate_day(policy: Policy, day: Floats, *, delay: int = 0, is_plain: bool = False) -> Controller | None:
    """The controller at the end of a day, or None if a step has no exact dispatch."""
    controller = Controller(policy, delay=delay, is_plain=is_plain)
    is_served = all(controller.step(Reading(values)) and controller.reaction.is_exact for values in day.T)
    return controller if is_served else None
