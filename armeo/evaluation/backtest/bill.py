"""What a backtest's days cost by kind: the money paid, the penalties, and each month's bill."""

from collections.abc import Mapping

import pandas as pd

PENALTIES = ("shed", "surplus", "shortfall", "skipped", "excess")
"""The kinds of cost that put a price on a failure, and that nobody sends an invoice for."""
DEMAND_CHARGE_NOTE = (
    "The demand charge counts in full on the days that raised the peak, and is not shared with the billing "
    "period's other days. So a mean over part of a period overstates it."
)


def money_columns(costs: Mapping[str, float]) -> dict[str, float]:
    """A day's `cost`, `paid`, `penalty` and `demand_charge`, from its cost of each kind."""
    paid = sum(cost for kind, cost in costs.items() if kind not in PENALTIES)
    penalty = sum(cost for kind, cost in costs.items() if kind in PENALTIES)
    charge = costs.get("demand_charge", 0.0)
    return {"cost": paid + penalty, "paid": paid, "penalty": penalty, "demand_charge": charge}


def monthly_bill(daily: pd.DataFrame) -> pd.DataFrame:
    """The rows of `bill.parquet`, from a row for each scored day and kind."""
    daily = daily.assign(month=pd.to_datetime(daily["date"]).dt.strftime("%Y-%m"))
    bill = daily.groupby(["month", "kind"], as_index=False)[["cost"]].sum()
    return bill.assign(days=bill["month"].map(daily.groupby("month")["date"].nunique()).astype("int64"))
