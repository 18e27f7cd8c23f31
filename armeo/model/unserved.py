"""Say which load that must be served cannot be, when, and how much deviation could be."""

import math
from dataclasses import replace

import numpy as np

from armeo.core.errors import InfeasibleError, Problem
from armeo.core.text import plain, printable
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.plan import plan_alone
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.follower import Follower
from armeo.engine.policy.separation import Separation
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant
from armeo.model.diagnosis import fewest_that_clash, outages_in_words

_NOISE = 1e-6


def explain_unserved(
    compiled: CompiledPlant, budget: float, deviation: float, foresight_serves: bool | None
) -> InfeasibleError | None:
    """`foresight_serves` is None where neither answer is proven. Returns None if shedding would not help."""
    if (closest := _least_shed(compiled, budget)) is None:
        return None
    shed, day = closest
    head = {
        False: "no commitment serves its loads on every day of the set",
        True: "only foresight can serve its loads on every day of the set: no plan was found that does",
        None: "no plan was found that serves its loads on every day of the set",
    }[foresight_serves]
    lines, power = [f"{printable(compiled.plant.name)}: {head}"], compiled.plant.units.power
    time = compiled.plant.time
    for label in compiled.declared.forbidden:
        if (short := shed[compiled.y_of(label)]).max() > _NOISE:
            when = time.when(np.flatnonzero(short > _NOISE).tolist())
            most = f"{plain(short.max() * compiled.unit_of(label))} {power}"
            failing = day * (short > _NOISE) * compiled.days.is_outage
            outages = " and ".join(outages_in_words(compiled.days, failing, time))
            text = f"The closest plan is up to {most} short {when}{outages and f', when {outages}'}."
            if compiled.moves.overspent(np.where(failing, failing, compiled.days.forecast), budget).any():
                text += " Each step is taken at its hardest, so no one day has all of those."
            lines.append(str(Problem(printable(f"{compiled.owner(label).key}.must_serve"), printable(text))))
    for name in _constraints_in_the_way(compiled, budget, deviation):
        text = "It limits the supply. Widen its limit, or give it an excess_cost."
        lines.append(str(Problem(printable(f"constraints.{name}"), text)))
    lines.append(_largest_served(compiled, budget, deviation))
    if foresight_serves is not False and compiled.declared.stocks:
        lines.append("A plan can hold a reserve only in a storage whose energy.final is a range.")
    return InfeasibleError("\n".join(lines))


def _least_shed(compiled: CompiledPlant, budget: float) -> tuple[Floats, Floats] | None:
    """The y of the plan that sheds least, and the day that joins each step's hardest vertex."""
    columns = compiled.every_day.second
    cost = np.isin(np.arange(len(columns)), compiled.forbidden).astype(float)
    problem = replace(compiled.with_budget(budget), second=columns).costing_only(cost)
    if (found := plan_alone(problem, Tolerance(0.05, _NOISE))) is None:
        return None
    separation = Separation(stepwise := separate_steps(problem), Clock())
    unpriced = replace(found[1], budget_price=np.zeros(problem.uncertainty.budgets))
    vertex = separation.worst_vertices(stepwise.decision(found[0], unpriced))[1]
    follower = Follower(problem, found[0], stepwise.allowances.planned(found[1]))
    y = follower.follow(vertex, stepwise.spending(vertex), compiled.forbidden[:0])
    return None if y is None else (y, compiled.moves.day(vertex))


def _has_plan(compiled: CompiledPlant, budget: float) -> bool:
    free = np.zeros(len(compiled.every_day.second))
    return plan_alone(compiled.with_budget(budget).costing_only(free), Tolerance(1.0, 1.0)) is not None


def _constraints_in_the_way(compiled: CompiledPlant, budget: float, deviation: float) -> list[str]:
    """Empty if no plan serves even without constraints."""
    plant = compiled.plant

    def is_served(names: list[str]) -> bool:
        kept = {name: plant.constraints[name] for name in names}
        return _has_plan(compile_plant(replace(plant, constraints=kept), deviation), budget)

    hard = [name for name, each in plant.constraints.items() if each.excess_cost is None]
    return fewest_that_clash(hard, is_served) if hard and is_served([]) else []


def _largest_served(compiled: CompiledPlant, budget: float, deviation: float) -> str:
    days = compiled.days

    def is_served(share: float, outages: bool = True) -> bool:
        kept = np.where(days.is_outage, outages, share)
        return _has_plan(replace(compiled, days=days.with_widths(kept * days.down, kept * days.up)), budget)

    if not is_served(0.0):
        if days.is_outage.any() and is_served(0.0, outages=False):
            return (
                "Even with no forecast error it cannot ride through its outages. "
                "Add capacity or storage, or lower their budget."
            )
        return "Even the forecast cannot be served. Add capacity, or remove must_serve."
    has_own_range = any(series.low or series.high for series in days.series if series.kind != "outage")
    # Bisect on the figures as they will be printed, so that the one named has been tried.
    whole = 1.0 if has_own_range else deviation
    digit = 10.0 ** (math.floor(math.log10(whole or 1)) - 3)
    served, unserved = 0, math.ceil(whole / digit)
    while unserved - served > 1:
        middle = (served + unserved) // 2
        served, unserved = (middle, unserved) if is_served(middle * digit / whole) else (served, middle)
    figure = f"{100 * served * digit:.4g}%"
    largest = f"{figure} of each range's width" if has_own_range else f"a deviation of {figure}"
    return f"At this budget a plan can serve {largest} at most. Lower it or the budget, or add capacity."
