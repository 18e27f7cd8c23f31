"""The MILP behind a result's lower bound, rebuilt from its days, for any solver to recheck.

    min over x of  first.cost·x + worst,      worst ≥ the cost of each day's own copy of the dispatch.

Either the storages' modes are binary, or they are relaxed and each day has its worst prices (lemma 1).
"""

import re
import tempfile
import unicodedata
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable
from armeo.devices.terms import Label
from armeo.engine.ccg.blocks import add_first_stage, add_mapped_rows
from armeo.engine.ccg.modes import SwitchedColumns
from armeo.engine.ccg.outages import OutageMaster
from armeo.engine.lp.backend import BACKEND
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program, Solution
from armeo.engine.lp.sparse import Floats, Indices
from armeo.engine.lp.step_cuts import StepCuts
from armeo.engine.lp.tolerance import FIRST_SOLUTION, Tolerance
from armeo.engine.methods.cost_scaling import lowered_to
from armeo.engine.problem.outcome import Support
from armeo.engine.problem.price_dual import dualise_prices
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant
from armeo.result.data import Result
from armeo.result.scenarios import read_support

_LONGEST_PART = 40  # of a name. Solvers take 255 characters in all
_CUT_PASSES = 7  # of a few rounds each


def master_as_mps(result: Result) -> str:
    compiled = compile_plant(result.plant, result.deviation)
    if result.lower_bound is None:
        cause = f"This result, of the {printable(result.method)} method, has no lower bound to recheck."
    elif support := read_support(compiled, result):
        return NamedMaster(compiled, result.budget, support).as_mps()
    else:
        cause = "This result is from a version that did not store the days behind its lower bound."
    raise InputError("options", [Problem("to", f"{cause} Solve with the certified method, and export that.")])


