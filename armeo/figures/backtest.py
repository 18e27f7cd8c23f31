"""The figures of a backtest, from its tables of days and of settings (docs/history.md)."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from armeo.evaluation.backtest.summary import setting_names
from armeo.figures import wording
from armeo.figures.marks import MARKERS, Mark, curve, dots, level
from armeo.figures.scales import point_axis, range_axis
from armeo.figures.sheet import Group, Row, Sheet, named_row, notice
from armeo.figures.style import ALARM, BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, current
from armeo.plant.data import Units

_COLOURS = {
    "plan": BLUE,
    "certified": GREEN,
    "deterministic": ORANGE,
    "stochastic": PURPLE,
    "mpc": SKY,
    "metered": INK,
}


@dataclass(frozen=True)
class BacktestTables:
    days: pd.DataFrame
    settings: pd.DataFrame
    units: Units

    @property
    def promising(self) -> pd.DataFrame:
        return self.settings.dropna(subset="kept")

    def days_of(self, setting: str) -> pd.DataFrame:
        return self.days.loc[[name == setting for name in setting_names(self.days)]].sort_values("date")


def promise(backtest: BacktestTables) -> Iterable[Figure]:
    table = backtest.promising
    if table.empty:
        return notice("No setting of this backtest made a promise.")
    shares = 100 * table[["kept", "kept_low", "kept_high", "reliability"]]
    marks = _estimates("Kept", shares[["kept", "kept_low", "kept_high"]])
    marks += dots("Asked", shares["reliability"], color=ORANGE, marker="|", markersize=14, markeredgewidth=2)
    across = range_axis("Days that cost no more than the promise (%)", [*shares.to_numpy().ravel(), 100])
    return Sheet([Group("", [named_row(list(map(_label, table["setting"])), [marks])])], across).pages()


def cost_against_shed(backtest: BacktestTables) -> Iterable[Figure]:
    table, units = backtest.settings.dropna(subset="mean_cost"), backtest.units
    if table.empty:
        return notice("No day could be scored.")
    shed = {
        f"Mean shed a day ({wording.energy_unit(units)})": table["mean_shed"],
        "Days that shed (%)": 100 * table["shed_days"],
    }
    row = Row(f"Mean cost a day ({units.currency})", [_scatter(table, x) for x in shed.values()], 2.6, ())
    across = [range_axis(label, [0, *x]) for label, x in shed.items()]
    return Sheet([Group("", [row], across)], legend="beside").pages()


def saving(backtest: BacktestTables) -> Iterable[Figure]:
    table = backtest.settings.dropna(subset="saving")
    table = table[(table["method"] != "deterministic") | (table["margin"] > 0)]
    if table.empty:
        return notice("There is no deterministic commitment, or no other setting, to compare.")
    figures = table[["saving", "saving_low", "saving_high"]]
    marks = _estimates("Saving", figures)
    marks.append(curve(None, [0, 0], [-0.5, len(table)], color=INK, linewidth=0.8))
    label = f"Saving over the deterministic commitment ({backtest.units.currency} a day)"
    across = range_axis(label, [0, *figures.to_numpy().ravel()])
    return Sheet([Group("", [named_row(list(map(_label, table["setting"])), [marks])])], across).pages()


def cost_by_day(backtest: BacktestTables) -> Iterable[Figure]:
    groups, dates = [], pd.to_datetime(backtest.days["date"])
    for setting in backtest.promising["setting"]:
        days = backtest.days_of(setting)
        x, broken = (
            (pd.to_datetime(days["date"]) - dates.min()).dt.days,
            ~days["kept"].fillna(True).astype(bool),
        )
        marks = [
            curve("Promised, at most", x, days["plan_bound"], color=ORANGE, linewidth=0.8, marker="_"),
            curve("Cost", x, days["cost"], color=BLUE, linewidth=0.8, marker="."),
            curve(
                "Promise broken", x[broken], days["cost"][broken], color=ALARM, linestyle="none", marker="X"
            ),
            level(None, 0.0, linewidth=0.5),
        ]
        groups.append(Group(_label(setting), [Row(f"Cost ({backtest.units.currency})", [marks], 1.4)]))
    if not groups:
        return notice("No setting of this backtest made a promise.")
    names = {float((date - dates.min()).days): f"{date.day} {date:%b}" for date in dates.drop_duplicates()}
    return Sheet(groups, point_axis(f"Day, from {dates.min():%Y-%m-%d}", names, names.__getitem__)).pages()


def _label(setting: str) -> str:
    """A setting's name starts with its method's."""
    method, space, rest = setting.partition(" ")
    return current().labels.get(method, method) + space + rest


def _estimates(name: str, figures: pd.DataFrame) -> list[Mark]:
    """The columns are the estimates and the ends of their intervals, which too few days do not have."""
    values, low, high = (figures[column] for column in figures)
    label = name if low.isna().all() else f"{name}, with its 95 % interval"
    return dots(label, values, low, high, color=BLUE)


def _scatter(table: pd.DataFrame, x: pd.Series) -> list[Mark]:
    """A method has one colour, and a faint line joins its settings."""
    marks = []
    for method, rows in table.groupby("method", sort=False):
        colour = _COLOURS.get(str(method), GREY)
        marks.append(curve(None, x[rows.index], rows["mean_cost"], color=colour, linewidth=0.6, alpha=0.6))
        for (_, row), place, marker in zip(rows.iterrows(), x[rows.index], cycle(MARKERS)):
            style = {"color": colour, "marker": marker, "markersize": 5.5, "linestyle": "none"}
            marks.append(curve(_label(row["setting"]), [place], [row["mean_cost"]], **style))
    best = table[table["recommended"]].head(1)  # that of the first variant
    ring = {"color": INK, "marker": "o", "markersize": 11, "fillstyle": "none", "linestyle": "none"}
    return [*marks, curve("Recommended", x[best.index], best["mean_cost"], markeredgewidth=0.7, **ring)]
