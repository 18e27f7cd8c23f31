"""Write a backtest's figures and its report."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from armeo.core.files import write_atomic
from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.backtest import Backtest
from armeo.figures.catalog import BACKTEST_FIGURES
from armeo.figures.render import draw_backtest_figures
from armeo.figures.study import read_table
from armeo.plant.data import Plant
from armeo.report.html import render
from armeo.report.pictures import read_pictures
from armeo.report.table import Cell, Table


def write_backtest_report(directory: Path | str, plant: Plant, out_dir: Path | str | None = None) -> None:
    days, settings = (read_table(Path(directory) / f"{name}.parquet") for name in ("days", "summary"))
    out, money = Path(out_dir or directory), Money(settings["mean_cost"])
    draw_backtest_figures(Backtest(days, settings, plant.units), plant, out / "figures")
    rows = [
        {key: None if value != value else value for key, value in row.items()}
        for row in settings.to_dict("records")
    ]
    unscored = days.dropna(subset="unscored").drop_duplicates(["date", "unscored"]).sort_values("date")
    page = render(
        "backtest.html",
        plant=plant,
        money=money,
        dates=sorted({str(date)[:10] for date in days["date"]}),
        settings=rows,
        comparison=_table(settings.to_dict("records"), plant, money),
        unscored=[
            f"{str(date)[:10]}: {why}"
            for date, why in zip(unscored["date"], unscored["unscored"], strict=True)
        ],
        pictures=read_pictures(out / "figures", BACKTEST_FIGURES),
    )
    write_atomic(out / "report.html", page)


def _table(settings: list[dict[Any, Any]], plant: Plant, money: Money) -> Table:
    def cell(row: dict[str, Any], name: str, write: Callable[[float], str]) -> Cell:
        value, low, high = (row.get(name + end, math.nan) for end in ("", "_low", "_high"))
        interval = "" if math.isnan(low) or low == high else f"{write(low)} to {write(high)}"
        return (
            Cell("–") if math.isnan(value) else Cell(write(value), interval, highlighted=row["recommended"])
        )

    currency, energy = plant.units.currency, wording.energy_unit(plant.units)
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "mean_cost": (f"Mean cost ({currency})", money),
        "saving": (f"Saving ({currency})", money),
        "gap_closed": ("Of perfect's saving", wording.share),
        "mean_shed": (f"Mean shed ({energy})", lambda value: wording.number(value, 3)),
        "shed_days": ("Days that shed", wording.share),
        "kept": ("Promise kept", wording.share),
    }
    rows = [
        [
            Cell(row["setting"], highlighted=row["recommended"]),
            *(cell(row, name, write) for name, (_, write) in columns.items()),
        ]
        for row in settings
    ]
    return Table(
        "Each setting, a day on average", ["Setting", *(title for title, _ in columns.values())], rows
    )
