"""Compare the settings of a backtest on the days that all of them scored."""

import math

import numpy as np
import pandas as pd

from armeo.core.options import HINDSIGHT
from armeo.forecast.readings import Floats

SETTING = ["method", "reliability", "margin"]
BASELINES = ("deterministic", "stochastic", "mpc")
_ORDER = ("plan", "certified", *BASELINES, "metered", "perfect")
_FIGURES = ("cost", "paid", "penalty", "demand_charge", "shed", "kept")
_FEWEST_DAYS = 14
_ASSUMED_CORRELATION = 0.5
_NORMAL_QUANTILE = 1.96


def setting_names(rows: pd.DataFrame) -> list[str]:
    """The name of each row's setting, such as "plan at 90%", with its variant if there are any."""
    names = []
    settings = rows[SETTING].assign(variant=rows.get("variant", ""))
    for method, reliability, margin, variant in settings.itertuples(index=False):
        at = f" at {100 * reliability:g}%" if reliability > 0 else ""
        plus = f" + {100 * margin:g}%" if margin > 0 else ""
        names.append(method + at + plus + (f" ({variant})" if variant else ""))
    return names


def compared_days(days: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each figure by date and setting, on the days that all settings scored.

    A peak is paid for once. So the demand charge of a day that is left out moves to the next one of its
    month, or a setting would have that peak for free.
    """
    figures = days.reindex(columns=["date", *_FIGURES]).astype(dict.fromkeys(_FIGURES, "Float64"))
    figures = figures.assign(setting=setting_names(days))
    wide = {
        name: figures.pivot(index="date", columns="setting", values=name).astype(float) for name in _FIGURES
    }
    common = wide["cost"].notna().all(axis=1)
    month = pd.to_datetime(common.index).to_period("M")
    next_common = common.index.to_series().where(common).groupby(month).bfill()
    moved = wide["demand_charge"].mask(common, 0.0, axis=0).groupby(next_common).sum()
    tables = {name: table[common] for name, table in wide.items()}
    return tables | {name: tables[name] + moved for name in ("cost", "paid", "demand_charge")}


def summarise(days: pd.DataFrame) -> pd.DataFrame:
    """A row for each setting in the rows of any number of `days.parquet` (columns: docs/history.md)."""
    days = days.astype({"reliability": float, "margin": float})
    days = days.assign(setting=setting_names(days))
    daily = compared_days(days)
    variants = [rows for _, rows in days.groupby("variant", sort=False)] if "variant" in days else [days]
    parts = [_of_one_variant(rows, daily) for rows in variants]
    summary, first = pd.concat(parts), parts[0]

    cost, paid = daily["cost"][summary.index], daily["paid"][summary.index]
    summary["mean_paid"] = paid.mean()
    summary["mean_penalty"] = daily["penalty"].mean()
    summary["mean_demand_charge"] = daily["demand_charge"].mean()
    _add_mean(summary, "paid_saving", paid.rsub(_of_method(first, "metered", paid), axis=0))
    if "variant" in days:
        in_first = cost.reindex(columns=setting_names(summary.assign(variant=first["variant"].iloc[0])))
        _add_mean(summary, "variant_saving", in_first.to_numpy() - cost)
    return summary.reset_index(drop=True)


def _of_one_variant(days: pd.DataFrame, daily: dict[str, pd.DataFrame]) -> pd.DataFrame:
    summary = days.drop_duplicates("setting").set_index("setting", drop=False)
    summary = summary.filter([*SETTING, "setting", "variant"]).sort_values(
        SETTING, key=lambda column: column.map(_ORDER.index) if column.name == "method" else column.fillna(0)
    )
    cost, shed, kept = (daily[name][summary.index] for name in ("cost", "shed", "kept"))
    summary["days"] = len(cost)
    summary["unscored"] = days["cost"].isna().groupby(days["setting"].to_numpy()).sum()

    summary["kept"] = kept.mean()
    summary[["kept_low", "kept_high"]] = [share_interval(kept[name].dropna().to_numpy()) for name in kept]
    summary["mean_cost"], summary["mean_shed"] = cost.mean(), shed.mean()
    summary["shed_days"] = (shed > 0).mean()

    deterministic, perfect = (_of_method(summary, name, cost) for name in ("deterministic", "perfect"))
    _add_mean(summary, "saving", cost.rsub(deterministic, axis=0))
    possible_saving = (deterministic - perfect).mean()
    summary["gap_closed"] = summary["saving"] / possible_saving if possible_saving > 0 else np.nan

    runnable = summary["mean_cost"][~summary["method"].isin(HINDSIGHT)].dropna()
    best = runnable.idxmin() if len(runnable) else None
    summary["recommended"] = summary.index == best
    summary["baseline_wins"] = summary["method"].get(best) in BASELINES
    _add_mean(summary, "excess", cost.sub(np.nan if best is None else cost[best], axis=0))
    return summary


def _of_method(summary: pd.DataFrame, method: str, daily: pd.DataFrame) -> pd.Series:
    """The days of the method's setting with no margin, or NaN if it was not run."""
    names = summary.index[(summary["method"] == method) & ~(summary["margin"] > 0)]
    return daily[names[0]] if len(names) else pd.Series(np.nan, daily.index)


def mean_interval(daily: Floats) -> tuple[float, float]:
    """A 95 % interval for the mean of consecutive days: Student's, for their effective number."""
    if len(daily) < _FEWEST_DAYS or np.isnan(daily).any():
        return math.nan, math.nan
    from scipy.special import stdtrit

    count = _effective_days(daily, evidence=len(daily))
    half = stdtrit(count, 0.975) * daily.std(ddof=1) / math.sqrt(count)
    return float(daily.mean() - half), float(daily.mean() + half)


def share_interval(kept: Floats) -> tuple[float, float]:
    """A 95 % interval for the share of consecutive days that are 1: Wilson's, for their effective number."""
    if len(kept) < _FEWEST_DAYS:
        return math.nan, math.nan
    # Only the days of the rarer outcome show whether it comes in runs.
    count = _effective_days(kept, evidence=max(1, min(kept.sum(), (1 - kept).sum())))
    share, pull = kept.mean(), _NORMAL_QUANTILE**2 / count
    centre = (share + pull / 2) / (1 + pull)
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return float(np.clip(centre - half, 0, share)), float(np.clip(centre + half, share, 1))


def _effective_days(daily: Floats, evidence: float) -> float:
    """How many independent days would give as precise a mean, if the days follow an AR(1) process.

    Few days often hide their correlation. So the estimate is raised towards the assumed one, by up to two
    standard errors of an estimate from `evidence` days.
    """
    count, centred = len(daily), daily - daily.mean()
    found = centred[1:] @ centred[:-1] / (centred @ centred) if centred.any() else 0.0
    found += (1 + 4 * found) / count  # its bias in a short series
    raised = np.clip(_ASSUMED_CORRELATION, found, found + 2 / math.sqrt(evidence))
    correlation = float(np.clip(raised, 0, 1))
    return max(2.0, count * (1 - correlation) / (1 + correlation))


def _add_mean(summary: pd.DataFrame, name: str, daily: pd.DataFrame) -> None:
    summary[name] = daily.mean()
    summary[[f"{name}_low", f"{name}_high"]] = [mean_interval(daily[key].to_numpy()) for key in daily]