class NamedMaster:
    """Costs are in the engine's scaled units, except in the objective of the MPS file."""

    def __init__(self, compiled: CompiledPlant, budget: float, support: Support) -> None:
        self.compiled, self.support, self.program = compiled, support, Program()
        self.problem = problem = lowered_to(compiled.with_budget(budget), support.unit)
        self.dual = dualise_prices(problem) if support.at_worst_prices else None
        self.x = add_first_stage(self.program, problem)
        self.copies: list[Indices] = []
        self.worst = self.program.add_columns([1.0], -np.inf, np.inf)
        for scenario in support.scenarios:
            self._add_day(self.dual.lift(scenario) if self.dual else scenario)

    def _add_day(self, scenario: Floats) -> None:
        program, problem = self.program, self.dual.problem if self.dual else self.problem
        y = program.add_columns(0.0, *problem.second.bounds)
        self.copies.append(y)
        add_mapped_rows(program, problem.rows, self.x, y, problem.rows.z @ scenario)
        if not self.dual:
            SwitchedColumns.of(program, problem, y).add_binaries()
        program.constrain(1, 0.0, np.inf, (0, self.worst, 1.0), (0, y, -problem.second_cost(scenario)))

    def solve_until(self, claim: float, start: Floats) -> Solution:
        """Stop at a dual bound that reaches the claim, or at a solution below it."""
        integer, unit = self.problem.integer, self.support.unit
        if not self.dual and OutageMaster.fits(self.problem, self.support.scenarios):
            # A copy for each outage would take a solver hours.
            master = OutageMaster(self.problem, self.support.scenarios, Clock())
            for _ in range(_CUT_PASSES):
                if (bound := master.solve(Tolerance(0.0, 0.0), claim / unit).bound * unit) >= claim:
                    return Solution(bound)
        if self.dual and (timeline := self.dual.problem.timeline):
            # On a long horizon a solver's own cuts and branching could take days to do as much.
            dated = [(y, timeline.step_of_y) for y in self.copies]
            cuts = StepCuts(self.program, self.x[integer])
            for _ in range(_CUT_PASSES):
                cuts.tighten(dated, claim / unit)
            if not BACKEND.get() and (relaxed := self.program.solve() * unit) >= claim:
                return Solution(relaxed)
        self.program.set_integer(self.x[integer])
        if BACKEND.get():
            return self._seek_below(claim)
        if self.program.has_integers:
            self.program.set_options(objective_target=claim / unit)
        found = self.program.solve_milp(
            Tolerance(0.0, 0.0), (self.x[integer], start[integer]), None, claim / unit
        )
        return Solution(found.bound * unit, found.value * unit, found.values)

    def _seek_below(self, claim: float) -> Solution:
        """Not every solver can stop at a bound, but each can prove that nothing costs less than the claim."""
        unit, costs = self.support.unit, ((0, self.x, self.problem.first.cost), (0, self.worst, 1.0))
        self.program.constrain(1, -np.inf, claim / unit, *costs)
        found = self.program.solve_milp(FIRST_SOLUTION)
        return Solution(min(found.bound * unit, claim), found.value * unit, found.values)

    def as_mps(self) -> str:
        scales, program = self.compiled.scales, self.program.copy()
        program.set_integer(self.x[self.problem.integer])
        scales = replace(scales, cost=scales.cost * self.support.unit)
        program.set_costs(np.append(self.x, self.worst), scales.cost * np.append(self.problem.first.cost, 1))
        model = program.highs.getLp()
        model.model_name_ = _plain(self.compiled.plant.name)
        model.col_names_, model.row_names_ = map(_unique, self._names())
        program.highs.passModel(model)
        with tempfile.TemporaryDirectory() as folder:
            program.highs.writeModel(str(path := Path(folder) / "master.mps"))
            text = path.read_text("ascii")
        notes = [
            "Minimise. The objective is in the plant's currency, and its optimum is a lower bound",
            "on the cost of every commitment's worst day. Names end in their step.",
            f"A power of 1 is {scales.power:.15g} of the plant's units, and so is an energy per hour.",
            f"A cost of 1, in worst_dispatch_cost and the price columns, is {scales.cost:.15g}.",
        ]
        return "".join(f"* {note}\n" for note in notes) + text

    def _names(self) -> tuple[list[str], list[str]]:
        """The names of the columns and the rows, in the order in which they were added."""
        compiled, problem, steps = self.compiled, self.problem, range(self.compiled.plant.time.steps)
        both = [_name(label, step) for label in compiled.columns for step in steps]
        x, y = both[: len(self.x)], both[len(self.x) :]
        day_rows = [_name(*row) for row in compiled.row_labels]
        if self.dual:
            series = [compiled.days.series[value // len(steps)] for value in compiled.moves.value]
            moves = [
                _name(Label(one.layout, one.kind, one.carrier, "hinge"), step)
                for one, step in zip(series, compiled.moves.step.tolist(), strict=True)
            ]
            y += [*(moves[move] for move in np.flatnonzero(problem.is_price)), *self._limit_duals()]
            day_rows += [f"covers_{moves[move]}" for move in self.dual.hinge_element]
        else:
            flows, leads = [y[column] for column in problem.switches.column], problem.switches.is_first
            y += [f"mode_{flow}" for flow in flows]
            day_rows += [f"{rule}_{flow}" for rule in ("at_most", "at_least") for flow in flows]
            day_rows += [f"one_mode_{flow}" for flow, first in zip(flows, leads, strict=True) if first]
        days = range(1, len(self.support.scenarios) + 1)
        columns = [*x, "worst_dispatch_cost", *(f"day{day}_{name}" for day in days for name in y)]
        rows = [_name(*row) for row in compiled.first_row_labels]
        return columns, rows + [f"day{day}_{name}" for day in days for name in (*day_rows, "cost")]

    def _limit_duals(self) -> list[str]:
        """The names of each μ, and then of each λ."""
        assert self.dual is not None
        box, elements = self.problem.uncertainty, self.dual.hinge_element
        names = ["budget_price", *(f"budget_price_{_plain(name)}" for name in self.compiled.plant.budgets)]
        spends, _, steps = box.limits_on(elements, np.ones(len(elements)))
        budget_of = dict(zip(spends.column.tolist(), box.budget_of[elements[spends.row]], strict=True))
        return names + [
            f"{names[budget_of[limit]]}_{steps[limit] + 1}" for limit in range(box.budgets, len(steps))
        ]


def _name(label: Label, step: int) -> str:
    """The symbol comes first, since some MPS readers refuse a name that starts with a digit."""
    return "_".join([*map(_plain, (label.symbol, label.layout, label.name)), str(step + 1)])


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub("[^A-Za-z0-9]+", "_", letters).strip("_")[:_LONGEST_PART] or "x"


def _unique(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return numbered
