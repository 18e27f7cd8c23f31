"""Find the commitment whose worst day is cheapest."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

import armeo
from armeo.commands import add_plant_arguments, add_solver_argument, as_keywords
from armeo.core.money import Money, gap_text
from armeo.core.options import DEFAULT_GAP, METHODS
from armeo.core.text import printable, tell

if TYPE_CHECKING:
    from armeo.result.data import Result

_FRACTION = "a fraction, or a percentage such as 10%%"
_ADVICE = {
    "stalled": "The bounds hold, but the gap stayed open. Give --time-limit to search for longer.",
    "time_limit": "The time limit ended the search. What is shown was proven before it.",
    "interrupted": "The search was interrupted. What is shown was proven before that.",
}
_ADVICE_OF_METHOD = {
    "paper": "The paper's search is local, so a worse day may exist. Use --method certified for a proof.",
    "plan": "This commitment was chosen for its plan. Use --method certified to close the gap.",
}
_ADVICE_OF_BASELINES = (
    "Another commitment may have a cheaper worst day. The certified method finds the cheapest."
)


def add_arguments(parser: ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument("--after", metavar="DIR", help="start from where that result's day ended")
    add_settings(parser, METHODS)
    parser.add_argument("--commitment", metavar="DIR", help="bound the commitment there, and pick no other")
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write the result")


def add_settings(parser: ArgumentParser, methods: tuple[str, ...]) -> None:
    parser.add_argument(
        "--reliability",
        metavar="R",
        help="size the set from history, to keep the plan bound on this share of days",
    )
    parser.add_argument("--budget", default=0, help="how many values may be at their limit at once (0)")
    parser.add_argument("--deviation", default=0, help=f"how far each value may move: {_FRACTION} (0)")
    parser.add_argument(
        "--method", help=f"one of {', '.join(methods)} (certified, or plan with --reliability)"
    )
    parser.add_argument(
        "--margin", default=0, help=f"deterministic raises loads and lowers sources by this: {_FRACTION} (0)"
    )
    parser.add_argument(
        "--gap", default=DEFAULT_GAP, help=f"stop when the bounds are this close: {_FRACTION} (0.1%%)"
    )
    parser.add_argument(
        "--time-limit",
        metavar="S",
        help="work on an open gap for this many seconds, after any sizing for --reliability "
        "(default: a fixed amount of work)",
    )
    add_solver_argument(parser)


def run(given: Namespace) -> None:
    result = armeo.solve(given.path, **as_keywords(given))
    for warning in result.summary["warnings"]:
        tell(f"warning: {warning}")
    _print_answer(result)
    print(f"wrote {printable(given.out)}")


def _print_answer(result: Result) -> None:
    gap = f" (gap {gap_text(result.gap or 0)}, tolerance {gap_text(result.summary['gap_tolerance'])})"
    # A method that converges does not aim at the tolerance, so its gap is no fault.
    print(f"status: {result.status}{'' if result.gap is None or result.status == 'converged' else gap}")
    money, currency = Money([result.cost]), printable(result.plant.units.currency)
    figures: list[tuple[str, str, Callable[[float], str], str]] = [
        ("forecast day", "forecast_cost", money, "what this commitment costs if the forecast holds"),
        ("worst day found", "cost", money, "what it costs on the day in worst_case.parquet"),
        ("lower bound", "lower_bound", money.at_least, "no commitment has a cheaper worst day"),
        ("upper bound", "upper_bound", money.at_most, "no day of the set costs this commitment more"),
        (
            "plan bound",
            "plan_bound",
            money.at_most,
            "nor more than this, following the storage plan step by step",
        ),
    ]
    for name, key, write, meaning in figures:
        if (value := result.summary[key]) is None:
            print(f"{name:<16}{'not proven':>14}")
        else:
            print(f"{name:<16}{write(value):>14} {currency}  {meaning}")
    if result.summary["no_shed"]:
        surplus = " or leaves a surplus" * result.summary["no_surplus"]
        print(f"Under the plan no day of the set sheds load{surplus}. That is proven.")
    for (layout, converter), unit in result.commitment.groupby(["layout", "converter"], sort=False):
        on = (unit["step"][unit["on"]] - 1).tolist()
        state = f"on {result.plant.time.when(on, most=len(on))}" if on else "off"
        print(printable(f"{converter} in {layout}: {state}"))
    if (result.worst_case["kind"] == "outage").any():
        from armeo.report.run_tables import worst_outages

        print(f"On the worst day found, {' and '.join(worst_outages(result)) or 'no unit fails'}.")
    if sizing := result.summary.get("sizing"):
        print(f"set: {sizing['scale']:.3g} typical errors each way, and a budget of {result.budget:g}")
        print(sizing["statement"])
    if result.status == "converged" and sizing and result.method == "plan":
        print("This commitment was chosen for its cost with those errors, not for its worst day alone.")
    elif result.status == "converged":
        print(_ADVICE_OF_METHOD.get(result.method, _ADVICE_OF_BASELINES))
    elif advice := _ADVICE.get(result.status):
        print(advice)
    if hint := _keys_that_would_help(result):
        print(printable(hint))


def _keys_that_would_help(result: Result) -> str | None:
    """The keys that would let storages hold a reserve, if the plan bound is well above foresight's cost."""
    foresight = result.summary["upper_bound" if result.status == "optimal" else "cost"]
    if result.plan_bound is None or result.plan_bound - foresight <= 0.02 * abs(foresight):
        return None
    keys = [key for device in result.plant.devices if (key := device.key_for_a_reserve())]
    if not keys:
        return None
    return "The plan bound is well above what foresight costs. For a reserve, set " + " or ".join(keys)
