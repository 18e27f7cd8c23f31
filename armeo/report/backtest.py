"""Write a backtest's figures and its report."""

from pathlib import Path

from armeo.core.files import write_atomic
from armeo.core.money import Money
from armeo.figures.backtest import BacktestTables
from armeo.figures.catalog import BACKTEST_FIGURES
from armeo.figures.render import draw_backtest_figures
from armeo.figures.study import read_table
from armeo.plant.data import Plant
from armeo.report.html import render
from armeo.report.pictures import read_pictures
from armeo.report.tables import Subject, backtest_tables


def write_backtest_report(directory: Path | str, plant: Plant, out_dir: Path | str | None = None) -> None:
    days, settings = (read_table(Path(directory) / f"{name}.parquet") for name in ("days", "summary"))
    out, money = Path(out_dir or directory), Money(settings["mean_cost"])
    draw_backtest_figures(BacktestTables(days, settings, plant.units), plant, out / "figures")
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
        comparison=backtest_tables(settings, Subject(plant.name, plant.units.currency))[0],
        unscored=[
            f"{str(date)[:10]}: {why}"
            for date, why in zip(unscored["date"], unscored["unscored"], strict=True)
        ],
        pictures=read_pictures(out / "figures", BACKTEST_FIGURES),
    )
    write_atomic(out / "report.html", page)
