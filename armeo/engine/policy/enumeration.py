"""Evaluate every vertex of a step with few elements, by reusing optimal bases (bunching).

Vertices and plans change only the right-hand side. So a basis that was optimal once is optimal wherever it
is feasible, and one product of small matrices tests it at all vertices together. Steps are much alike, so
each also tries the bases that others have found, before it solves an LP.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import FEASIBILITY
from armeo.engine.lp.sparse import Floats, Indices, Mask
from armeo.engine.policy.decompose import Stepwise
from armeo.engine.policy.step_lp import Step
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns, Rows

_BASIC, _AT_LOWER, _AT_UPPER = 0, 1, 2
_LARGEST_INVERSE = 1e7  # With larger entries, rounding could pass the tolerance
_BORROWED = 24  # of the latest bases that any step has found
_BLOCK = 10_000  # numbers in one product: with fewer the calls take the time, and with more the arithmetic
_INVERSE_PER_VERTEX = 1000  # entries. A larger inverse takes longer than the LPs that it saves


@dataclass
class Shared:
    """What the steps of one problem have in common."""

    vertices: dict[bytes, Floats] = field(default_factory=dict)
    """By `key_of` the box."""
    statuses: dict[tuple[int, ...], dict[bytes, None]] = field(default_factory=lambda: defaultdict(dict))
    """By the matrix's shape: each column's status in the bases that served, the latest last."""
    inverses: dict[Hashable, dict[bytes, Floats]] = field(default_factory=lambda: defaultdict(dict))
    """By the matrix, and then by those statuses."""


def key_of(box: BudgetSet) -> bytes:
    """The same for the boxes of two steps that have the same vertices."""
    return box.lower.tobytes() + box.upper.tobytes() + box.budget_of.tobytes()


class _Bases(NamedTuple):
    """Dual feasible bases. Where lower ≤ inverse·r ≤ upper, the least cost is constant − dual·r."""

    status: NDArray[np.int8]
    inverse: Floats
    lower: Floats
    upper: Floats
    dual: Floats
    constant: Floats
    use: Floats
    """How many vertices each has served lately."""

    def only(self, chosen: Mask | Indices) -> "_Bases":
        return _Bases(*(part[chosen] for part in self))  # type: ignore[arg-type]

    def followed_by(self, more: "_Bases") -> "_Bases":
        pairs: Iterable[Any] = zip(self, more, strict=True)
        return _Bases(*map(np.concatenate, pairs))


class EnumeratedStep(Step):
    """A step whose `vertices` are all listed, one a column, with their `costs` under the last plan.

    With u = (y, each row's activity), its rows read [Y, −I]·u = −r, where r = X·decision + Z·v.
    """

    exhaustive = True

    def __init__(
        self,
        stepwise: Stepwise,
        columns: Columns,
        rows: Rows,
        box: BudgetSet,
        clock: Clock,
        listed: Mask,
        shared: Shared,
    ) -> None:
        self.shared, self.z = shared, rows.z.dense()
        super().__init__(stepwise, columns, rows, box, clock, listed)
        self.u = columns.followed_by(Columns(np.zeros(len(rows)), rows.lower, rows.upper))
        self.bases: _Bases | None = None
        self.tried = frozenset[bytes]()
        y = rows.y
        self.inverses = shared.inverses[y.shape, y.row.tobytes(), y.column.tobytes(), y.value.tobytes()]

    @cached_property
    def matrix(self) -> Floats:
        return np.hstack([self.rows.y.dense(), -np.eye(len(self.rows))])

    def _set_uncertainty(self, box: BudgetSet) -> None:
        if (key := key_of(box)) not in self.shared.vertices:
            self.shared.vertices[key] = box.vertices()
        self.uncertainty, listed = box, self.shared.vertices[key]
        self.vertices, self.spent, self.costs = listed.T, box.spending(listed), np.zeros(len(listed))
        self.points = np.concatenate([self.vertices, np.ones((1, len(listed))), self.spent.T])
        self.last_shift: Floats | None = None

    def worst(self, decision: Floats) -> tuple[float, Floats]:
        shift = self.shift(decision)
        if self.last_shift is None or np.abs(shift - self.last_shift).max(initial=0.0) > 1e-12:
            self.last_shift = None  # in case the clock stops the evaluation halfway
            self._evaluate(shift)
            self.last_shift = shift
        values = self.costs - self.spent @ decision[self.budget_price]
        worst = values.argmax()
        return float(values[worst]), self.vertices[:, worst]

    def _evaluate(self, shift: Floats) -> None:
        """Fill in `costs`, from known bases first and then by LPs. It stops at an infeasible vertex."""
        terms, missing = np.concatenate([self.z, shift.T], axis=1), np.arange(len(self.costs))
        if self.bases and not len(missing := self._serve(terms, missing, 0)):
            return
        is_small = len(self.rows) ** 2 <= _INVERSE_PER_VERTEX * len(self.costs)
        # A basis tests only its own columns, and would miss another that is both forced and forbidden.
        keeps_bases = is_small and len(self.rows.y.value) and (self.u.lower <= self.u.upper).all()
        recent = self.shared.statuses[len(self.rows), len(self.u)]
        untried = (key for key in reversed(recent) if key not in self.tried)
        # The latest few mostly serve a step with few vertices, and each takes time to try.
        for per_vertex in (1, 4) if keeps_bases else ():
            if new := list(itertools.islice(untried, min(per_vertex * len(missing), _BORROWED))):
                missing = self._serve(terms, missing, self._add(new))
        if len(missing) > 1:
            # The vertex that spends most is likely to be the one that is furthest from feasible.
            missing = missing[np.argsort(-self.spent[missing].sum(axis=1), kind="stable")]
        while len(missing):
            first, missing = missing[0], missing[1:]
            self.costs[first] = self.cost(shift, self.vertices[:, first])
            if self.costs[first] == math.inf:
                self.costs[missing] = 0.0  # One of them may have been infeasible under an earlier plan.
                return
            if keeps_bases:
                key = self._last_status(terms @ self.points[:, first])
                recent[key] = None
                missing = self._serve(terms, missing, self._add([key]))
        for key in map(bytes, self.bases.status[self.bases.use > 0]) if self.bases else ():
            recent[key] = recent.pop(key)

    def _serve(self, terms: Floats, missing: Indices, first: int) -> Indices:
        """Cost the missing vertices at which a basis from the `first` on is feasible, and return the rest."""
        assert self.bases
        bases, is_whole = self.bases, first == 0
        while len(missing) and first < len(bases.inverse):
            block = slice(first, first + 1 + _BLOCK // (len(self.rows) * len(missing)))
            points = self.points[:, missing]
            basic = bases.inverse[block] @ terms @ points
            holds = ((basic >= bases.lower[block]) & (basic <= bases.upper[block])).all(axis=1)
            chosen, is_served = holds.argmax(axis=0), holds.any(axis=0)
            # The cost written for a vertex that is not served is overwritten later.
            costs = bases.constant[block] - bases.dual[block] @ terms @ points
            self.costs[missing] = costs[chosen, np.arange(len(missing))]
            bases.use[block] += np.bincount(chosen, is_served, len(basic))
            missing, first = missing[~is_served], block.stop
        if is_whole and first > 1 + _BLOCK // (len(self.rows) * len(self.costs)):
            # Those that served most go first, so that the later blocks have few vertices left.
            self.bases = bases.only(np.argsort(-bases.use, kind="stable")[: WORK.kept_bases])
            self.bases.use[:] /= 4
        return missing

    def _last_status(self, side: Floats) -> bytes:
        """The basis of the last LP, whose r was `side`."""
        y = self.program.values()
        u = np.concatenate([y, self.matrix[:, : len(y)] @ y + side])
        status = np.where(self.u.upper - u < u - self.u.lower, _AT_UPPER, _AT_LOWER).astype(np.int8)
        status[self.program.basic_variables()] = _BASIC
        return status.tobytes()

    def _inverse(self, key: bytes, basic: Indices) -> Floats:
        """NaN where it is too near singular to trust."""
        if key not in self.inverses:
            self.inverses[key] = np.full((len(basic), len(basic)), np.nan)
            with suppress(np.linalg.LinAlgError):
                if np.abs(inverse := np.linalg.inv(self.matrix[:, basic])).max() < _LARGEST_INVERSE:
                    self.inverses[key][:] = inverse
        return self.inverses[key]

    def _add(self, keys: list[bytes]) -> int:
        """Keep those of these bases that are dual feasible here. Returns the number of the first."""
        self.tried = self.tried.union(keys)
        u, status = self.u, np.frombuffer(b"".join(keys), np.int8).reshape(len(keys), -1)
        basic = np.nonzero(status == _BASIC)[1].reshape(len(keys), -1)
        inverse = np.array(list(map(self._inverse, keys, basic)))
        dual = (u.cost[basic][:, None] @ inverse)[:, 0]
        reduced = np.where(status == _BASIC, 0.0, u.cost - dual @ self.matrix)
        # Each other column rests on its cheaper side, which must then be finite.
        matters = np.abs(reduced) > FEASIBILITY
        resting = np.where(np.where(matters, reduced < 0, status == _AT_UPPER), u.upper, u.lower)
        is_infinite = np.isinf(resting)
        resting = np.where(is_infinite, u.lower.clip(0.0, None).clip(None, u.upper), resting) * (
            status != _BASIC
        )
        at_rest = -inverse @ (resting @ self.matrix.T)[:, :, None]
        lower, upper = (
            at_rest - u.upper[basic, None] - FEASIBILITY,
            at_rest - u.lower[basic, None] + FEASIBILITY,
        )
        constant = (reduced * resting).sum(axis=1, keepdims=True)
        new = _Bases(status, inverse, lower, upper, dual, constant, np.zeros(len(keys)))
        new = new.only(np.isfinite(constant[:, 0]) & ~(matters & is_infinite).any(axis=1))
        known, self.bases = self.bases, self.bases.followed_by(new) if self.bases else new
        return len(known.inverse) if known else 0
