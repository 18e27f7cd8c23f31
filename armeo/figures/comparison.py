"""The figures that compare runs at the highlighted point: across methods, and across the varied keys."""

from collections.abc import Iterable
from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from armeo.figures import wording
from armeo.figures.lettering import fit
from armeo.figures.marks import MARKERS, Mark, curve, dots, flags, intervals, key
from armeo.figures.scales import point_axis, range_axis
from armeo.figures.sheet import Group, Row, Sheet, named_row, notice
from armeo.figures.study import StudyTables, where
from armeo.figures.style import (
    BLUE,
    INK,
    MOST_LINES,
    ORANGE,
    current,
    label_of,
    method_label,
    ordered_colours,
)


def methods(study: StudyTables) -> Iterable[Figure]:
    table, currency = study.methods, study.highlight.plant.units.currency
    if len(table) < 2:
        return notice("Only one method was run at the highlighted point.")
    difference = table.reindex(columns=["difference", "difference_low", "difference_high"]).to_numpy(float)
    zero = curve(None, [0, 0], [-0.5, len(table)], color=INK, linewidth=0.6)
    shed = 100 * table["shed_days"]
    panels = [
        dots(
            "Proven upper bound",
            table["upper_bound"],
            color=ORANGE,
            marker="|",
            markersize=12,
            markeredgewidth=2,
        )
        + dots("Worst day found", table["cost"], color=INK, fillstyle="none"),
        [zero, *dots("Random days", *difference.T, color=BLUE)],
        dots(None, shed, color=BLUE),
        dots(None, table["seconds"], color=INK, marker="s"),
    ]
    across = [
        range_axis(f"Worst-case cost ({currency})", [*table["upper_bound"], *table["cost"]]),
        range_axis(f"Mean cost less the deterministic commitment's ({currency})", [0, *difference.ravel()]),
        range_axis("Days that shed (%)", [0, *shed]),
        range_axis("Solving time (s)", [0, *table["seconds"]]),
    ]
    names = [
        method_label(method) + " (failed)" * (status == wording.FAILED)
        for method, status in zip(table["method"], table["status"], strict=True)
    ]
    step = 1 if current().narrow else 2
    rows = [slice(first, first + step) for first in range(0, len(panels), step)]
    return Sheet([Group("", [named_row(names, panels[row])], across[row]) for row in rows]).pages()


def cost_against_varied(study: StudyTables) -> Iterable[Figure]:
    if not study.variant:
        return notice("No key of the plant was varied. Add vary to the config to see what one changes.")
    return Sheet([_varied(study, path) for path in study.variant], legend="beside").pages()


def _varied(study: StudyTables, path: str) -> Group:
    """A line for each combination of the other keys' values. If there are many, only the highlighted one."""
    others = {other: value for other, value in study.variant.items() if other != path}
    table = study.variants
    if others and len(table.drop_duplicates(list(others))) > MOST_LINES:
        table = where(table, others)
    if pd.api.types.is_numeric_dtype(table[path]) and not pd.api.types.is_bool_dtype(table[path]):
        table = table.assign(place=table[path].astype(float))
        across = point_axis(label_of(path), table["place"])
    else:
        places, values = pd.factorize(table[path].astype(str))
        table = table.assign(place=places)
        across = point_axis(label_of(path), places, lambda at: fit(label_of(values[int(at)]), 0.7))
    combinations = [runs for _, runs in table.groupby(list(others), sort=False)] if others else [table]
    with_bound = table["plan_bound"].notna().any() and 2 * len(combinations) <= MOST_LINES
    marks: list[Mark] = []
    for runs, colour, marker in zip(combinations, ordered_colours(len(combinations)), cycle(MARKERS)):
        runs = runs.sort_values("place")
        label = wording.variant_name({label_of(other): runs[other].iloc[0] for other in others}) or None
        marks += [
            curve(label, runs["place"], runs["cost"], color=colour, marker=marker),
            intervals(
                None, runs["place"], runs["lower_bound"], runs["upper_bound"], color=INK, linewidth=0.9
            ),
        ]
        if with_bound:
            marks.append(
                curve(None, runs["place"], runs["plan_bound"], color=colour, linestyle="--", marker="_")
            )
    marks.append(key("Worst day found", marker="o"))
    marks += [key("The plan's bound", linestyle="--")] * int(with_bound)
    marks += flags("Failed", table["place"][table["status"] == wording.FAILED], "bottom", "X")
    label = f"Worst-case cost ({study.highlight.plant.units.currency})"
    return Group("", [Row(label, [marks], height=2.0, include=())], [across])
