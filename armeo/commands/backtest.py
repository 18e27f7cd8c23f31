"""Plan and operate past days from what was known then, and score them."""

import math
from argparse import ArgumentParser, Namespace

import armeo
from armeo.commands import add_plant_arguments, as_keywords
from armeo.commands.solve import add_settings
from armeo.core.money import Money
from armeo.core.options import BACKTEST_METHODS
from armeo.core.text import plain, printable, quote_all


def add_arguments(parser: ArgumentParser) -> None:
    add_plant_arguments(parser, dated=False)
    parser.add_argument("--from", dest="start", required=True, metavar="DAY", help="the first day")
    parser.add_argument("--days", required=True, metavar="N", help="how many days")
    add_settings(parser, BACKTEST_METHODS)
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write it; a rerun resumes")


def run(given: Namespace) -> None:
    from armeo.evaluation.backtest.bill import DEMAND_CHARGE_NOTE
    from armeo.evaluation.backtest.summary import summarise

    days = armeo.backtest(given.path, **as_keywords(given))
    row, scored = summarise(days).iloc[0], days.dropna(subset="cost")
    money = Money(scored["cost"].tolist())
    print(f"{row['setting']}: {row['days']} of {len(days)} days scored")
    if row["unscored"]:
        print(f"not scored    {quote_all(days['date'][days['cost'].isna()])} (days.parquet says why)")
    print(f"mean cost     {money(row['mean_cost'])} a day")
    print(f"of which      {money(row['mean_paid'])} paid, and {money(row['mean_penalty'])} in penalties")
    if charge := row["mean_demand_charge"]:
        print(f"demand charge {money(charge)} a day, within what is paid. {DEMAND_CHARGE_NOTE}")
    print(f"shed          {plain(scored['shed'].sum())} in all, on {(scored['shed'] > 0).sum()} days")
    if promised := scored["kept"].count():
        interval = f"95% interval {row['kept_low']:.0%} to {row['kept_high']:.0%}"
        if math.isnan(row["kept_low"]):
            interval = "too few days for an interval"
        print(f"mean promise  {money(scored['plan_bound'].mean())} a day")
        print(f"promise kept  on {scored['kept'].sum()} of {promised} days: {row['kept']:.0%} ({interval})")
    for note in days.attrs["notes"]:
        print(f"note          {note}")
    print(f"wrote {printable(given.out)}")
