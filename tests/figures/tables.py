"""A study's tables with invented figures, in which everything that can go wrong has."""

from math import inf, nan

import pandas as pd

COST_COLUMNS = ["method", "budget", "deviation", "cost", "lower_bound", "upper_bound", "gap", "status"]
AUDIT_COLUMNS = ["budget", "deviation", "claimed", "found", "lower_bound", "upper_bound", "understated"]


def costs():
    rows = [
        ("certified", 0.0, 0.5, 485.0, 485.0, 485.0, 0.0, "optimal"),
        ("certified", 1.0, 0.5, 1015.0, 1014.996, 1015.001, 0.000005, "optimal"),
        ("certified", 2.0, 0.5, nan, nan, nan, nan, "failed"),
        ("certified", 3.0, 0.5, 1100.0, 1000.0, 1250.0, 0.2, "time_limit"),
        ("certified", 4.0, 0.5, 1200.0, 1050.0, nan, nan, "interrupted"),
        ("paper", 0.0, 0.5, 485.0, 485.0, nan, nan, "converged"),
        ("paper", 1.0, 0.5, 900.0, 900.0, nan, nan, "converged"),
        ("paper", 2.0, 0.5, 950.0, 950.0, nan, nan, "converged"),
        ("paper", 3.0, 0.5, 960.0, 960.0, nan, nan, "converged"),
        ("paper", 4.0, 0.5, 970.0, 970.0, nan, nan, "converged"),
    ]
    return pd.DataFrame(rows, columns=COST_COLUMNS).assign(plan_bound=lambda runs: runs["upper_bound"] + 5)


def audit():
    rows = [
        (0.0, 0.5, 485.0, 485.0, 485.0, 485.0, 0.0, "converged", "optimal"),
        (1.0, 0.5, 900.0, 1200.0, 1014.996, 1015.001, 0.25, "converged", "optimal"),
        (2.0, 0.5, 950.0, 1000.0, nan, nan, 0.05, "converged", "failed"),
        (3.0, 0.5, 960.0, nan, 1000.0, 1250.0, nan, "failed", "time_limit"),
        (4.0, 0.5, 970.0, inf, 1050.0, nan, 1.0, "converged", "interrupted"),
    ]
    return pd.DataFrame(rows, columns=[*AUDIT_COLUMNS, "status", "certified_status"])


def feasibility(runs):
    """The mean cost is 500 + budget, and infinite at budget 3. The deterministic one is 600."""
    rows = []
    for run in runs.itertuples():
        mean = inf if run.budget == 3 else 500 + run.budget
        figures = _statistics("", 0.1, mean) | _statistics("deterministic_", 0.4, 600.0)
        figures |= {"difference": mean - 600, "difference_low": mean - 602, "difference_high": mean - 598}
        if run.status == "failed":
            figures = dict.fromkeys(figures, nan)
        about = {"method": run.method, "budget": run.budget, "deviation": run.deviation, "samples": 10}
        for draws in ("box", "budget", "correlated"):
            for recourse in ("foresight",) if run.method == "paper" else ("foresight", "plan"):
                rows.append(about | {"draws": draws, "recourse": recourse} | figures)
    return pd.DataFrame(rows)


def methods():
    columns = ["method", "status", "cost", "upper_bound", "plan_bound", "recourse"]
    columns += ["mean_cost", "mean_cost_low", "mean_cost_high", "shed_days", "seconds"]
    rows = [
        ("certified", "optimal", 1015.0, 1015.001, 1020.0, "foresight", 520.0, 510.0, 530.0, 0.02, 3.0),
        ("deterministic", "optimal", 1390.0, 1400.0, nan, "foresight", 610.0, 580.0, 640.0, 0.4, 0.5),
        ("by_layout", "failed", nan, nan, nan, None, *[nan] * 5),
    ]
    table = pd.DataFrame(rows, columns=columns)
    table[["difference", "difference_low", "difference_high"]] = [[-90, -95, -85], [0, 0, 0], [nan] * 3]
    return table.assign(budget=1.0, deviation=0.5, gap=0.0, samples=10)


def write_varied_tables(directory):
    """Every cost rises by the CO2 price, and by 1 more with "yes"."""
    for name, table in {"cost_table": costs(), "feasibility": feasibility(costs()), "audit": audit()}.items():
        table = table.merge(pd.DataFrame({"co2_price": [0.0, 50.0]}), how="cross")
        table = table.merge(pd.DataFrame({"a.$b$": ["no", "yes"]}), how="cross")
        if "cost" in table:
            table["cost"] += table["co2_price"] + (table["a.$b$"] == "yes")
        table.to_parquet(directory / f"{name}.parquet")


def write_tables(directory, runs=None, react=None):
    """`react` is the mean cost of the reacting operator, if there are such samples."""
    runs = costs() if runs is None else runs
    audited = audit().merge(runs.loc[runs["method"] == "paper", ["budget", "deviation"]])
    runs.to_parquet(directory / "cost_table.parquet")
    sampled = feasibility(runs)
    if react is not None:
        figures = {
            "samples": 4,
            "mean_cost": react,
            "infeasible_share": 0.0,
            "deterministic_mean_cost": 550.0,
        }
        sampled = pd.concat(
            [sampled, sampled[sampled["recourse"] == "plan"].assign(recourse="react", **figures)]
        )
    sampled.to_parquet(directory / "feasibility.parquet")
    methods().to_parquet(directory / "methods.parquet")
    audited.to_parquet(directory / "audit.parquet")


def _statistics(prefix, share, mean):
    figures = {
        "infeasible_share": share,
        "infeasible_low": share - 0.05,
        "infeasible_high": share + 0.2,
        "unserved_energy": nan if mean == inf else 0.25,
        "mean_cost": mean,
        "mean_cost_low": mean - 10,
        "mean_cost_high": mean + 10,
        "p95_cost": mean + 100,
        "cvar_cost": mean + 200,
        "max_cost": mean + 300,
    }
    return {prefix + name: value for name, value in figures.items()}


def backtest_days(margin_cost=130.0):
    """Twenty days, of which the last is not scored. The plan promises 150, and costs 200 on two days."""
    settings = [
        ("plan", 0.9, nan, [200.0 if day in (3, 11) else 120.0 for day in range(20)], 0.0),
        ("deterministic", nan, 0.0, [150.0 + 20 * (day % 3) for day in range(20)], 2.0),
        ("deterministic", nan, 0.2, [margin_cost] * 20, 0.5),
        ("perfect", nan, nan, [100.0] * 20, 0.0),
    ]
    rows = []
    for method, reliability, margin, daily, shed in settings:
        for date, cost in zip(pd.date_range("2018-03-12", periods=20).date, daily, strict=True):
            row = {"date": date, "method": method, "reliability": reliability, "margin": margin}
            if date.day == 31:
                rows.append(row | {"unscored": "<b>meter</b> has a gap"})
            else:
                promise = {"plan_bound": 150.0, "kept": cost <= 150} if method == "plan" else {}
                rows.append(
                    row
                    | {"cost": cost, "shed": shed, "paid": cost - 10 * shed, "penalty": 10 * shed}
                    | promise
                )
    return pd.DataFrame(rows).astype({"kept": "boolean"})
