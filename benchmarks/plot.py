"""One panel of bars for each of the main parts that was measured."""

import math
from collections.abc import Callable, Container
from pathlib import Path

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.records import Record, cell
from benchmarks.release import RELEASE

OURS, OTHERS = sns.color_palette("colorblind")[0], "0.65"

Panel = Callable[[Axes, Record], None]


def draw(measured: dict[str, Record], path: Path) -> None:
    measured = {part: record for part, record in measured.items() if part in _PANELS and record.rows}
    if not measured:
        return
    columns = min(2, len(measured))
    rows = math.ceil(len(measured) / columns)
    with sns.axes_style("ticks"):
        figure = Figure(figsize=(5.2 * columns, 2.2 * rows), layout="constrained")
        for k, (part, record) in enumerate(measured.items(), start=1):
            _PANELS[part](figure.add_subplot(rows, columns, k), record)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)


def _bars(axes: Axes, title: str, unit: str, values: dict[str, float], others: Container[str] = ()) -> None:
    bars = axes.barh(
        list(values), list(values.values()), color=[OTHERS if n in others else OURS for n in values]
    )
    axes.bar_label(bars, [cell(value) for value in values.values()], padding=3)
    axes.set_title(title, loc="left", fontweight="bold", fontsize="medium")
    axes.set_xlabel(unit)
    axes.margins(x=0.15)
    axes.invert_yaxis()
    sns.despine(ax=axes)


def _column(record: Record, label: str, value: str) -> dict[str, float]:
    return {row[label]: row[value] for row in record.rows}


def _grid(axes: Axes, record: Record) -> None:
    names = {"ARMEO, certified": "certified", "ARMEO, paper": "paper"}
    others = {f"{RELEASE}, certified": f"certified, {RELEASE}", "plain Pyomo": "baseline"}
    totals = {
        label: sum(row[f"{name} (s)"] for row in record.rows)
        for label, name in (names | others).items()
        if f"{name} (s)" in record.rows[0]
    }
    _bars(axes, "Robust solves over the grid", "total time (s)", totals, others)


def _beside_peers(title: str, unit: str, column: str) -> Panel:
    def panel(axes: Axes, record: Record) -> None:
        values = _column(record, "tool", column)
        _bars(axes, title, unit, values, others=[tool for tool in values if not tool.startswith("ARMEO")])

    return panel


def _growth(axes: Axes, record: Record) -> None:
    _bars(axes, "Certified solves of large plants", "time (s)", _column(record, "plant", "seconds"))


_PANELS: dict[str, Panel] = {
    "grid": _grid,
    "samples": _beside_peers("One out-of-sample day", "time (ms)", "ms a day"),
    "deterministic": _beside_peers("Deterministic solve, from process start", "time (s)", "seconds"),
    "growth": _growth,
    "memory": lambda axes, record: _bars(axes, "Memory", "peak (MB)", _column(record, "job", "peak (MB)")),
    "sweep": _beside_peers("The sweep", "time (min)", "minutes"),
}
