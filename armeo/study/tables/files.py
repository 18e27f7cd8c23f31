"""Write the tables in each of their formats."""

from pathlib import Path

import pandas as pd

from armeo.core.files import write_atomic
from armeo.core.text import csv_safe
from armeo.evaluation.backtest.summary import summarise
from armeo.plant.data import Plant
from armeo.report import tables as wording
from armeo.study.config import StudyConfig
from armeo.study.tables import frames
from armeo.study.tables.markup import to_latex, to_markdown


def write_tables(plant: Plant, config: StudyConfig, directories: frames.Directories, out: Path) -> None:
    grid = {run: directories[run] for run in config.grid}
    leading = {run: grid[run] for run in grid if run.method == config.runs_nearest_highlight[0].method}
    found_costs = {run: frames.audited_cost(grid[run]) for run in config.audited}
    tables = {
        "payoff": (frames.payoff_table(leading), wording.payoff_tables),
        "cost_table": (frames.cost_table(grid), wording.cost_tables),
        "feasibility": (frames.feasibility_table(grid), wording.feasibility_tables),
        "audit": (frames.audit_table(grid, found_costs), wording.audit_tables),
        "methods": (
            frames.methods_table({run: directories[run] for run in config.compared}),
            wording.methods_tables,
        ),
    }
    for name, (table, to_text_tables) in tables.items():
        texts = []
        for variant in table["variant"].unique().tolist() or [""]:
            values = [f"{key} = {value}" for key, value in config.variants.get(variant, {}).items()]
            about = wording.Subject(", ".join([plant.name, *values]), plant.units.currency, variant)
            texts += to_text_tables(table[table["variant"] == variant], about)
        sheet = frames.wide_costs(table) if name == "cost_table" else table
        tidy, sheet = (frames.with_varied_keys(frame, config.variants) for frame in (table, sheet))
        _write(out, name, tidy, sheet, texts)


def write_backtest_tables(plant: Plant, blocks: list[list[Path]], out: Path) -> None:
    """Each block has a file of days and a bill."""
    days, bill = (
        pd.concat(map(pd.read_parquet, files), ignore_index=True) for files in zip(*blocks, strict=True)
    )
    bill.attrs = {"plant": plant.name, "currency": plant.units.currency}
    summary = summarise(days)
    write_atomic(out / "days.parquet", days.to_parquet(index=False))
    write_atomic(out / "bill.parquet", bill.to_parquet(index=False))
    texts = wording.backtest_tables(summary, wording.Subject(plant.name, plant.units.currency))
    _write(out, "summary", summary, summary, texts)


def _write(
    out: Path, name: str, tidy: pd.DataFrame, sheet: pd.DataFrame, texts: list[wording.TextTable]
) -> None:
    write_atomic(out / f"{name}.parquet", tidy.to_parquet(index=False))
    sheet = sheet.apply(lambda cells: cells.map(csv_safe, "ignore") if cells.dtype == "string" else cells)
    write_atomic(out / f"{name}.csv", sheet.to_csv(index=False, lineterminator="\n"))
    write_atomic(out / f"{name}.md", "\n".join(map(to_markdown, texts)))
    write_atomic(out / f"{name}.tex", to_latex(texts))
