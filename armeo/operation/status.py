"""An operated day's status in an operator's words. `status` is the `attrs` of its table."""

from collections.abc import Iterator, Mapping
from typing import Any

from armeo.core.money import Money
from armeo.core.text import plain, printable, quote
from armeo.result.data import Result

Status = Mapping[Any, Any]


def money_of(result: Result) -> Money:
    """An operator needs no fraction of a cent."""
    return Money([result.cost], digits=4)


def status_in_words(result: Result, status: Status) -> Iterator[str]:
    yield printable(cost_so_far(result, status))
    if result.budget:
        yield f"Budget left: {plain(status['budget_left'])} of {plain(result.budget)}."
    for name, named in result.plant.budgets.items():
        limits = (
            [] if named.total is None else [f"{plain(status['budgets_left'][name])} of {plain(named.total)}"]
        )
        limits += [] if named.per_step is None else [f"up to {plain(named.per_step)} in each step"]
        yield f"Budget {quote(name)} left: {', '.join(limits)}."
    yield printable(promise_in_words(result, status))


def cost_so_far(result: Result, status: Status) -> str:
    time, paid = result.plant.time, f"{money_of(result)(status['cost'])} {result.plant.units.currency}"
    if time.start is None:
        return f"{status['steps']} of {time.steps} steps cost {paid}."
    return f"Until {time.clock(status['steps'])} the day has cost {paid}."


def is_below_promise(result: Result, expected_cost: float | None) -> bool:
    return expected_cost is not None and result.plan_bound is not None and expected_cost <= result.plan_bound


def promise_in_words(result: Result, status: Status) -> str:
    """The expected cost, if the day was run to its end, beside the promise and how that stands."""
    money, currency = money_of(result), result.plant.units.currency
    expected, is_over = status["expected_cost"], status["steps"] == result.plant.time.steps
    outlook = ""
    if expected is not None:
        outlook = f"The day {'has' if is_over else 'is expected to'} cost {money(expected)} {currency}. "
    if result.plan_bound is None:
        return f"{outlook}This result has no plan, so nothing is promised."
    promised = f"{money.at_most(result.plan_bound)} {currency}"
    if status["promise_holds"]:
        left = f"Promised cost left: {money(status['promise_left'])} of {promised}."
        return f"{outlook}{left} It holds while the day stays in the set."
    if is_below_promise(result, expected):
        return f"{outlook}That is within the promise of {promised}, though no longer proven."
    return f"{outlook}The promise of {promised} is void."
