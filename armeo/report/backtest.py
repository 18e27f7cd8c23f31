"""Write a backtest's figures and its report."""

from collections.abc import Sequence
from pathlib import Path

from armeo.core.files import write_atomic
from armeo.core.money import Money
from armeo.evaluation.backtest.summary import compared_days
from armeo.figures.backtest import BacktestTables
from armeo.figures.catalog import BACKTEST_FIGURES
from armeo.figures.render import draw_backtest_figures
from armeo.figures.study import read_table
from armeo.figures.style import FigureStyle
from armeo.plant.data import Plant
from armeo.report.html import read_pictures, render
from armeo.report.tables import Subject, backtest_tables, monthly_table


def write_backtest_report(
    directory: Path | str,
    plant: Plant,
    out_dir: Path | str | None = None,
    *,
    style: FigureStyle | None = None,
    notes: Sequence[str] = (),
) -> None:
    days, settings = (read_table(Path(directory) / f"{name}.parquet") for name in ("days", "summary"))
    out, money = Path(out_dir or directory), Money(settings["mean_cost"])
    draw_backtest_figures(BacktestTables(days, settings, plant.units), plant, out / "figures", style=style)
    unscored = days.dropna(subset="unscored").drop_duplicates(["date", "unscored"]).sort_values("date")
    about = Subject(plant.name, plant.units.currency)
    comparison, payments = backtest_tables(settings, about)
    rows = settings.astype(object).where(settings.notna(), None).to_dict("records")
    # The first variant is the plant as it stands, so the answer is about that one.
    first = [row for row in rows if row.get("variant") == rows[0].get("variant")]
    best = next((row for row in first if row["recommended"]), None)
    metered = next((row for row in first if row["method"] == "metered"), None) if best else None
    paid = compared_days(days)["paid"]
    page = render(
        "backtest.html",
        plant=plant,
        money=money,
        notes=notes,
        dates=sorted({str(date)[:10] for date in days["date"]}),
        settings=rows,
        first_variant=first,
        best=best,
        metered=metered,
        comparison=comparison,
        payments=payments,
        months=metered and best and monthly_table(paid[metered["setting"]], paid[best["setting"]], about),
        unscored=[f"{str(day.date)[:10]}: {day.unscored}" for day in unscored.itertuples()],
        pictures=read_pictures(out / "figures", BACKTEST_FIGURES),
    )
    write_atomic(out / "report.html", page)
