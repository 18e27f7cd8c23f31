"""Checks that answers agree. Each raises BenchmarkError, so that no time is reported for a wrong answer."""

import math

from armeo.result.data import Result
from benchmarks.baseline import BaselineResult, Dispatch
from benchmarks.measure import BenchmarkError
from benchmarks.plants import Day, commitment_from_table, day_from_table
from benchmarks.tolerances import DETERMINISTIC_GAP, SAMPLE_GAP


def require_close(what: str, ours: float, theirs: float, gap: float) -> None:
    """Two costs that are each at most `gap` above one optimum are within `gap` of each other."""
    if not math.isclose(ours, theirs, rel_tol=gap, abs_tol=1e-9):
        raise BenchmarkError(f"{what}: {ours:.6f} and {theirs:.6f} differ by more than {gap:.4%}.")


def require_at_most(
    what: str, value: float | None, bound: float | None, gap: float = DETERMINISTIC_GAP
) -> None:
    if value is None or bound is None:
        raise BenchmarkError(f"{what}: ARMEO proved no bound.")
    if not value <= bound + gap * abs(bound):
        raise BenchmarkError(f"{what}: {value:.6f} is above {bound:.6f}.")


def require_overlap(ours: Result, earlier: Result) -> None:
    """Two proven brackets on one optimum."""
    for one, other in ((ours, earlier), (earlier, ours)):
        if one.lower_bound is not None and other.upper_bound is not None:
            require_at_most(f"{_name(one)}, the two versions' bounds", one.lower_bound, other.upper_bound)


def require_agreement(ours: Result, earlier: Result) -> str:
    """Check every bound that applies to both results of one solve, and say which those were."""
    sets = [(each.budget, each.summary.get("sizing", {}).get("scale")) for each in (ours, earlier)]
    if sets[0] != sets[1]:
        return "not compared: the sets differ"
    if ours.upper_bound is None or earlier.upper_bound is None:
        return "not compared: no upper bound"
    require_overlap(ours, earlier)
    if ours.commitment.equals(earlier.commitment) and ours.decisions.equals(earlier.decisions):
        for one, other in ((ours, earlier), (earlier, ours)):
            what = f"{_name(one)}, one version's worst day and the other's bound"
            require_at_most(what, one.cost, other.upper_bound, SAMPLE_GAP)
        return "overlap, with the same commitment"
    return "not compared: the commitments differ" if ours.lower_bound is None else "overlap"


def gap_percent(result: Result) -> float:
    return math.inf if result.gap is None else 100 * result.gap


def require_same_cost(result: Result, gap: float = SAMPLE_GAP) -> None:
    """The baseline's equations must give ARMEO's commitment the same cost on ARMEO's worst day."""
    cost = _baseline_cost(result, day_from_table(result.plant, result.worst_case), gap)
    require_close(f"{_name(result)}, cost of the worst day in both models", result.cost, cost, gap)


def require_consistent(certified: Result, paper: Result, plain: BaselineResult) -> None:
    """Local searches may find different worst days, so costs may differ. None may contradict a bound."""
    name, upper = _name(certified), certified.upper_bound
    require_at_most(f"{name}, the baseline's lower bound", plain.lower_bound, upper)
    require_at_most(f"{name}, the paper method's lower bound", paper.lower_bound, upper)
    on_their_day = _baseline_cost(certified, plain.worst_day, SAMPLE_GAP)
    require_at_most(f"{name}, cost on the baseline's worst day", on_their_day, upper, SAMPLE_GAP)
    require_same_cost(certified)
    require_same_cost(paper)
    if certified.budget == 0 or certified.deviation == 0:
        for result in (certified, paper):
            require_close(f"{_name(result)}, optimum", result.cost, plain.cost, DETERMINISTIC_GAP)


def _baseline_cost(result: Result, day: Day, gap: float) -> float:
    dispatch = Dispatch(result.plant, gap)
    dispatch.commit(commitment_from_table(result.commitment))
    return dispatch.cost(day)


def _name(result: Result) -> str:
    return f"{result.method} at budget {result.budget:g} and deviation {result.deviation:g}"
