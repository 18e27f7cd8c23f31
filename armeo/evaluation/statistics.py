"""What one set of sampled days says about a commitment. A day with no dispatch costs +∞ and counts."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

CONFIDENCE = 0.95
TAIL_PERCENT = 5  # of the days, for the percentile and the CVaR

STATISTICS = (
    "infeasible_share",
    "infeasible_low",
    "infeasible_high",
    "no_dispatch_share",
    "unserved_energy",
    "mean_cost",
    "mean_cost_low",
    "mean_cost_high",
    "p95_cost",
    "cvar_cost",
    "max_cost",
)
DIFFERENCE = ("difference", "difference_low", "difference_high")


def share_interval(hits: int, days: int) -> tuple[float, float]:
    """Clopper and Pearson's exact interval, which is valid also for a share of 0 or 1."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(hits, days - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, days - hits, 1 - tail) if hits < days else 1.0
    return float(low), float(high)


def mean_interval(costs: np.ndarray) -> tuple[float, float, float]:
    """The mean, then Student's interval. One infinite day shows that the true mean is infinite."""
    mean = float(costs.mean())
    if math.isinf(mean):
        return mean, mean, mean
    if len(costs) < 2:
        return mean, math.nan, math.nan
    margin = stdtrit(len(costs) - 1, (1 + CONFIDENCE) / 2) * costs.std(ddof=1) / math.sqrt(len(costs))
    return mean, float(mean - margin), float(mean + margin)


def days_by_kind(samples: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    """The rows of each kind of draws and recourse."""
    return dict(iter(samples.groupby(["draws", "recourse"], sort=False)))


def paired_difference(days: pd.DataFrame, deterministic: pd.DataFrame) -> dict[str, float]:
    """The mean of each day's cost less the deterministic commitment's, and Student's interval.

    It is infinite if one of the two has a day with no dispatch, and undefined if both have. It is also
    undefined under the plan, where the rows of `deterministic` are those of the frozen forecast schedule.
    """
    if (days["recourse"] == "plan").any():
        return dict.fromkeys(DIFFERENCE, math.nan)
    differences = days.set_index("sample")["cost"] - deterministic.set_index("sample")["cost"]
    with np.errstate(invalid="ignore"):
        return dict(zip(DIFFERENCE, mean_interval(differences.to_numpy(float)), strict=True))


def tail_costs(costs: np.ndarray) -> tuple[float, float]:
    """The least cost that 95 % of the days stay within, and the mean of the most expensive 5 %."""
    descending = np.sort(costs)[::-1]
    whole_days, hundredths = divmod(len(costs) * TAIL_PERCENT, 100)
    percentile = descending[whole_days]
    total = descending[:whole_days].sum() + (percentile * hundredths / 100 if hundredths else 0.0)
    return float(percentile), float(total / (whole_days + hundredths / 100))


def summarise(days: pd.DataFrame) -> dict[str, float]:
    costs = days["cost"].to_numpy(dtype=float)
    infeasible = int((~days["feasible"]).sum())
    no_dispatch = np.isinf(costs)
    # What a day with no dispatch leaves unserved is undefined, and then so is the mean.
    unserved = math.nan if no_dispatch.any() else float(days["shed"].mean())
    values = (
        infeasible / len(days),
        *share_interval(infeasible, len(days)),
        float(no_dispatch.mean()),
        unserved,
        *mean_interval(costs),
        *tail_costs(costs),
        float(costs.max()),
    )
    return dict(zip(STATISTICS, values, strict=True))
