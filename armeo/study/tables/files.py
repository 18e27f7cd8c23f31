"""Write the tables in each of their formats."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from armeo.core.files import write_atomic
from armeo.plant.data import Plant
from armeo.study.grid import Run
from armeo.study.tables.frames import Directories, audit_table, cost_table, feasibility_table
from armeo.study.tables.markup import to_latex, to_markdown
from armeo.study.tables.wording import audit_text, cost_tables, wide_costs


def write_tables(
    plant: Plant, directories: Directories, found_costs: Mapping[Run, float | None], out: Path
) -> None:
    costs, audit = cost_table(directories), audit_table(directories, found_costs)
    feasibility = feasibility_table(directories)
    # The CSV files hold none of the user's text, so a spreadsheet finds no formula in them.
    for name, tidy, for_spreadsheets in [
        ("cost_table", costs, wide_costs(costs)),
        ("feasibility", feasibility, feasibility),
        ("audit", audit, audit),
    ]:
        write_atomic(out / f"{name}.parquet", tidy.to_parquet(index=False))
        write_atomic(out / f"{name}.csv", for_spreadsheets.to_csv(index=False, lineterminator="\n"))
    for name, tables in [
        ("cost_table", cost_tables(costs, plant.name, plant.units.currency)),
        ("audit", [audit_text(audit, plant.name, plant.units.currency)]),
    ]:
        for suffix, typeset in [("md", to_markdown), ("tex", to_latex)]:
            write_atomic(out / f"{name}.{suffix}", "\n".join(map(typeset, tables)))
