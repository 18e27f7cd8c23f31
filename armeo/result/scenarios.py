"""The days on which a lower bound rests, as a result's table and back."""

import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.engine.problem.outcome import Support
from armeo.model.compiled import CompiledPlant
from armeo.result.data import Result
from armeo.result.tables import SOLVE_AGAIN, days_of_table, table_of_series


def support_table(compiled: CompiledPlant, support: Support | None) -> pd.DataFrame:
    rows = []
    for number, scenario in enumerate(support.scenarios if support else (), 1):
        prices = "worst" if support and support.at_worst_prices else "fixed"
        day = zip(compiled.days.series, compiled.moves.day(scenario), strict=True)
        rows += [(number, prices, s.kind, s.layout, s.carrier, values) for s, values in day]
    return table_of_series("scenarios", compiled.plant.time.steps, rows)


def read_support(compiled: CompiledPlant, result: Result) -> Support | None:
    """None if the result holds no days. One outside the set is refused, since no bound can rest on it."""
    table, budget = result.scenarios, result.budget
    box, prices = compiled.moves.within(budget), set(table["prices"])
    unit = result.summary.get("scenarios_unit", 1.0)
    if box.is_point:
        return Support([box.forecast], unit=unit)
    days = days_of_table("scenarios", compiled.days, table.drop(columns="prices"))
    if len(days) != result.summary.get("scenarios", len(days)):
        raise InputError("scenarios.parquet", [Problem("", f"Some of its days are missing. {SOLVE_AGAIN}")])
    if not days:
        return None
    if prices not in ({"worst"}, {"fixed"}) or any(
        compiled.moves.steps_inside(day, budget, 1 + 1e-6) < day.shape[1] for day in days
    ):
        raise InputError("scenarios.parquet", [Problem("", f"Its days are not of the set. {SOLVE_AGAIN}")])
    return Support([box.pull_inside(compiled.moves.scenario(day)) for day in days], prices == {"worst"}, unit)
