"""Write the control room's plan as a CSV file, a printable page or a workbook."""

import csv
import io
from collections.abc import Callable

from armeo.core.text import csv_safe
from armeo.report.control_room import ControlPlan
from armeo.report.html import render
from armeo.report.workbook import as_workbook


def as_csv(plan: ControlPlan) -> bytes:
    """One header row and a row a step, so that any program reads it. The sentences are in the first row."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    names = [f"{c.layout} / {c.name}: {c.heading}" + (f" ({c.unit})" if c.unit else "") for c in plan.columns]
    writer.writerow(["step", "time", *map(csv_safe, names), "promise", "notes"])
    notes = " ".join(f"{title}: {' · '.join(sentences)}" for title, sentences in plan.sections)
    for row, time in enumerate(plan.times):
        sentences = ["", ""] if row else [" ".join(plan.promises), notes]
        writer.writerow([row + 1, time, *(column.values[row] for column in plan.columns), *sentences])
    return text.getvalue().encode("utf-8-sig")  # With no byte-order mark, Excel uses the system's code page.


WRITERS: dict[str, Callable[[ControlPlan], bytes | str]] = {
    ".xlsx": as_workbook,
    ".csv": as_csv,
    ".html": lambda plan: render("control_room.html", plan=plan),
}
