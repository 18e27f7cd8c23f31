"""Write a backtest's figures and its report."""

from pathlib import Path

from armeo.core.files import write_atomic
from armeo.core.money import Money
from armeo.figures.backtest import BacktestTables
from armeo.figures.catalog import BACKTEST_FIGURES
from armeo.figures.render import draw_backtest_figures
from armeo.figures.study import read_table
from armeo.figures.style import FigureStyle
from armeo.plant.data import Plant
from armeo.report.html import read_pictures, render
from armeo.report.tables import Subject, backtest_tables


def write_backtest_report(
    directory: Path | str,
    plant: Plant,
    out_dir: Path | str | None = None,
    *,
    style: FigureStyle | None = None,
) -> None:
    days, settings = (read_table(Path(directory) / f"{name}.parquet") for name in ("days", "summary"))
    out, money = Path(out_dir or directory), Money(settings["mean_cost"])
    draw_backtest_figures(BacktestTables(days, settings, plant.units), plant, out / "figures", style=style)
    unscored = days.dropna(subset="unscored").drop_duplicates(["date", "unscored"]).sort_values("date")
    page = render(
        "backtest.html",
        plant=plant,
        money=money,
        dates=sorted({str(date)[:10] for date in days["date"]}),
        settings=settings.astype(object).where(settings.notna(), None).to_dict("records"),
        comparison=backtest_tables(settings, Subject(plant.name, plant.units.currency))[0],
        unscored=[f"{str(day.date)[:10]}: {day.unscored}" for day in unscored.itertuples()],
        pictures=read_pictures(out / "figures", BACKTEST_FIGURES),
    )
    write_atomic(out / "report.html", page)
