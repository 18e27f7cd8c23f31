"""Compare the settings of a backtest on the days that all of them scored."""

import math

import numpy as np
import pandas as pd

from armeo.forecast.readings import Floats

SETTING = ["method", "reliability", "margin"]
BASELINES = ("deterministic", "stochastic")
_ORDER = ("plan", "certified", *BASELINES, "perfect")
_FEWEST_DAYS = 8
_LONGEST_BLOCK = 14
_RESAMPLES = 2000
_NORMAL_QUANTILE = 1.96


def setting_name(method: str, reliability: float, margin: float) -> str:
    at = f" at {100 * reliability:g}%" if reliability > 0 else ""
    return method + at + (f" + {100 * margin:g}%" if margin > 0 else "")


def summarise(days: pd.DataFrame) -> pd.DataFrame:
    """A row for each setting in the rows of any number of `days.parquet` (columns: docs/history.md)."""
    days = days.astype(
        {"reliability": float, "margin": float, "cost": float, "shed": float, "kept": "Float64"}
    )
    days = days.assign(setting=[setting_name(*row) for row in days[SETTING].itertuples(index=False)])
    summary = days.drop_duplicates("setting").set_index("setting", drop=False)[[*SETTING, "setting"]]
    summary = summary.sort_values(
        SETTING, key=lambda column: column.map(_ORDER.index) if column.name == "method" else column.fillna(0)
    )
    cost, shed, kept = (
        days.pivot(index="date", columns="setting", values=name).astype(float)[summary.index]
        for name in ("cost", "shed", "kept")
    )
    summary["days"] = int((common := cost.notna().all(axis=1)).sum())
    summary["unscored"] = cost.isna().sum()
    cost, shed, kept = cost[common], shed[common], kept[common]

    summary["kept"] = kept.mean()
    summary[["kept_low", "kept_high"]] = [_share_interval(kept[name].dropna().to_numpy()) for name in kept]
    summary["mean_cost"], summary["mean_shed"] = cost.mean(), shed.mean()
    summary["shed_days"] = (shed > 0).mean()

    deterministic, perfect = (
        cost.get(name, pd.Series(np.nan, cost.index)) for name in ("deterministic", "perfect")
    )
    _add_mean(summary, "saving", cost.rsub(deterministic, axis=0))
    possible_saving = (deterministic - perfect).mean()
    summary["gap_closed"] = summary["saving"] / possible_saving if possible_saving > 0 else np.nan

    runnable = summary["mean_cost"][summary["method"] != "perfect"].dropna()
    best = runnable.idxmin() if len(runnable) else None
    summary["recommended"] = summary.index == best
    summary["baseline_wins"] = summary["method"].get(best) in BASELINES
    _add_mean(summary, "excess", cost.sub(np.nan if best is None else cost[best], axis=0))
    return summary.reset_index(drop=True)


def mean_interval(daily: Floats) -> tuple[float, float]:
    """A 95 % interval for the mean of consecutive days, by the circular block bootstrap.

    Errors last for days, so whole runs of days are drawn: single days would make it too narrow.
    """
    count = len(daily)
    if count < _FEWEST_DAYS:
        return math.nan, math.nan
    block = min(_LONGEST_BLOCK, math.isqrt(count))
    means = daily[(np.arange(count)[:, None] + np.arange(block)) % count].mean(axis=1)
    # One block fewer than fit, as in Bessel's correction.
    drawn = np.random.default_rng(0).choice(means, (_RESAMPLES, count // block - 1))
    low, high = np.quantile(drawn.mean(axis=1), [0.025, 0.975])
    return float(low), float(high)


def _add_mean(summary: pd.DataFrame, name: str, daily: pd.DataFrame) -> None:
    summary[name] = daily.mean()
    summary[[f"{name}_low", f"{name}_high"]] = [mean_interval(daily[key].to_numpy()) for key in daily]


def _share_interval(kept: Floats) -> tuple[float, float]:
    """The bootstrap's interval, widened to Wilson's, since the former has no width if all days agree."""
    if not (count := len(kept)):
        return math.nan, math.nan
    share, pull = kept.mean(), _NORMAL_QUANTILE**2 / count
    centre = (share + pull / 2) / (1 + pull)
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = mean_interval(kept)
    return max(0.0, np.fmin(low, centre - half)), min(1.0, np.fmax(high, centre + half))
