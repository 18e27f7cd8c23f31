"""Starts and stops during the day: which ones a unit's `notice_hours` still allows, and which to propose."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from armeo.devices.converter.device import ConverterDevice
from armeo.devices.converter.initial_state import whole_steps
from armeo.devices.terms import Place, Stage, Values
from armeo.engine.lp.highs import SolverError
from armeo.engine.lp.sparse import Floats, Mask
from armeo.engine.policy.lookahead import Present, SoftRows
from armeo.engine.policy.recommitment import Commitments, Recommitment
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.compiled import CompiledPlant

_RELUCTANCE = 0.01  # what a change must save, as a share of a typical step's cost


class Notice:
    """A *call* fixes a unit's state in the first step that its notice still allows. Later steps stay open."""

    def __init__(self, compiled: CompiledPlant, decision: Floats, delay: int, persistence: Floats) -> None:
        """`delay` steps are added to every notice. `persistence` is by series and distance."""
        self.compiled, self.persistence, time = compiled, persistence, compiled.plant.time
        self.step_of_x = np.arange(len(decision)) % time.steps
        self.steps_ahead = np.full(len(decision), np.inf)
        """For each column of x, the notice that a change needs."""
        for device in compiled.devices:
            if isinstance(device, ConverterDevice) and (hours := device.data.notice_hours) is not None:
                self.steps_ahead[self._columns_of([device.place])] = whole_steps(hours, time) + delay
        self.is_given = bool((self.steps_ahead < time.steps).any())
        self.planned = self.called = self.expected = decision
        """The commitment as planned, as changed since if no unit had tripped, and as the lookahead has it."""
        self.imposed = np.full(len(decision), np.nan)
        self.search: Recommitment | None = None

    def use(self, problem: TwoStageProblem, weights: tuple[float, ...], soft_rows: SoftRows) -> None:
        """Propose for this problem from now on. Identical units need no longer keep their order."""
        orders = self.compiled.declared.symmetry_breaking
        is_real = np.array([label not in orders for label, _ in self.compiled.first_row_labels], bool)
        self.search = Recommitment(
            replace(problem, first_rows=problem.first_rows[is_real]), weights, soft_rows
        )

    def impose(self, states: Values) -> None:
        for label, on in states.items():
            self.imposed[self.compiled.columns[label]] = on

    def open_columns(self, t: int, held: Collection[Place]) -> Mask:
        """The columns of x that step t may still change. The `held` units keep their commitment."""
        return (self.step_of_x >= t + self.steps_ahead) & ~self._columns_of(held)

    def obeys(self, t: int, free: Mask, x: Floats) -> bool:
        """Whether x makes the calls that are imposed on step t."""
        return not (np.abs(x - self.imposed)[self._due(t) & free] > 0.5).any()

    def options(self, now: Present, x: Floats, free: Mask, has_promise: bool) -> Iterator[Commitments]:
        """What to try in place of x, the best first. Each is worked out only once those before it fail."""
        due, tried = self._due(now.step) & free, set()
        is_imposed = due & ~np.isnan(self.imposed)
        # With no call imposed, this is x.
        kept = self._settled(np.where(is_imposed, self.imposed, x))
        proposals = self._proposals(now, x, free, has_promise) if free.any() else ()
        with suppress(SolverError):
            for option in proposals:
                key = option.decision.tobytes(), option.expected.tobytes()
                if key not in tried and self.obeys(now.step, free, option.decision):
                    tried.add(key)
                    yield option
            if (kept != x).any():
                kept = self._completed(x, kept, x, free & ~is_imposed & ~due)
        yield Commitments(kept, kept)

    def accept(self, x: Floats, expected: Floats, free: Mask) -> None:
        self.called, self.expected = np.where(free, x, self.called), expected

    def returning(self, t: int, before: Floats, after: Floats) -> Floats:
        """`after`, in which repaired units follow their commitment as far as the calls since leave room."""
        comes_on = (after > before) & self.compiled.every_day.integer
        if self.search is None or not comes_on.any() or (self.called == self.planned).all():
            return after
        still_off = self._settled(np.minimum(before, after))
        follows = ~self.compiled.every_day.integer & (self.step_of_x >= t)
        units = [
            label[:3] for label, on in self.compiled.decisions(comes_on.astype(float)).items() if on.any()
        ]
        found = self.search.nearest(after, still_off, comes_on | (follows & self._columns_of(units)))
        return still_off if found is None else self._settled(found)

    def _proposals(self, now: Present, x: Floats, free: Mask, has_promise: bool) -> Iterator[Commitments]:
        """The best calls. If the promise refuses them: only the starts among them, and then no change."""
        assert self.search is not None
        due, now = self._due(now.step) & free, self._narrowed(now)
        reluctance = np.where(due, _RELUCTANCE, 0.0)
        if (best := self.search.best(now, Commitments(x, self.expected), free, reluctance)) is None:
            return
        best = self._settled(best)
        if not has_promise:
            yield Commitments(best, best)
            return
        later = free & (self.step_of_x > now.step + self.steps_ahead)
        choices = [self._settled(np.where(due, calls, x)) for calls in (best, np.maximum(best, x), x)]
        for called in {each.tobytes(): each for each in choices}.values():
            expected = best
            if (called != best)[due].any():
                again = self.search.best(now, Commitments(called, best), later, 0 * reluctance)
                if again is None or not self._keeps_rows(x, expected := self._settled(again)):
                    continue
            if (called == x).all():
                yield Commitments(x, expected)
                continue
            # The promise may need the units that the plan has on later, or also those of the outlooks.
            for wanted in (x, np.maximum(x, expected), expected):
                yield Commitments(self._completed(x, expected, wanted, later), expected)

    def _completed(self, x: Floats, called: Floats, wanted: Floats, later: Mask) -> Floats:
        """`called`, with its `later` columns as near to `wanted` as minimum times and constraints allow."""
        assert self.search is not None
        if self._keeps_rows(x, joined := self._settled(np.where(later, wanted, called))):
            return joined
        found = self.search.nearest(wanted, called, later)
        return called if found is None else self._settled(found)

    def _keeps_rows(self, x: Floats, changed: Floats) -> bool:
        """Whether `changed` violates no minimum time or constraint by more than x does."""
        assert self.search is not None
        rows = self.search.problem.first_rows
        before, after = (
            np.maximum(rows.lower - rows.x @ each, rows.x @ each - rows.upper) for each in (x, changed)
        )
        return bool((after <= np.maximum(before, 0.0) + 1e-6).all())

    def _narrowed(self, now: Present) -> Present:
        """The hard outlook keeps only the share of each range that no reading explains by the call."""
        ordinary, ahead = now.outlooks[0], np.arange(self.persistence.shape[1]) - now.step
        # A later step is called on a later reading, so the distance that counts stops growing.
        longest = int(self.steps_ahead[np.isfinite(self.steps_ahead)].max())
        lasting = self.persistence[:, np.clip(ahead - 1, 0, longest)]
        share = np.sqrt(np.maximum(1 - lasting**2, 0.0)).ravel()
        return replace(now, outlooks=[ordinary + share * (each - ordinary) for each in now.outlooks])

    def _due(self, t: int) -> Mask:
        """The on/off columns that are called at step t."""
        return (self.step_of_x == t + self.steps_ahead) & self.compiled.every_day.integer

    def _settled(self, x: Floats) -> Floats:
        """x with the starts and stops that follow from its states."""
        return self.compiled.first_stage(self.compiled.decisions(x))

    def _columns_of(self, units: Collection[Place]) -> Mask:
        chosen = np.zeros(len(self.step_of_x), bool)
        for label, variable in self.compiled.declared.variables.items():
            if variable.stage is Stage.FIRST and label[:3] in units:
                chosen[self.compiled.columns[label]] = True
        return chosen
